"""How many reads of the whole run lie at each place, as far as their chains tell.

Where there are many, an exon that one read misses is found by another, and the locus graph passes
it on. So each read there needs only a light search.
"""

from collections.abc import Iterable

import numpy as np

from spliceweave.core.arrays import Flags, Records
from spliceweave.core.sequences import Sequences
from spliceweave.splicing.coverage import Depth
from spliceweave.splicing.locus.chain_table import CHAIN, ShardChains, genome_spans
from spliceweave.splicing.tunables import DEEP_LOCUS


class ReadDepth:
    """The best chains of the reads that are aligned alone, from every shard."""

    def __init__(self, shards: Iterable[ShardChains], genome: Sequences) -> None:
        self._genome, best = genome, [np.empty(0, CHAIN)]
        best += [
            table.chains[table.offsets[:-1][np.diff(table.offsets) > 0]] for _, table in shards
        ]
        self._depth = Depth(*genome_spans(np.concatenate(best), genome))

    def is_deep(self, chains: Records) -> Flags:
        """Tell which chains have many reads across their middle."""
        return self._depth.at(genome_spans(chains, self._genome).sum(axis=0) // 2) >= DEEP_LOCUS
