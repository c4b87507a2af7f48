"""Simulated pairs of homologous genes, with their true coding exons.

Codons drift one base at a time, and selection refuses most changes of amino acid. This shares no
table with the gene finder, but it is still kinder to it than real genes are.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spliceweave.core.annotation import Span
from spliceweave.core.bases import Codes, decode, encode, reverse_complement
from spliceweave.core.sequences import offsets_of
from spliceweave.simulation.mutation import Changes, mutate, random_bases

_DONORS = ("GTAAGT", "GTGAGT", "GTAAGA", "GTGAGC", "GTAGGT", "GTATGT")
_TRACT = (0.08, 0.34, 0.08, 0.5)
_GAPS_PER_CODON = 0.02  # At a divergence of 1.


@dataclass(frozen=True)
class PairRecipe:
    """What to simulate. The defaults resemble a compact gene in human and mouse.

    Attributes:
        exons: The number of coding exons.
        exon_length: Their median length.
        intron_length: The median length of introns, which have 60 bases or more.
        flank: The bases on either side of the gene.
        divergence: The share of neutral bases that differ.
        acceptance: The share of amino acid changes that selection lets through.
        gc: The G+C share of the ancestor.
        turned: The chance that each sequence is given as its reverse complement.
    """

    exons: int = 4
    exon_length: int = 150
    intron_length: int = 300
    flank: int = 500
    divergence: float = 0.33
    acceptance: float = 0.2
    gc: float = 0.48
    turned: float = 0.0


class SimulatedGene(NamedTuple):
    """A sequence, with its coding exons from left to right, the stop codon included."""

    codes: Codes
    exons: tuple[Span, ...]
    strand: int


def simulate_gene_pair(recipe: PairRecipe, seed: int) -> tuple[SimulatedGene, SimulatedGene]:
    """Draw a gene, and a copy of it as another species would have it."""
    rng = np.random.default_rng(seed)
    lengths = np.maximum(rng.lognormal(np.log(recipe.exon_length), 0.4, recipe.exons), 30)
    ends = np.cumsum(lengths).astype(int)
    codons = ["ATG", *(_sense_codon(rng, recipe.gc) for _ in range(ends[-1] // 3 - 2))]
    codons.append(str(rng.choice(["TAA", "TAG", "TGA"])))
    evolved = [codons[0], *(_evolve(rng, codon, recipe) for codon in codons[1:-1]), codons[-1]]
    cuts = ends[:-1].tolist()
    for cut in cuts:  # Splicing holds the bases around an intron in place.
        evolved[cut // 3 - 1 : cut // 3 + 1] = codons[cut // 3 - 1 : cut // 3 + 1]
    other_cuts = [len("".join(evolved[: cut // 3])) + cut % 3 for cut in cuts]

    changes = Changes.of_divergence(recipe.divergence)
    left, right = (random_bases(rng, recipe.flank, recipe.gc) for _ in range(2))
    between = [
        (left, mutate(rng, left, changes)[0]),
        *(_intron(rng, recipe, changes) for _ in cuts),
        (right, mutate(rng, right, changes)[0]),
    ]
    first, second = (
        _assemble(np.split(encode("".join(text)), at), spacers, rng.random() < recipe.turned)
        for text, at, spacers in zip(
            (codons, evolved), (cuts, other_cuts), zip(*between, strict=True), strict=True
        )
    )
    return first, second


def _amino_acid(codon: str) -> str:
    from Bio.Data.CodonTable import standard_dna_table

    return standard_dna_table.forward_table.get(codon, "")


def _sense_codon(rng: np.random.Generator, gc: float) -> str:
    while True:
        codon = decode(random_bases(rng, 2, gc)) + decode(random_bases(rng, 1, (1 + 4 * gc) / 5))
        if _amino_acid(codon):
            return codon


def _evolve(rng: np.random.Generator, codon: str, recipe: PairRecipe) -> str:
    """Return what a codon becomes: one codon as a rule, but perhaps none or two."""
    if rng.random() < _GAPS_PER_CODON * recipe.divergence:
        return codon + _sense_codon(rng, recipe.gc) if rng.random() < 0.5 else ""
    for place in np.flatnonzero(rng.random(3) < recipe.divergence):
        bases = encode(codon)
        bases[place] ^= rng.choice([1, 2, 2, 2, 2, 3])  # The bit of value 2 is a transition.
        becomes = _amino_acid(decode(bases))
        if becomes == _amino_acid(codon) or (becomes and rng.random() < recipe.acceptance):
            codon = decode(bases)
    return codon


def _intron(rng: np.random.Generator, recipe: PairRecipe, changes: Changes) -> tuple[Codes, Codes]:
    donor, end = encode(str(rng.choice(_DONORS))), encode(str(rng.choice(["CAG", "CAG", "TAG"])))
    tract = rng.choice(4, 14, p=_TRACT).astype(np.uint8)
    other_tract = mutate(rng, tract, Changes(recipe.divergence / 2, transitions=0.9))[0]
    length = max(60, int(rng.lognormal(np.log(recipe.intron_length), 0.6)))
    body = random_bases(rng, length - len(donor) - len(tract) - len(end), recipe.gc)
    other_body = mutate(rng, body, changes)[0]
    return np.hstack((donor, body, tract, end)), np.hstack((donor, other_body, other_tract, end))


def _assemble(exons: list[Codes], spacers: tuple[Codes, ...], turned: bool) -> SimulatedGene:
    parts = [spacers[0], *(part for pair in zip(exons, spacers[1:], strict=True) for part in pair)]
    if turned:
        parts = [reverse_complement(part) for part in parts[::-1]]
    bounds = offsets_of([len(part) for part in parts]).tolist()
    spans = tuple(zip(bounds[1:-1:2], bounds[2::2], strict=True))
    return SimulatedGene(np.concatenate(parts), spans, -1 if turned else 1)
