"""How many reads of the whole run lie at each place, as far as their chains tell.

Where there are many, an exon that one read misses is found by another, and the locus graph passes
it on. So each read there needs only a light search.
"""

from collections.abc import Iterable

import numpy as np

from spliceweave.core.arrays import Flags, Int64s, Records
from spliceweave.core.sequences import Sequences
from spliceweave.splicing.locus.chain_table import ShardChains
from spliceweave.splicing.tunables import DEEP_LOCUS


class ReadDepth:
    """The best chains of the reads that are aligned alone, from every shard."""

    def __init__(self, shards: Iterable[ShardChains], genome: Sequences) -> None:
        self._offsets, spans = genome.offsets, [np.empty((2, 0), np.int64)]
        for _, table in shards:
            spans.append(self._spans(table.chains[table.offsets[:-1][np.diff(table.offsets) > 0]]))
        self._starts, self._ends = np.sort(np.concatenate(spans, axis=1))

    def is_deep(self, chains: Records) -> Flags:
        """Tell which chains have many reads across their middle."""
        middles = self._spans(chains).sum(axis=0) // 2
        return self._starts.searchsorted(middles) - self._ends.searchsorted(middles) >= DEEP_LOCUS

    def _spans(self, chains: Records) -> Int64s:
        """Return the starts and the ends, as offsets in the whole genome."""
        first, last = self._offsets[chains["contig"]], self._offsets[chains["contig"] + 1]
        spans = np.stack((chains["start"], chains["end"]))
        return np.where(chains["reverse"], last - spans[::-1], first + spans)
