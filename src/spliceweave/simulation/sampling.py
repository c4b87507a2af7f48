"""Simulated ESTs and transcript contigs, with where each belongs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.annotation import Isoform
from spliceweave.core.arrays import Floats
from spliceweave.core.bases import A, Codes, plain, reverse_complement
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.simulation.coding import codon_usage, write_messenger
from spliceweave.simulation.mutation import Changes, mutate
from spliceweave.simulation.planting import design_genes, plant_genes, random_genome
from spliceweave.simulation.repeats import Repeats
from spliceweave.simulation.selection import diverge_coding_gene

_MINOR_ISOFORM = 0.5
_TAIL_RANGE = (8, 31)
_BATCH = 2000
_HIDDEN_INTRON_LENGTH = 100


@dataclass(frozen=True)
class Recipe:
    """What to simulate.

    Attributes:
        genes: The number of genes to plant.
        transcripts: The number of transcripts, the homeless ones included.
        length: Their mean length without the tail. With 0, each is a whole isoform.
        errors: Reading errors per base, drawn for each transcript anew.
        divergence: The share of bases substituted in the species that the transcripts come from.
            All transcripts of a gene share these changes.
        homeless: The share of transcripts from further genes, which the genome lacks.
        tails: The share of transcripts reaching the end of their gene that carry a poly-A tail.
        reversed: The share of transcripts that are given as their reverse complement.
        gc: The G+C share of the exons, and of a random genome.
        intron_length: The median of the introns that are not short.
        genome_size: The size of a random genome. With 0, it is twice what the genes span.
        repeats: The share of homeless transcripts with a microsatellite, a tail or a piece of
            transposon that the genome has too. Its kind ends their name.
        coding: The share of genes with a reading frame. They diverge under selection, until their
            coding bases differ by `divergence`.
    """

    genes: int = 100
    transcripts: int = 2000
    length: int = 500
    errors: float = 0.02
    divergence: float = 0.0
    homeless: float = 0.0
    tails: float = 0.7
    reversed: float = 0.5
    gc: float = 0.42
    intron_length: int = 1000
    genome_size: int = 0
    repeats: float = 0.0
    coding: float = 0.0


class Simulation(NamedTuple):
    """A genome, its `isoforms`, transcripts, and the `truth` of those that have a home."""

    genome: Sequences
    isoforms: list[Isoform]
    transcripts: Sequences
    truth: list[Isoform]


class _Messenger(NamedTuple):
    """An isoform's bases from 5' to 3', and the genome position that each descends from."""

    isoform: Isoform
    codes: Codes
    positions: NDArray[np.int64]


