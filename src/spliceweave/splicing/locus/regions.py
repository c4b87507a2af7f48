"""The regions around a query's first chains, and the HSPs that seeding them densely gives."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from spliceweave.core.annotation import merge_spans
from spliceweave.core.arrays import Int64s
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.seeding.hsps import Hsps, as_hsps
from spliceweave.splicing.distant.reseeding import reach_of, reseed
from spliceweave.splicing.distant.units import Units, UnitScores
from spliceweave.splicing.dp.model import Strand, one_bit
from spliceweave.splicing.locus.chain_table import Chain, ChainTable
from spliceweave.splicing.settings import SplicingSettings
from spliceweave.splicing.tunables import LEFT_OVER


class Reseeder:
    """Seeds regions of one genome again. Threads may share it."""

    def __init__(self, genome: Sequences, scoring: Scoring, settings: SplicingSettings) -> None:
        self._genome, self._table = genome, UnitScores.of(scoring).table
        self._bit, self._reach = one_bit(scoring), reach_of(scoring, settings)

    def hsps(self, queries: list[Units], chains: ChainTable) -> tuple[Hsps, Int64s]:
        """Return the HSPs around each query's chains, along their strands, and their contigs."""
        found, places = [np.empty((0, 4), np.int64)], [(0, False, 0)]
        for number, units in enumerate(queries):
            for contig, reverse, start, end in self._regions(
                chains.chains_at(number), len(units.codes)
            ):
                strand = Strand(self._genome[contig], reverse)
                found.append(reseed(units, strand, start, end, self._table, self._bit))
                places.append((number, reverse, contig))
        numbers, turned, contigs = np.repeat(places, list(map(len, found)), axis=0).T
        return as_hsps(np.concatenate(found), numbers, turned), contigs

    def _regions(self, chains: list[Chain], length: int) -> Iterator[tuple[int, bool, int, int]]:
        def strand_of(chain: Chain) -> tuple[int, bool]:
            return chain.contig, chain.reverse

        for (contig, reverse), own in groupby(sorted(chains, key=strand_of), strand_of):
            spans = [
                (c.start - self._margin(c.query_start), c.end + self._margin(length - c.query_end))
                for c in own
            ]
            for start, end in merge_spans(spans):
                yield contig, reverse, max(start, 0), min(end, len(self._genome[contig]))

    def _margin(self, left_over: int) -> int:
        return 2 * left_over + self._reach * (left_over >= LEFT_OVER)
