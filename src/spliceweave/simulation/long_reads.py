"""Simulated long cDNA reads, as a sequencer gives them, with the truth about each."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from spliceweave.core.annotation import Isoform
from spliceweave.core.arrays import Floats, Int64s
from spliceweave.core.bases import A, Codes, plain, reverse_complement
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.simulation.coding import (
    codon_usage,
    exons_between,
    positions_of,
    spliced,
    write_messenger,
)
from spliceweave.simulation.mutation import random_bases
from spliceweave.simulation.planting import design_genes, plant_genes, random_genome
from spliceweave.simulation.sequencer import ErrorProfile, misread

_BATCH = 2000
_ADAPTER_LENGTHS, _BARCODE_LENGTH, _LEADER_LENGTH = (22, 40), 24, 22
_PRIMER_TAIL = 25  # Oligo-dT leaves this many A where it primes inside an RNA.
_SHORTEST_CDNA, _LONGEST_UNSPLICED = 100, 4000
_MINOR_ISOFORM = 0.3
_ERROR_SPREAD, _TAIL_SPREAD = 0.35, 0.3


@dataclass(frozen=True)
class LongReadRecipe:
    """What to simulate. `spliceweave simulate reads --help` describes each field."""

    genes: int = 100
    reads: int = 2000
    errors: float = 0.06
    insertions: float = 0.25
    deletions: float = 0.4
    homopolymers: float = 2.0
    adapters: bool = True
    barcodes: int = 0
    umi: int = 0
    leader: float = 0.0
    tail: int = 30
    truncated: float = 0.5
    reversed: float = 0.5
    ligated: float = 0.01
    unspliced: float = 0.02
    primed: float = 0.03
    spread: float = 1.5
    coding: float = 0.9
    gc: float = 0.42
    intron_length: int = 1000
    genome_size: int = 0

    def __post_init__(self) -> None:
        if self.insertions + self.deletions > 1:
            problem = "insertions and deletions are more than all errors"
            raise SpliceweaveError(problem, "Give shares that add up to at most 1.")
        if self.barcodes and not self.adapters:
            raise SpliceweaveError("barcodes lie between adapters", "Leave one option out.")


class Cdna(NamedTuple):
    """The truth about one cDNA of a read.

    Attributes:
        home: The exons that it was copied from, under the name of the read.
        isoform: The name of its isoform, even if it is `unspliced`.
        reverse: Whether the read has its reverse complement.
        truncated: Whether it lacks the RNA's 5′ end.
        primed: Whether it ends at a run of A inside the RNA.
    """

    home: Isoform
    isoform: str
    reverse: bool
    truncated: bool
    unspliced: bool
    primed: bool


class _Rna(NamedTuple):
    """A kind of molecule: its exons, bases and their positions, and where its run of A starts."""

    isoform: Isoform
    codes: Codes
    positions: Int64s
    run: int
    has_leader: bool


class LongReadSimulator:
    """A `genome` with its `isoforms`, and a `kit` of named adapters, to read from."""

    def __init__(
        self, recipe: LongReadRecipe, seed: int = 0, background: Sequences | None = None
    ) -> None:
        """Plant genes in a random genome, or in `background` itself."""
        # Separate streams keep the genome the same whatever is read from it.
        planting, choosing, self._rng = np.random.default_rng(seed).spawn(3)
        genes = design_genes(planting, recipe.genes, recipe.intron_length)
        size = recipe.genome_size or 2 * sum(gene.length for gene in genes)
        self.genome = background or random_genome(planting, size, recipe.gc)
        self.isoforms: list[Isoform] = []
        self.kit = _design_kit(choosing, recipe)
        self._recipe = recipe
        self._rnas: list[tuple[_Rna, _Rna]] = []  # Each isoform's, and its precursor.

        usage, contigs, weights = codon_usage(planting), dict(self.genome.items()), []
        planted = plant_genes(planting, self.genome, genes, recipe.gc)
        for _, group in groupby(planted, lambda isoform: isoform.gene):
            gene, is_coding = list(group), planting.random() < recipe.coding
            contig = contigs[gene[0].contig]
            gene, run = write_messenger(planting, contig, gene, usage if is_coding else None)
            has_leader, level = (
                choosing.random() < recipe.leader,
                choosing.lognormal(0, recipe.spread),
            )
            precursor = _rna_of(contig, _precursor(gene[0]), run, False)
            self.isoforms += gene
            self._rnas += [(_rna_of(contig, each, run, has_leader), precursor) for each in gene]
            weights += [
                level,
                *level * choosing.lognormal(np.log(_MINOR_ISOFORM), 1, len(gene) - 1),
            ]
        self._shares: Floats = np.divide(weights, sum(weights))

    def batches(self) -> Iterator[tuple[Sequences, list[Cdna]]]:
        """Yield all reads, some at a time, with the truth about their cDNAs in order."""
        for first in range(0, self._recipe.reads, _BATCH):
            yield self._read([f"r{n}" for n in range(first, self._recipe.reads)[:_BATCH]])

    def _read(self, names: list[str]) -> tuple[Sequences, list[Cdna]]:
        rng, recipe = self._rng, self._recipe
        counts = 1 + (rng.random(len(names)) < recipe.ligated)
        owners = np.repeat(np.arange(len(names)), counts).tolist()
        chosen = rng.choice(len(self._rnas), len(owners), p=self._shares).tolist()
        made = [self._molecule(names[n], kind) for n, kind in zip(owners, chosen, strict=True)]
        molecules, truth = zip(*made, strict=True)
        offsets = offsets_of([len(molecule) for molecule in molecules])[offsets_of(counts)]
        rates = recipe.errors * rng.lognormal(-(_ERROR_SPREAD**2) / 2, _ERROR_SPREAD, len(names))
        profile = ErrorProfile(recipe.insertions, recipe.deletions, recipe.homopolymers)
        codes, offsets = misread(rng, np.concatenate(molecules), offsets, rates, profile)
        return Sequences(names, codes, offsets), list(truth)

    def _molecule(self, name: str, kind: int) -> tuple[Codes, Cdna]:
        """Copy an RNA from its tail or its run of A, and put the kit's sequences around it."""
        rng, recipe = self._rng, self._recipe
        unspliced, primed, truncated, reverse = (
            rng.random() < share
            for share in (recipe.unspliced, recipe.primed, recipe.truncated, recipe.reversed)
        )
        rna = self._rnas[kind][unspliced]
        primed &= rna.run >= _SHORTEST_CDNA
        end = rna.run if primed else len(rna.codes)
        start = int(rng.random() * max(end - _SHORTEST_CDNA, 0)) if truncated else 0
        tail = _PRIMER_TAIL if primed else round(recipe.tail * rng.lognormal(0, _TAIL_SPREAD))
        parts = [rna.codes[start:end], np.full(tail, A, np.uint8)]
        if rna.has_leader and start == 0:
            parts.insert(0, self.kit["leader"])
        if recipe.umi:
            parts.append(random_bases(rng, recipe.umi))
        if recipe.adapters:
            parts = [self.kit["five_prime"], *parts, self.kit["three_prime"]]
        if recipe.barcodes:
            barcode = self.kit[f"barcode{rng.integers(recipe.barcodes) + 1}"]
            outer = np.concatenate((self.kit["outer"], barcode))
            parts = [outer, *parts, reverse_complement(outer)]
        codes = np.concatenate(parts)

        source = self.isoforms[kind]
        exons = exons_between(rna.isoform, int(rna.positions[start]), int(rna.positions[end - 1]))
        home = Isoform(name, source.contig, source.strand, exons, (), source.gene)
        is_cut = start > 0 or (unspliced and source.end - source.start > len(rna.codes))
        cdna = Cdna(home, source.name, reverse, is_cut, unspliced, primed)
        return reverse_complement(codes) if reverse else codes, cdna


def _design_kit(rng: np.random.Generator, recipe: LongReadRecipe) -> dict[str, Codes]:
    names = ["five_prime", "three_prime"] * recipe.adapters + ["outer"] * bool(recipe.barcodes)
    lengths = {name: int(rng.integers(*_ADAPTER_LENGTHS)) for name in names}
    lengths |= {f"barcode{number + 1}": _BARCODE_LENGTH for number in range(recipe.barcodes)}
    if recipe.leader:
        lengths["leader"] = _LEADER_LENGTH
    return {name: random_bases(rng, length) for name, length in lengths.items()}


def _precursor(isoform: Isoform) -> Isoform:
    """Return as much of the unspliced RNA as reverse transcription would get through."""
    length = min(isoform.end - isoform.start, _LONGEST_UNSPLICED)
    start = isoform.end - length if isoform.strand > 0 else isoform.start
    return isoform._replace(exons=((start, start + length),), coding=())


def _rna_of(contig: Codes, isoform: Isoform, run: int, has_leader: bool) -> _Rna:
    positions = positions_of(isoform)
    place = int(np.argmax(positions == run))  # 0, and so too early to use, if it lacks the run.
    return _Rna(isoform, plain(spliced(contig, isoform)), positions, place, has_leader)
