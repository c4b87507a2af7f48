"""From a seed hit to an HSP, unit by unit and without gaps."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Int32s, Int64s
from spliceweave.core.bases import Codes
from spliceweave.core.jit import inner, kernel
from spliceweave.splicing.distant.units import Units, triplet_before

_SLOTS = 1 << 10
MOST_HSPS = 1 << 13  # Of one search. Only a simple repeat has more.


class UnitExtender(NamedTuple):
    """A query and a target, and their HSPs so far.

    Attributes:
        explored: By a hash of a diagonal, that diagonal and the unit at which its last HSP ends.
        hsps: Rows of `(query start, target start, length, score)`.
    """

    units: Units
    target: Codes
    table: Int32s
    x_drop: int
    threshold: int
    explored: Int64s
    hsps: Int64s


@kernel
def new_extender(
    units: Units, target: Codes, table: Int32s, x_drop: int, threshold: int
) -> UnitExtender:
    """Make room for a search."""
    explored, hsps = np.zeros((_SLOTS, 2), np.int64), np.empty((MOST_HSPS, 4), np.int64)
    return UnitExtender(units, target, table, x_drop, threshold, explored, hsps)


@inner
def extend_hit(
    search: UnitExtender, unit: int, diagonal: int, low: int, high: int, count: int
) -> int:
    """Extend both ways from the start of a unit, between two positions. Return the new count."""
    symbols, starts, target = search.units.symbols, search.units.starts, search.target
    slot = np.uint64(diagonal & (_SLOTS - 1))
    if search.explored[slot, 0] == diagonal and unit < search.explored[slot, 1]:
        return count
    low = max(low, 2)  # A triplet needs three bases before its end.
    if starts[unit] + diagonal < low:
        return count
    score = best = 0
    first = end = unit
    for at in range(unit, len(symbols)):
        position = starts[np.uint64(at + 1)] + diagonal
        if position > high or score < best - search.x_drop:
            break
        score += search.table[symbols[np.uint64(at)], np.uint64(triplet_before(target, position))]
        end, best = at + 1 if score > best else end, max(best, score)
    score = best
    for at in range(unit - 1, -1, -1):
        if starts[np.uint64(at)] + diagonal < low or score < best - search.x_drop:
            break
        position = starts[np.uint64(at + 1)] + diagonal
        score += search.table[symbols[np.uint64(at)], np.uint64(triplet_before(target, position))]
        first, best = at if score > best else first, max(best, score)
    if best < search.threshold or count == len(search.hsps):
        return count
    search.explored[slot, 0], search.explored[slot, 1] = diagonal, end
    hsp = search.hsps[count]
    hsp[0], hsp[1] = starts[first], starts[first] + diagonal
    hsp[2], hsp[3] = starts[end] - starts[first], best
    return count + 1
