"""Genes as annotation files give them. Positions count from 0, and an end is past the last base."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

Span = tuple[int, int]


def merge_spans(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Sort spans, and join those that touch or overlap."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return tuple(merged)


class Junction(NamedTuple):
    """An intron. `strand` is 1, -1, or 0 where it is not known."""

    contig: str
    start: int
    end: int
    strand: int = 0


class Isoform(NamedTuple):
    """One transcript's exons on the genome.

    Attributes:
        name: The transcript's name.
        contig: The name of the sequence that it lies on.
        strand: 1, -1, or 0 where it is not known.
        exons: From left to right on either strand, neither touching nor overlapping.
        coding: The coding parts of the exons, in the same order, with the stop codon.
        gene: The gene's name, where the file gives one.
    """

    name: str
    contig: str
    strand: int
    exons: tuple[Span, ...]
    coding: tuple[Span, ...] = ()
    gene: str = ""

    @property
    def start(self) -> int:
        """The first base."""
        return self.exons[0][0]

    @property
    def end(self) -> int:
        """The position after the last base."""
        return self.exons[-1][1]

    @property
    def introns(self) -> tuple[Span, ...]:
        """What lies between the exons."""
        return tuple((left[1], right[0]) for left, right in pairwise(self.exons))
