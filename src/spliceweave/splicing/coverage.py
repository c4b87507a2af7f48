"""The depth of spans on one line, such as exons along the genome."""

import numpy as np

from spliceweave.core.arrays import Flags, Int64s
from spliceweave.core.sequences import offsets_of


class Depth:
    """How many of some spans lie over each place."""

    def __init__(self, starts: Int64s, ends: Int64s) -> None:
        self.starts, self.ends = np.sort(starts), np.sort(ends)

    def at(self, positions: Int64s) -> Int64s:
        """Count the spans that hold the base at each position."""
        opened = self.starts.searchsorted(positions, side="right")
        return opened - self.ends.searchsorted(positions, side="right")

    def total(self, starts: Int64s, ends: Int64s) -> Int64s:
        """Sum the depth over each stretch."""
        total = np.zeros(len(starts), np.int64)
        for bounds, sign in ((self.starts, 1), (self.ends, -1)):
            sums = offsets_of(bounds)
            for positions, side in ((ends, 1), (starts, -1)):
                passed = bounds.searchsorted(positions)
                total += sign * side * (passed * positions - sums[passed])
        return total

    def blocks(self) -> tuple[Int64s, Int64s]:
        """Return the starts and the ends of the stretches that overlapping spans cover."""
        opens: Flags = np.ones(len(self.starts), np.bool_)
        opens[1:] = self.starts[1:] >= self.ends[:-1]
        return self.starts[opens], self.ends[np.roll(opens, -1)]

    def block_of(self, positions: Int64s) -> Int64s:
        """Return the number of the block that holds each position."""
        return self.blocks()[0].searchsorted(positions, side="right") - 1
