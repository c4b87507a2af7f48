"""The tests by which a read that went through its graph is also aligned alone."""

from collections import Counter

import numpy as np

from spliceweave.core.arrays import Flags, Floats, Int64s
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.locus.candidates import Candidates
from spliceweave.splicing.locus.groups import groups_of_one
from spliceweave.splicing.locus.search import LocusSearch
from spliceweave.splicing.query.results import Doubt
from spliceweave.splicing.tunables import LEFT_OVER

Tally = Counter[str]  # How many reads were aligned alone, by reason.


def find_doubts(best: Candidates, reads: Reads, search: LocusSearch, divergence: float) -> Int64s:
    """Add to the `Doubt` flags that aligning raised those that need the whole read."""
    records, doubts = best.placements.records, best.rankings["doubts"].copy()
    aligned = best.rankings["query_end"] - best.rankings["query_start"]
    left_over = reads.trimmed_lengths(records["transcript"]) - aligned
    doubts[left_over >= LEFT_OVER] |= Doubt.LEFT_OVER_BASES
    doubts[_exceeds(records["edits"], divergence * aligned)] |= Doubt.MANY_EDITS
    # A large family may have more copies than were tried, but that is no doubt in itself.
    rows = np.flatnonzero(doubts == Doubt.LARGE_FAMILY)
    if len(rows):
        singles = groups_of_one(records["transcript"][rows], reads)
        doubts[rows[search.chains_agree(singles, records[rows])]] = 0
    return doubts


def _exceeds(count: Int64s, expected: Floats) -> Flags:
    """Tell which counts lie three standard deviations, and one more, above their Poisson mean."""
    return count > expected + 3 * np.sqrt(expected) + 1


def tally_of(doubts: Int64s, without_graph: int) -> Tally:
    """Count each read under its first doubt."""
    first = doubts & -doubts
    tally = Counter({"no graph": without_graph})
    for doubt in Doubt:
        tally[str(doubt.name).lower().replace("_", " ")] = np.count_nonzero(first == doubt)
    return +tally


def describe_tally(tally: Tally) -> str:
    """Return a line for the log."""
    reasons = ", ".join(f"{reason} {count:,}" for reason, count in tally.most_common())
    return f"{tally.total():,} transcripts were aligned alone" + (reasons and f" ({reasons})")
