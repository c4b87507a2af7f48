"""The junctions that the user gives, ready to be looked up by place."""

from collections.abc import Sequence

import numpy as np

from spliceweave.core.annotation import Junction
from spliceweave.core.arrays import Int64s
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences


class KnownJunctions:
    """Rows of `(start, end, strand)`, with positions along the whole genome."""

    def __init__(self, junctions: Sequence[Junction], genome: Sequences) -> None:
        numbers = {name: number for number, name in enumerate(genome.names)} if junctions else {}
        offsets, rows = genome.offsets.tolist() if junctions else [], set()
        for contig, start, end, strand in junctions:
            if contig in numbers and offsets[numbers[contig]] + end < offsets[numbers[contig] + 1]:
                rows.add((offsets[numbers[contig]] + start, offsets[numbers[contig]] + end, strand))
        if junctions and not rows:
            raise SpliceweaveError(
                "none of the known junctions lies on this genome",
                "Check that they use the genome's sequence names.",
            )
        self.rows: Int64s = np.array(sorted(rows), np.int64).reshape(-1, 3)
        self.longest = int((self.rows[:, 1] - self.rows[:, 0]).max(initial=0))
        self._starts, self._by_end = self.rows[:, 0].copy(), np.argsort(self.rows[:, 1])
        self._ends = self.rows[self._by_end, 1]

    def near(self, low: int, high: int) -> Int64s:
        """Return the rows that have a site between two positions, by start."""
        starting = np.arange(*self._starts.searchsorted((low, high)))
        ending = self._by_end[slice(*self._ends.searchsorted((low, high)))]
        return self.rows[np.union1d(starting, ending)]