def simulate_transcripts(
    recipe: Recipe, seed: int = 0, background: Sequences | None = None
) -> Simulation:
    """Plant genes in a random genome, or in `background` itself, and read transcripts from them."""
    # Separate streams keep the genome the same whatever is read from it.
    planting, rng, repeating = np.random.default_rng(seed).spawn(3)
    genome, isoforms = _populate(planting, recipe, recipe.genes, recipe.intron_length, background)
    usage = codon_usage(planting)
    isoforms = _with_frames(planting, genome, isoforms, recipe.coding, usage)
    homeless = round(recipe.homeless * recipe.transcripts)
    reads, homes = _read(rng, recipe, genome, isoforms, recipe.transcripts - homeless)
    if homeless:
        # As many per gene as the others, so that both kinds make graphs alike.
        count = min(-(-recipe.genes * homeless // (len(reads) or homeless)), homeless)
        other, hidden = _populate(rng, recipe, count, _HIDDEN_INTRON_LENGTH, hidden=True)
        hidden = _with_frames(planting, other, hidden, recipe.coding, usage)
        reads += _read(rng, recipe, other, hidden, homeless)[0]
    suffixes = [""] * len(reads)
    if recipe.repeats:
        repeats = Repeats(repeating)
        repeats.plant(genome, isoforms)
        for read in range(len(homes), len(homes) + round(recipe.repeats * homeless)):
            kind, reads[read] = repeats.add_to(reads[read], recipe.errors)
            suffixes[read] = f".{kind}"
    order = rng.permutation(len(reads)).tolist()
    named = [(f"t{number}{suffixes[read]}", read) for number, read in enumerate(order)]
    transcripts = Sequences.from_pairs((name, reads[read]) for name, read in named)
    truth = [homes[read]._replace(name=name) for name, read in named if read < len(homes)]
    return Simulation(genome, isoforms, transcripts, truth)


def _populate(
    rng: np.random.Generator,
    recipe: Recipe,
    count: int,
    intron_length: int,
    genome: Sequences | None = None,
    hidden: bool = False,
) -> tuple[Sequences, list[Isoform]]:
    genes = design_genes(rng, count, intron_length)
    if genome is None:
        ample = 2 * sum(gene.length for gene in genes)
        genome = random_genome(rng, ample if hidden else recipe.genome_size or ample, recipe.gc)
    return genome, plant_genes(rng, genome, genes, recipe.gc)


def _with_frames(
    rng: np.random.Generator,
    genome: Sequences,
    isoforms: list[Isoform],
    share: float,
    usage: Floats,
) -> list[Isoform]:
    """Write a reading frame into a share of the genes."""
    contigs, result = dict(genome.items()), []
    for _, group in groupby(isoforms, lambda isoform: isoform.gene):
        gene = list(group)
        is_coding = rng.random() < share
        result += (
            write_messenger(rng, contigs[gene[0].contig], gene, usage)[0] if is_coding else gene
        )
    return result


def _read(
    rng: np.random.Generator,
    recipe: Recipe,
    genome: Sequences,
    isoforms: Sequence[Isoform],
    count: int,
) -> tuple[list[Codes], list[Isoform]]:
    """Return transcripts, and the exons that each was read from."""
    contigs = dict(genome.items())
    messengers, weights = [], []
    for _, group in groupby(isoforms, lambda isoform: isoform.gene):
        gene = list(group)
        messengers += _transcribe(rng, contigs[gene[0].contig], gene, recipe.divergence)
        expression = rng.lognormal(0, 1)
        weights += [expression, *[expression * _MINOR_ISOFORM] * (len(gene) - 1)]
    chosen = rng.choice(len(messengers), count, p=np.divide(weights, sum(weights)))
    whole = np.array([len(messenger.codes) for messenger in messengers])[chosen]
    lengths = np.maximum(rng.normal(recipe.length, recipe.length / 5, count), 1).astype(np.int64)
    lengths = np.minimum(lengths, whole) if recipe.length else whole
    # A quarter of the reads start at the 5' end of their isoform, and a quarter end at its 3' end.
    starts = np.rint(rng.uniform(-0.5, 1.5, count).clip(0, 1) * (whole - lengths)).astype(np.int64)
    has_tail = (starts + lengths == whole) & (rng.random(count) < recipe.tails)
    tails = rng.integers(*_TAIL_RANGE, count) * has_tail
    poly_a = np.full(_TAIL_RANGE[1], A, np.uint8)
    reads, homes = [], []
    for number, start, length, tail in np.column_stack([chosen, starts, lengths, tails]).tolist():
        isoform, codes, positions = messengers[number]
        reads.append(np.concatenate([codes[start : start + length], poly_a[:tail]]))
        first, last = sorted((int(positions[start]), int(positions[start + length - 1])))
        clipped = ((max(left, first), min(right, last + 1)) for left, right in isoform.exons)
        homes.append(isoform._replace(exons=tuple((a, b) for a, b in clipped if a < b), coding=()))
    return _sequence(rng, reads, recipe), homes


def _transcribe(
    rng: np.random.Generator, contig: Codes, gene: Sequence[Isoform], divergence: float
) -> list[_Messenger]:
    """Let a gene's exons diverge once, then splice each isoform out of them."""
    exons = {exon for isoform in gene for exon in isoform.exons}
    exonic = np.unique(np.concatenate([np.arange(*exon) for exon in exons]))
    codes, (_, _, strand, _, coding, _) = plain(contig[exonic]), gene[0]
    if coding:
        places = exonic.searchsorted(np.concatenate([np.arange(*span) for span in coding]))
        codes, sources = diverge_coding_gene(rng, codes, places, strand, divergence)
    else:
        codes, sources = mutate(rng, codes, Changes.of_divergence(divergence))
    positions = exonic[sources]
    messengers = []
    for isoform in gene:
        kept = np.searchsorted(np.ravel(isoform.exons), positions, side="right") % 2 == 1
        sense = codes[kept] if isoform.strand == 1 else reverse_complement(codes[kept])
        messengers.append(_Messenger(isoform, sense, positions[kept][:: isoform.strand]))
    return messengers


def _sequence(rng: np.random.Generator, reads: list[Codes], recipe: Recipe) -> list[Codes]:
    """Add reading errors, and turn some reads round."""
    result = []
    for first in range(0, len(reads), _BATCH):
        batch = reads[first : first + _BATCH]
        codes, sources = mutate(rng, np.concatenate(batch), Changes.of_sequencing(recipe.errors))
        ends = np.searchsorted(sources, offsets_of([len(read) for read in batch]))
        turned = rng.random(len(batch)) < recipe.reversed
        for read, turn in zip(np.split(codes, ends[1:-1]), turned.tolist(), strict=True):
            result.append(reverse_complement(read) if turn else read)
    return result
