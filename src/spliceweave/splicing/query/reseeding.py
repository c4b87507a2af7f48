"""More anchors, in the gaps that the genome-wide seeds leave.

A match that proves nothing in a whole genome is beyond doubt between two anchors. The DP's cost
grows with the square of a gap, so each gap is split at its best match until none is left.
"""

from typing import NamedTuple

import numpy as np

from spliceweave.core.annotation import Span
from spliceweave.core.arrays import Records
from spliceweave.core.jit import inner
from spliceweave.splicing.dp.model import Model
from spliceweave.splicing.query.anchors import Limits, Pair, give_up_margins, match_score
from spliceweave.splicing.query.scan import Scan, best_diagonals
from spliceweave.splicing.tunables import (
    FAR_DIAGONALS,
    FAR_MATCH_BITS,
    NEAR_DIAGONALS,
    NEAR_MATCH_BITS,
    RESEEDED_END,
    SHORTEST_RESEEDED,
)


class _Gap(NamedTuple):
    """Query bases `first` to `end`, which must lie between the positions `low` and `high`."""

    first: int
    end: int
    low: int
    high: int


@inner
def reseed(
    pair: Pair, model: Model, limits: Limits, anchors: Records, run: Span, scan: Scan
) -> int:
    """Move a run of anchors to the front, with new ones around and between them. Count them."""
    # Settled anchors gather at the front, and the others wait at the back.
    settled, waiting = 0, len(anchors)
    for number in range(run[1] - 1, run[0] - 1, -1):
        waiting -= 1
        anchors[waiting] = anchors[number]
    while True:
        before, after = anchors[max(settled - 1, 0) : settled], anchors[waiting : waiting + 1]
        if _split(pair, model, limits, before, after, anchors[waiting - 1 : waiting], scan):
            waiting -= 1
        elif len(after):
            anchors[settled] = after[0]
            settled, waiting = settled + 1, waiting + 1
        else:
            return settled


@inner
def _split(
    pair: Pair,
    model: Model,
    limits: Limits,
    before: Records,
    after: Records,
    new: Records,
    scan: Scan,
) -> bool:
    """Look for an anchor between two, of which one may be missing: near each, then further."""
    first = before[0].reach_on if len(before) else max(after[0].reach_back - RESEEDED_END, 0)
    end = after[0].reach_back if len(after) else min(first + RESEEDED_END, len(pair.query))
    if end - first < SHORTEST_RESEEDED:
        return False
    far = min(FAR_DIAGONALS, limits.max_intron)
    left = before[0].diagonal if len(before) else after[0].diagonal - far
    right = after[0].diagonal if len(after) else left + far
    gap = _Gap(first, end, first + left, end + right)
    near = NEAR_DIAGONALS // 2
    for wanted, lowest, highest, bits in (
        (len(before) > 0, left - near, left + near, NEAR_MATCH_BITS),
        (len(after) > 0 and right - left > near // 2, right - near, right + near, NEAR_MATCH_BITS),
        # Only if all of an intron is seen, lest a duplicate of the exon is taken.
        (NEAR_DIAGONALS < right - left <= far, left, right, FAR_MATCH_BITS),
    ):
        least = bits + np.log2((end - first) * max(highest - lowest, 1))
        if wanted and _best_match(pair, model, limits, gap, (lowest, highest), least, new, scan):
            return True
    return False


@inner
def _best_match(
    pair: Pair,
    model: Model,
    limits: Limits,
    gap: _Gap,
    diagonals: Span,
    least_bits: float,
    new: Records,
    scan: Scan,
) -> bool:
    """Make an anchor of the best match on these diagonals, if it has no equal and is strong."""
    query, length = pair.query, len(pair.strand.codes)
    span = max(gap.first + diagonals[0], 0), min(gap.first + diagonals[1], length)
    bases = Pair(query[gap.first : gap.end], pair.strand)
    if not best_diagonals(bases, span, model, limits.bit, 1, int(0.75 * least_bits), scan):
        return False
    anchor, score, start = new[0], 0, 0
    anchor.diagonal, anchor.score = scan.found[0, 0] - gap.first, 0
    first = max(gap.first, gap.low - anchor.diagonal, 3)
    for at in range(first, min(gap.end, gap.high - anchor.diagonal)):
        if score <= 0:
            score, start = 0, at
        gain = match_score(pair, model, at, anchor.diagonal)
        repeats = query[at] == query[at - 2] and query[at - 1] == query[at - 3]
        score += min(gain, 0) if repeats else gain
        if score > anchor.score:
            anchor.score, anchor.reach_back, anchor.reach_on = score, start, at + 1
    if anchor.score < least_bits * limits.bit:
        return False
    give_up_margins(pair, model, limits, new)
    return True
