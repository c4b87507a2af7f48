"""The tests by which a read that went through its graph is also aligned alone."""

from collections import Counter

import numpy as np

from spliceweave.core.arrays import Flags, Floats, Int64s
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.locus.candidates import Candidates
from spliceweave.splicing.locus.groups import LoneReads, trimmed_pieces
from spliceweave.splicing.locus.search import LocusSearch
from spliceweave.splicing.placements import Doubt, Placements
from spliceweave.splicing.tunables import LEFT_OVER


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
        singles = LoneReads.cut(trimmed_pieces(records["transcript"][rows], reads), reads)
        doubts[rows[search.chains_agree(singles, records[rows])]] = 0
    return doubts


def _exceeds(count: Int64s, expected: Floats) -> Flags:
    """Tell which counts lie three standard deviations, and one more, above their Poisson mean."""
    return np.greater(count, expected + 3 * np.sqrt(expected) + 1)


def describe_doubts(found: Placements) -> str:
    """Count the reads that were aligned alone, each under its first doubt, for the log."""
    doubts = found.records["doubts"][~found.records["supplementary"]].astype(np.int64)
    counts = Counter((doubts & -doubts)[doubts > 0].tolist())
    reasons = ", ".join(f"{Doubt(flag).words} {count:,}" for flag, count in counts.most_common())
    return f"{counts.total():,} transcripts were aligned alone" + (reasons and f" ({reasons})")
