"""Sharing reads out among isoforms, by expectation maximisation.

A read of an isoform starts at its 5′ end, or else was cut short and starts anywhere; and likewise
at the 3′ end. So a read that stops where a short isoform does is more likely of that one than of a
longer one, by as much as truncation is rare. Its two rates are learned along with the counts.
"""

from array import array
from typing import NamedTuple

import numpy as np

from spliceweave.annotation.assembly import Path
from spliceweave.core.arrays import Floats, Int64s

_MOST_ROUNDS = 200
_TOLERANCE = 0.01  # In reads.


class Shares(NamedTuple):
    """The reads of each isoform, and the part of its piece that each fit stands for."""

    reads: Floats
    parts: Floats


class Fits:
    """Every pair of a piece and an isoform that explains it."""

    def __init__(self) -> None:
        self.isoform_count = 0
        self._numbers, self._chances = array("q"), array("d")

    def add(self, path: Path) -> None:
        """Take the next isoform."""
        exons = path.exons
        length, first, last = sum(end - start for start, end in exons), exons[0], exons[-1]
        for piece in path.pieces:
            self._numbers.extend((piece.number, self.isoform_count))
            (left, inner_left), (inner_right, right) = piece.segments
            # A UTR that is longer than the isoform's still reaches its end.
            at_start = piece.start < first[1] and left <= path.start
            at_end = piece.end > last[0] and right >= path.end
            widths = inner_left - max(left, path.start), min(right, path.end) - inner_right
            self._chances.extend((at_start, at_end, *(max(w, 1) / length for w in widths)))
        self.isoform_count += 1

    @property
    def pairs(self) -> tuple[Int64s, Int64s]:
        """The piece and the isoform of each fit."""
        numbers = np.array(self._numbers, np.int64)
        return numbers[::2], numbers[1::2]

    def share(self, reads: Int64s) -> Shares:
        """Share out so many reads of each piece."""
        (pieces, isoforms), chances = self.pairs, np.array(self._chances).reshape(-1, 4).T
        at_ends, anywhere = chances[:2], chances[2:]
        counts, truncation = np.ones(self.isoform_count), np.full((2, 1), 0.5)
        for _ in range(_MOST_ROUNDS):
            cut = truncation * anywhere
            ends = cut + (1 - truncation) * at_ends
            weights = (counts[isoforms] + 1e-9) * ends[0] * ends[1]
            parts = weights / np.bincount(pieces, weights)[pieces]
            shared = parts * reads[pieces]
            truncation[:, 0] = ((cut / ends) @ shared + 1) / (shared.sum() + 2)
            before, counts = counts, np.zeros(self.isoform_count)
            counts += np.bincount(isoforms, shared, self.isoform_count)
            if np.abs(counts - before).max(initial=0) < _TOLERANCE:
                break
        return Shares(counts, parts)
