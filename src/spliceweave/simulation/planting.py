"""Simulated genes with isoforms, planted in a genome."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spliceweave.annotation.events import INNER_KINDS, EventKind
from spliceweave.core.annotation import Isoform, Span
from spliceweave.core.bases import Codes, encode, reverse_complement
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.simulation.mutation import random_bases

# The chances of A, C, G and T around each site, roughly as in animals: MAG|GTRAGT for a donor,
# and a branch point, a pyrimidine tract and YAG|G for an acceptor.
_TRACT = (10, 30, 10, 50)
_DONOR = [
    *[(34, 36, 18, 12), (62, 11, 12, 15), (10, 3, 80, 7)],
    *[(0, 0, 100, 0), (0, 0, 0, 100), (58, 3, 36, 3), (70, 7, 12, 11), (8, 5, 80, 7)],
    (17, 15, 19, 49),
]
_ACCEPTOR = [
    *[(10, 50, 10, 30), (5, 10, 5, 80), (40, 20, 25, 15), (91, 3, 3, 3), (10, 55, 5, 30)],
    *[_TRACT] * 15,
    *[(24, 28, 22, 26), (6, 65, 1, 28), (100, 0, 0, 0), (0, 0, 100, 0)],
    (25, 14, 50, 11),
]
_DONOR_EXON, _ACCEPTOR_EXON = 3, 1
_DONOR_LIMITS, _ACCEPTOR_LIMITS = (np.cumsum(site, 1)[:, :3] for site in (_DONOR, _ACCEPTOR))
_MOTIFS = {"GTAG": 0.987, "GCAG": 0.01, "ATAC": 0.003}
_INTRON_RANGE = (40, 200_000)
_MOST_SHIFT = 60
_CONTIG_SIZE = 100_000_000


class Gene(NamedTuple):
    """A gene before it is planted. Positions count along it, from its first base.

    Attributes:
        chains: The exons of each isoform, the main one first.
        events: How each further isoform differs from the main one.
    """

    chains: list[tuple[Span, ...]]
    events: list[EventKind]

    @property
    def length(self) -> int:
        """The bases from the start of its first exon to the end of its last."""
        return self.chains[0][-1][1]


def design_genes(rng: np.random.Generator, count: int, intron_length: int = 1000) -> list[Gene]:
    """Draw gene structures. `intron_length` is the median of the introns that are not short."""
    return [_design(rng, intron_length) for _ in range(count)]


def _design(rng: np.random.Generator, intron_length: int) -> Gene:
    count = min(int(rng.negative_binomial(2, 0.28)) + 1, 40)
    exons = np.maximum(rng.lognormal(np.log(130), 0.5, count), 30)
    exons = np.where(rng.random(count) < 0.01, rng.integers(6, 30, count), exons)
    exons[0], exons[-1] = 20 + rng.lognormal(np.log(150), 0.7), 150 + rng.lognormal(6, 0.6)
    introns = np.where(
        rng.random(count) < 0.4,
        rng.lognormal(np.log(75), 0.25, count),
        rng.lognormal(np.log(intron_length), 1.2, count),
    ).clip(*_INTRON_RANGE)
    bounds = offsets_of(np.column_stack([exons, introns]).ravel()).tolist()
    main = tuple(zip(bounds[:-1:2], bounds[1::2], strict=True))
    gene = Gene([main], [])
    for number in rng.permutation(len(INNER_KINDS))[: rng.poisson(1.2)]:
        kind = INNER_KINDS[number]
        if chain := _variant(rng, main, kind):
            gene.chains.append(chain)
            gene.events.append(kind)
    return gene


def _variant(rng: np.random.Generator, main: tuple[Span, ...], kind: EventKind) -> tuple[Span, ...]:
    """Apply an event at the first intron, in random order, that has room for it."""
    for intron in rng.permutation(len(main) - 1).tolist():
        before, (left, right), after = main[:intron], main[intron : intron + 2], main[intron + 2 :]
        room = right[0] - left[1]
        shift = 3 if rng.random() < 0.2 else int(rng.integers(4, _MOST_SHIFT))
        size = right[1] - right[0]
        match kind:
            case EventKind.SKIPPED_EXON if after:
                return (*before, left, *after)
            case EventKind.RETAINED_INTRON if room < 500:
                return (*before, (left[0], right[1]), *after)
            case EventKind.ALTERNATIVE_DONOR if left[1] - left[0] > 2 * _MOST_SHIFT:
                return (*before, (left[0], left[1] - shift - 1), right, *after)
            case EventKind.ALTERNATIVE_ACCEPTOR if size > 2 * _MOST_SHIFT:
                return (*before, left, (right[0] + shift, right[1]), *after)
            case EventKind.MUTUALLY_EXCLUSIVE if after and room > size + 4 * _INTRON_RANGE[0]:
                start = left[1] + (room - size) // 2
                return (*before, left, (start, start + size), *after)
    return ()


def random_genome(rng: np.random.Generator, size: int, gc: float = 0.42) -> Sequences:
    """Draw a genome, in equal chromosomes of at most 100 Mb."""
    count = -(-size // _CONTIG_SIZE)
    names = [f"chr{number + 1}" for number in range(count)]
    return Sequences(names, random_bases(rng, size, gc), np.arange(count + 1) * size // count)


def plant_genes(
    rng: np.random.Generator, genome: Sequences, genes: Sequence[Gene], gc: float = 0.42
) -> list[Isoform]:
    """Write genes into `genome`, on either strand and without overlap, and return their isoforms.

    Exons are drawn afresh, so that each has one home. Introns keep the genome's own bases, with
    its repeats, apart from their splice signals.
    """
    isoforms = []
    for number, (contig, start) in enumerate(_places(rng, genome, genes)):
        gene, name, strand = genes[number], f"g{number}", int(rng.choice([1, -1]))
        end = start + gene.length
        region = genome[contig][start:end]
        sense = region if strand == 1 else reverse_complement(region)
        _write_gene(rng, sense, gene, gc)
        region[:] = sense if strand == 1 else reverse_complement(sense)
        for index, chain in enumerate(gene.chains, 1):
            spans = (
                (start + a, start + b) if strand == 1 else (end - b, end - a) for a, b in chain
            )
            exons = tuple(sorted(spans))
            isoforms.append(
                Isoform(f"{name}.{index}", genome.names[contig], strand, exons, (), name)
            )
    return isoforms


def _places(
    rng: np.random.Generator, genome: Sequences, genes: Sequence[Gene]
) -> list[tuple[int, int]]:
    """Give each gene, longest first, a contig with room, then spread them out along it."""
    lengths = np.array([gene.length for gene in genes], np.int64)
    contigs, starts = np.zeros((2, len(genes)), np.int64)
    free = genome.lengths
    for number in np.argsort(-lengths, kind="stable"):
        room = np.cumsum(free * (free >= lengths[number]))
        if not room[-1]:
            raise SpliceweaveError(
                f"{len(genes):,} genes of {lengths.sum():,} bases in all, and up to "
                f"{lengths.max():,} each, do not fit in a genome of {genome.offsets[-1]:,}",
                "Ask for fewer genes or shorter introns, or give a larger genome.",
            )
        contigs[number] = np.searchsorted(room, rng.integers(room[-1]), side="right")
        free[contigs[number]] -= lengths[number]
    for contig in np.unique(contigs):
        here = np.flatnonzero(contigs == contig)
        spacing = np.sort(rng.integers(0, free[contig] + 1, len(here)))
        starts[here] = spacing + offsets_of(lengths[here])[:-1]
    return list(zip(contigs.tolist(), starts.tolist(), strict=True))


def _write_gene(rng: np.random.Generator, sense: Codes, gene: Gene, gc: float) -> None:
    for start, end in sorted({exon for chain in gene.chains for exon in chain}):
        sense[start:end] = random_bases(rng, end - start, gc)
    each = [{*Isoform("", "", 1, chain).introns} for chain in gene.chains]
    introns, constitutive = sorted(set.union(*each)), set.intersection(*each)

    def signal(limits: np.ndarray) -> np.ndarray:
        return (rng.integers(0, 100, (len(limits), 1)) >= limits).sum(axis=1)

    for start, end in introns:
        sense[start - _DONOR_EXON :][: len(_DONOR)] = signal(_DONOR_LIMITS)
        sense[: end + _ACCEPTOR_EXON][-len(_ACCEPTOR) :] = signal(_ACCEPTOR_LIMITS)
    # The motifs come last, because the signals of neighbouring sites overlap.
    motifs = rng.choice(list(_MOTIFS), len(introns), p=list(_MOTIFS.values()))
    for (start, end), motif in zip(introns, motifs.tolist(), strict=True):
        codes = encode(motif if (start, end) in constitutive else "GTAG")
        sense[start : start + 2], sense[end - 2 : end] = codes[:2], codes[2:]
