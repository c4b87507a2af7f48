"""The deletions of one row of units, in vectors.

A deletion runs along the row, each step as wide as the row's unit, so a cell depends on its left
neighbour. To get round that, deletions of one or two steps are found first. Four of those make all
of up to eight steps, and a longer one goes on from a cell so far back that its vector is done.
"""

from typing import NamedTuple

import numpy as np

from spliceweave.core import simd
from spliceweave.core.arrays import Int32s
from spliceweave.core.bases import Codes
from spliceweave.core.jit import inner, kernel
from spliceweave.splicing.distant.units import UnitScores
from spliceweave.splicing.dp.columns import UNUSED
from spliceweave.splicing.dp.model import IMPOSSIBLE

PAD = 16  # Room for a vector past the last column.

_STEPS = 8  # At least the lanes of a vector.
_LEAD = 3 * _STEPS
_BLOCKED = -IMPOSSIBLE // _STEPS


class Deletions(NamedTuple):
    """What deleting costs in a corridor, and room for one row. Bases come first, and then codons.

    Attributes:
        costs: `[kind, n, column]`: that of the n + 1 steps that end there, without the opening.
        ceilings: `IMPOSSIBLE` in a column that is not used.
        short: With `long`, the best deletion of up to two steps, and of any, from `_LEAD` on.
    """

    openings: tuple[int, int]
    costs: Int32s
    ceilings: Int32s
    short: Int32s
    long: Int32s


@kernel
def price_deletions(scores: UnitScores, positions: Int32s, triplets: Codes) -> Deletions:
    """Price the deletions that end in each column. None crosses an unused one."""
    count = len(positions)
    costs = np.full((2, _STEPS, count + PAD), _BLOCKED, np.int32)
    ceilings = np.full(count + PAD, IMPOSSIBLE, np.int32)
    for column in range(count):
        ceilings[column] *= 1 if positions[column] == UNUSED else -1
    for kind in range(2):
        width, own = 1 + 2 * kind, costs[kind]
        for column in range(width, count):
            if min(positions[column], positions[column - width]) != UNUSED:
                own[0, column] = scores.gaps[kind].extend + kind * scores.stops[triplets[column]]
        for steps in range(1, _STEPS):
            for at in range(width, count, simd.lanes(ceilings)):
                simd.store(
                    own[steps], at, simd.load(own[0], at) + simd.load(own[steps - 1], at - width)
                )
    planes = np.full((2, _LEAD + count + PAD), IMPOSSIBLE, np.int32)
    openings = scores.gaps[0].open, scores.gaps[1].open
    return Deletions(openings, costs, ceilings, planes[0], planes[1])


@inner
def delete(
    work: Deletions,
    is_codon: bool,
    span: tuple[int, int],
    start: int,
    arrived: Int32s,
    best: Int32s,
) -> int:
    """Write a row's `best`, which is at least `start`, and return the largest."""
    (low, high), width, costs = span, 3 if is_codon else 1, work.costs[int(is_codon)]
    never, opening = simd.splat(best, IMPOSSIBLE), simd.splat(best, work.openings[int(is_codon)])
    for column in range(low - 2 * width, low):
        arrived[column] = IMPOSSIBLE
    simd.store(arrived, high, never)
    for at in range(low, high, simd.lanes(best)):
        one = simd.load(arrived, at - width) - simd.load(costs[0], at)
        two = simd.load(arrived, at - 2 * width) - simd.load(costs[1], at)
        simd.store(work.short, _LEAD + at - low, simd.maximum(one, two) - opening)
    largest, floor = never, simd.splat(best, start)
    for at in range(low, high, simd.lanes(best)):
        here = _LEAD + at - low
        deleted = simd.load(work.long, here - _STEPS * width) - simd.load(costs[_STEPS - 1], at)
        deleted = simd.maximum(deleted, simd.maximum(simd.load(work.short, here), never))
        for steps in range(2, _STEPS, 2):
            longer = simd.load(work.short, here - steps * width) - simd.load(costs[steps - 1], at)
            deleted = simd.maximum(deleted, longer)
        simd.store(work.long, here, deleted)
        score = simd.maximum(simd.maximum(deleted, floor), simd.load(arrived, at))
        score = simd.minimum(score, simd.load(work.ceilings, at))
        simd.store(best, at, score)
        largest = simd.maximum(largest, score)
    simd.store(best, high, never)
    return simd.largest(largest)
