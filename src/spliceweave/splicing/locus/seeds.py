"""The HSPs of walks in bases: from few words first, and then from all where that leaves doubt.

Most hits of a word are chance, and a long read finds its locus with a fraction of its words. The
rest are needed only for the exons that the search at that locus could not find.
"""

from collections.abc import Callable

import numpy as np

from spliceweave.core.arrays import Floats, Int64s
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.seeding.hsps import Hsps, HspSearch, find_hsps, sorted_hsps, whole_parts
from spliceweave.splicing.dp.model import one_bit
from spliceweave.splicing.locus.chain_table import ChainTable, genome_spans
from spliceweave.splicing.settings import IndexedGenome, SplicingSettings, coprime_step, seeding_for
from spliceweave.splicing.tunables import (
    FAR_DIAGONALS,
    OVERREACH,
    THINNED_BITS,
    THINNED_HITS,
    THINNING,
)


class BaseSearch:
    """Finds the HSPs of walks in a whole genome. Threads may share it."""

    def __init__(
        self, reference: IndexedGenome, scoring: Scoring, settings: SplicingSettings
    ) -> None:
        (self._genome, self._index), self._table = reference, scoring.table()
        self._max_intron = settings.max_intron
        self.seeding = self._thin = seeding_for(settings, self._index, one_bit(scoring))
        words = len(self._index.seed.flips(self.seeding.transitions)) / self.seeding.query_step
        if words * len(self._index.positions) / 2**self._index.seed.bits >= THINNED_HITS:
            step = coprime_step(THINNING * self.seeding.query_step, self._index)
            threshold = self.seeding.threshold + round(THINNED_BITS * one_bit(scoring))
            self._thin = self.seeding._replace(query_step=step, threshold=threshold)

    def hsps(
        self, walks: Sequences, chain: Callable[[Hsps], ChainTable], sure: Floats
    ) -> HspSearch:
        """Search, given how to `chain`, and the score from which each walk's chain is `sure`."""
        first = find_hsps(self._index, self._genome, walks, self._table, self._thin)
        if self._thin == self.seeding:
            return first
        parts = self._unsettled(walks, chain(first.hsps.copy()), sure)
        more = find_hsps(self._index, self._genome, walks, self._table, self.seeding, parts=parts)
        hsps = sorted_hsps(np.concatenate((first.hsps, more.hsps)))
        return HspSearch(hsps, first.skipped + more.skipped)

    def _unsettled(self, walks: Sequences, table: ChainTable, sure: Floats) -> Int64s:
        """List the parts to search again: what a sure chain leaves open, or else all of a walk."""
        parts, places = whole_parts(walks, self._genome), table.places()
        best = table.select(
            (np.diff(places, prepend=-1) > 0) & (table.chains["score"] >= sure[places])
        )
        settled, chains = best.places(), best.chains
        # Without a rival, only the chain's own neighbourhood matters.
        spans = genome_spans(chains, self._genome).T + np.array([-1, 1]) * self._max_intron
        is_alone = np.diff(table.offsets)[settled] == 1
        parts[settled[is_alone], 3:] = spans[is_alone]

        numbers, gaps = _open_stretches(best, walks.lengths[settled])
        open_parts, lengths = parts[settled[numbers]], walks.lengths[settled[numbers], None]
        open_parts[:, 1:3] = np.clip(gaps + np.array([-1, 1]) * OVERREACH, 0, lengths)
        return np.concatenate((open_parts, np.delete(parts, settled, axis=0)))


def _open_stretches(table: ChainTable, lengths: Int64s) -> tuple[Int64s, Int64s]:
    """Return the bases beyond each chain and at its long introns, each with its chain's number."""
    chains, (starts, positions, spans) = table.chains, table.matches.T
    numbers = np.arange(len(chains))
    owners = np.repeat(numbers, np.diff(table.match_offsets))
    long = np.flatnonzero((np.diff(owners) == 0) & (np.diff(positions - starts) > FAR_DIAGONALS))
    firsts = np.concatenate((0 * numbers, (starts + spans)[long], chains["query_end"]))
    ends = np.concatenate((chains["query_start"], starts[long + 1], lengths))
    return np.concatenate((numbers, owners[long], numbers)), np.column_stack((firsts, ends))
