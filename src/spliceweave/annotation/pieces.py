"""Collapsing reads that say the same into pieces, locus by locus.

Splice sites, gaps in the coverage and the borders of genes cut the line into segments. A piece is
the reads that have the same introns, and that start and end in the same segments. It has two bit
masks over its locus: the segments that it spans, and those that it has as exon.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from spliceweave.annotation.ends import ReadEnds, Terminus
from spliceweave.annotation.evidence import Evidence
from spliceweave.annotation.introns import Introns, sound_rows, trim_ends, weigh_introns
from spliceweave.core.annotation import Span
from spliceweave.core.arrays import Int64s
from spliceweave.core.sequences import ranges
from spliceweave.splicing.coverage import Depth


@dataclass(slots=True, eq=False)
class Stretch:
    """A part of an RNA: its introns, its 5′ and 3′ ends, and its masks."""

    introns: tuple[Span, ...]
    ends: tuple[Terminus, Terminus]
    spanned: int
    exonic: int

    @property
    def start(self) -> int:
        """The first base."""
        return self.ends[0].position

    @property
    def end(self) -> int:
        """The position after the last base."""
        return self.ends[1].position

    @property
    def exons(self) -> tuple[Span, ...]:
        """What lies between the ends and the introns."""
        bounds = [self.start, *(site for intron in self.introns for site in intron), self.end]
        return tuple(zip(bounds[::2], bounds[1::2], strict=True))

    def agrees(self, other: "Stretch") -> bool:
        """Tell whether the two share a segment, and have the same exons wherever both reach."""
        shared = self.spanned & other.spanned
        return bool(shared) and not (self.exonic ^ other.exonic) & shared


@dataclass(slots=True, eq=False)
class Piece(Stretch):
    """Reads that say the same.

    Attributes:
        primed: How many of them end at a run of A in the genome.
        is_sound: Whether all its features are borne out. If not, its masks are empty.
        depth: The reads of the locus that have its least covered exon.
        segments: The first and the last that it spans.
    """

    number: int
    reads: int
    primed: int
    is_sound: bool
    depth: int
    segments: tuple[Span, Span]


class Pieces(NamedTuple):
    """Each row's piece, the pieces of each locus with the largest first, and facts of the run.

    Attributes:
        redundancy: The share of the reads that say what another does. Among contigs it is near 0.
    """

    of_rows: Int64s
    loci: Iterator[list[Piece]]
    introns: Introns
    depth: Depth
    redundancy: float


def collapse(evidence: Evidence, least: float) -> Pieces:
    """Test the reads' features, and pool the reads. A feature needs a probability of `least`."""
    depth = Depth(evidence.starts, evidence.ends)
    introns = weigh_introns(evidence, depth, least)
    evidence = trim_ends(evidence, introns, depth, least)
    depth, is_sound = Depth(evidence.starts, evidence.ends), sound_rows(evidence, introns, least)
    sides = [ReadEnds(evidence, introns, depth, sign) for sign in (-1, 1)]
    sites = introns.starts[introns.is_used], introns.ends[introns.is_used]
    borders = (side.borders(least) for side in sides)
    cuts = np.unique(np.concatenate((*sites, *depth.blocks(), *borders)))

    starts, ends = evidence.starts[evidence.firsts], evidence.ends[evidence.lasts]
    firsts, stops = cuts.searchsorted(starts, side="right") - 1, cuts.searchsorted(ends)
    # A sum of random numbers, one for each intron, stands for the chain.
    tokens = np.random.default_rng(0).integers(1 << 63, size=len(introns.starts) + 1)
    keys = np.stack(
        (is_sound, np.add.reduceat(tokens[introns.after], evidence.firsts), stops, firsts)
    )
    order = np.lexsort(keys)
    is_new = np.diff(keys[:, order], prepend=-1).any(axis=0)
    of_rows, examples = np.empty_like(order), order[is_new]
    of_rows[order] = np.cumsum(is_new) - 1

    owners, exons = ranges(evidence.firsts[examples], evidence.offsets[examples + 1])
    depths = np.full(len(examples), len(of_rows))
    np.minimum.at(depths, owners, depth.at((evidence.starts[exons] + evidence.ends[exons]) // 2))
    columns = (
        Depth(starts, ends).block_of(starts[examples]),
        *(column[examples] for column in (firsts, stops, is_sound)),
        depths,
        np.bincount(of_rows),
        np.bincount(of_rows, evidence.rows["primed"]).astype(np.int64),
        np.arange(len(examples)),
        examples,
    )
    outer = [side.of_groups(of_rows) for side in sides]

    def loci() -> Iterator[list[Piece]]:
        bounds = cuts.tolist()
        rows = zip(*(column.tolist() for column in columns), strict=True)
        for _, members in groupby(rows, key=lambda row: row[0]):
            pieces: list[Piece] = []
            for _, first, stop, sound, deep, reads, primed, number, row in members:
                if not pieces:
                    origin = first
                chain = tuple((a[1], b[0]) for a, b in pairwise(evidence.exons_of(row)))
                exonic = spanned = ((1 << stop - origin) - (1 << first - origin)) * sound
                for start, end in chain * sound:
                    left, right = bisect_left(bounds, start), bisect_right(bounds, end) - 1
                    exonic ^= (1 << right - origin) - (1 << left - origin)
                segments = (bounds[first], bounds[first + 1]), (bounds[stop - 1], bounds[stop])
                shape = chain, (outer[0][number], outer[1][number]), spanned, exonic
                pieces.append(Piece(*shape, number, reads, primed, sound, deep, segments))
            yield sorted(pieces, key=lambda piece: -piece.reads)

    return Pieces(of_rows, loci(), introns, depth, 1 - len(examples) / len(of_rows))
