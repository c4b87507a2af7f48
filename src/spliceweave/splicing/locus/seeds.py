"""The HSPs of walks in bases: from few words first, and then from all where that leaves doubt.

Most hits of a word are chance, and a long read finds its locus with a fraction of its words. The
rest are needed only for the exons that the search at that locus could not find.
"""

from collections.abc import Callable

import numpy as np

from spliceweave.core.arrays import Floats, Int64s
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.seeding.hsps import Hsps, HspSearch, find_hsps, sorted_hsps
from spliceweave.splicing.dp.model import one_bit
from spliceweave.splicing.locus.chain_table import ChainTable
from spliceweave.splicing.settings import IndexedGenome, SplicingSettings, coprime_step, seeding_for
from spliceweave.splicing.tunables import (
    FAR_DIAGONALS,
    OVERREACH,
    THINNED_HITS,
    THINNING,
)


class BaseSearch:
    """Finds the HSPs of walks in a whole genome. Threads may share it."""

    def __init__(
        self, reference: IndexedGenome, scoring: Scoring, settings: SplicingSettings
    ) -> None:
        (self._genome, self._index), self._table = reference, scoring.table()
        self.seeding = self._thin = seeding_for(settings, self._index, one_bit(scoring))
        words = len(self._index.seed.flips(self.seeding.transitions)) / self.seeding.query_step
        if words * len(self._index.positions) / 2**self._index.seed.bits >= THINNED_HITS:
            step = coprime_step(THINNING * self.seeding.query_step, self._index)
            self._thin = self.seeding._replace(query_step=step)

    def hsps(
        self, walks: Sequences, chain: Callable[[Hsps], ChainTable], sure: Floats
    ) -> HspSearch:
        """Search, given how to `chain`, and the score from which each walk's chain is `sure`."""
        first = find_hsps(self._index, self._genome, walks, self._table, self._thin)
        if self._thin == self.seeding:
            return first
        parts = _unsettled(chain(first.hsps.copy()), walks.lengths, sure)
        more = find_hsps(self._index, self._genome, walks, self._table, self.seeding, parts=parts)
        hsps = sorted_hsps(np.concatenate((first.hsps, more.hsps)))
        return HspSearch(hsps, first.skipped + more.skipped)


def _unsettled(table: ChainTable, lengths: Int64s, sure: Floats) -> Int64s:
    """List `(walk, start, end)` beyond each sure best chain and in its long introns, or all."""
    places = table.places()
    is_best = np.diff(places, prepend=-1) > 0
    best = table.select(is_best & (table.chains["score"] >= sure[places]))
    walks, sizes = best.places(), np.diff(best.match_offsets)
    starts, positions, spans = best.matches.T
    owners, ends = np.repeat(walks, sizes), starts + spans
    long = np.flatnonzero((np.diff(owners) == 0) & (np.diff(positions - starts) > FAR_DIAGONALS))
    parts = np.concatenate(
        [
            np.column_stack((walks, 0 * walks, best.chains["query_start"])),
            np.column_stack((owners[long], ends[long], starts[long + 1])),
            np.column_stack((walks, best.chains["query_end"], lengths[walks])),
        ]
    )
    own = lengths[parts[:, :1]]
    parts[:, 1:] = np.clip(parts[:, 1:] + [-OVERREACH, OVERREACH], 0, own)
    is_turned = np.isin(parts[:, 0], walks[best.chains["reverse"] > 0])
    parts[is_turned, 1:] = (own - parts[:, :0:-1])[is_turned]
    others = np.setdiff1d(np.arange(len(lengths)), walks)
    return np.concatenate((parts, np.column_stack((others, 0 * others, lengths[others]))))
