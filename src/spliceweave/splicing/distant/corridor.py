"""Which cells the recurrence fills, given a chain of HSPs.

Row r stands after r units. The core of a strong HSP *pins* its rows to one column each. The rows
between two pins, and those beyond the outer ones, make a window in which all is open. A window
over a long intron has only the columns beside its pins, beside known junctions, and where a scan
sees an exon.
"""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Int32s, Int64s, Records
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.splicing.distant.tunables import PIN_MARGIN_BITS, UNPINNED_WINDOWS
from spliceweave.splicing.distant.units import Units
from spliceweave.splicing.dp.columns import UNUSED
from spliceweave.splicing.dp.model import Model, Strand, base_at
from spliceweave.splicing.query.anchors import Limits, Pair
from spliceweave.splicing.query.scan import Scan, best_diagonals
from spliceweave.splicing.tunables import (
    LONGEST_GAP,
    MOST_DIAGONALS,
    MOST_LISTED_JUNCTIONS,
    SCAN_BITS,
    SLACK,
)

WALL = 6  # Unused columns before each run of positions. Only an intron crosses them.
_SPANS_PER_WINDOW = 3 + MOST_DIAGONALS + 2 * MOST_LISTED_JUNCTIONS

# An HSP in rows. Its core is the rows from `pinned` to `released`, both included.
_PIN = np.dtype(
    [(name, "i8") for name in ("first", "last", "pinned", "released", "diagonal", "score")]
)


class Site(NamedTuple):
    """A query at a locus.

    Attributes:
        table: As in `UnitScores`.
        junctions: The known ones, as `locus.junctions` lists them.
        reach: How far beyond the chain an exon is looked for.
    """

    units: Units
    strand: Strand
    model: Model
    table: Int32s
    junctions: Records
    limits: Limits
    reach: int


class UnitCorridor(NamedTuple):
    """Row r has the columns from `lows[r]` to `highs[r]`, for r from `first` to `last`.

    Neither bound ever falls. `positions` has each column's, or `UNUSED`.
    """

    positions: Int32s
    first: int
    last: int
    lows: Int64s
    highs: Int64s


@inner
def triplet_on(strand: Strand, end: int) -> int:
    """Number the three bases of a strand before a position."""
    return 25 * base_at(strand, end - 3) + 5 * base_at(strand, end - 2) + base_at(strand, end - 1)


@kernel
def find_corridor(site: Site, matches: Int32s, beyond: int, scan: Scan) -> UnitCorridor:
    """Lay a corridor along a chain's `(query start, strand position, length)`, and bases beyond."""
    starts, length = site.units.starts, len(site.strand.codes)
    hsps = _in_rows(site, matches)
    first, last = hsps[0].first, hsps[-1].last
    while first > 0 and starts[hsps[0].first] - starts[first] < beyond:
        first -= 1
    while last < len(starts) - 1 and starts[last] - starts[hsps[-1].last] < beyond:
        last += 1
    outer = _position(site, hsps[0], hsps[0].first), _position(site, hsps[-1], hsps[-1].last)
    pins = _choose_pins(site, hsps, first, last)

    lows, highs = np.zeros(len(starts), np.int64), np.zeros(len(starts), np.int64)
    spans, count = np.empty(((len(pins) + 1) * _SPANS_PER_WINDOW, 2), np.int64), 0
    for number in range(len(pins) + 1):
        before, after = pins[max(number - 1, 0)], pins[min(number, len(pins) - 1)]
        top, bottom = before.released, after.pinned
        left, right = _position(site, before, top), _position(site, after, bottom)
        gap = starts[min(before.last, bottom)], starts[max(after.first, top)]
        if number == 0:
            top, gap = first, (starts[first], starts[after.first])
            left = max(outer[0] - _end_reach(site, starts[hsps[0].first] - gap[0]), 0)
        if number == len(pins):
            bottom, gap = last, (starts[before.last], starts[last])
            right = min(outer[1] + _end_reach(site, gap[1] - starts[hsps[-1].last]), length)
        for row in range(top, bottom + 1):
            lows[row], highs[row] = left, right
        sides = number > 0, number < len(pins)
        count += _window_spans(site, (top, bottom), (left, right), sides, gap, scan, spans[count:])
    for pin in pins:
        for row in range(pin.pinned, pin.released + 1):
            lows[row] = highs[row] = _position(site, pin, row)
        spans[count, 0], spans[count, 1], count = lows[pin.pinned], lows[pin.released], count + 1
    return _in_columns(spans[:count], first, last, lows, highs)


@inner
def _position(site: Site, pin: Records, row: int) -> int:
    return site.units.starts[row] + pin.diagonal


@inner
def _end_reach(site: Site, bases: int) -> int:
    """A few bases could not prove a distant exon."""
    return 2 * bases + min(site.reach, SLACK << min(bases, 20))


@inner
def _unit_score(site: Site, unit: int, diagonal: int) -> int:
    triplet = triplet_on(site.strand, site.units.starts[unit + 1] + diagonal)
    return site.table[site.units.symbols[unit], triplet]


@kernel
def codon_gain(site: Site, matches: Int32s) -> int:
    """Say how much more a chain's HSPs score in units than in bases."""
    gain, (codes, _, starts) = 0, site.units
    for hsp in _in_rows(site, matches):
        gain += hsp.score
        for at in range(starts[hsp.first], starts[hsp.last]):
            gain -= site.model.table[base_at(site.strand, at + hsp.diagonal), codes[at]]
    return gain


@kernel
def _in_rows(site: Site, matches: Int32s) -> Records:
    """Give each HSP a core, without what its neighbours explain too and without its margins."""
    starts, hsps, row = site.units.starts, np.zeros(len(matches), _PIN), 0
    for number in range(len(matches)):
        hsp, at, length = hsps[number], matches[number, 0], matches[number, 2]
        hsp.diagonal = matches[number, 1] - at
        while starts[row] < at:
            row += 1
        hsp.first = hsp.last = row
        while hsp.last + 1 < len(starts) and starts[hsp.last + 1] <= at + length:
            hsp.score += _unit_score(site, hsp.last, hsp.diagonal)
            hsp.last += 1
    margin = PIN_MARGIN_BITS * site.limits.bit
    for number in range(len(hsps)):
        hsp = hsps[number]
        top, bottom, above, below = hsp.first, hsp.last, 0, 0
        while top < bottom and (above < margin or below < margin):
            if above <= below:
                above, top = above + _unit_score(site, top, hsp.diagonal), top + 1
            else:
                below, bottom = below + _unit_score(site, bottom - 1, hsp.diagonal), bottom - 1
        if number:
            while top < bottom and not _follows(site, hsps[number - 1].last, hsps, number, top):
                top += 1
        if number + 1 < len(hsps):
            after = hsps[number + 1]
            while top < bottom and (
                bottom > after.first
                or _position(site, hsp, bottom) > _position(site, after, after.first)
            ):
                bottom -= 1
        hsp.pinned, hsp.released = top, bottom
    return hsps


@inner
def _follows(site: Site, earlier: int, hsps: Records, number: int, row: int) -> bool:
    """Tell whether a row of an HSP lies after a row of the one before it, in both sequences."""
    position = _position(site, hsps[number], row)
    return row > earlier and position > _position(site, hsps[number - 1], earlier)


@kernel
def _choose_pins(site: Site, hsps: Records, first: int, last: int) -> Records:
    """Keep the best HSP, those with a core, and others where a window would be too large."""
    best, count = 0, 0
    for number in range(len(hsps)):
        best = number if hsps[number].score > hsps[best].score else best
    pins, starts = np.empty(len(hsps), _PIN), site.units.starts
    top, left = first, starts[first] + hsps[0].diagonal
    for number in range(len(hsps)):
        hsp, after = hsps[number], hsps[min(number + 1, len(hsps) - 1)]
        bottom = after.pinned if number + 1 < len(hsps) else last
        area = (bottom - top) * (_position(site, after, bottom) - left)
        is_needed = area > UNPINNED_WINDOWS * site.limits.cells or number == best
        is_needed |= starts[bottom] - starts[top] > LONGEST_GAP
        fits = count == 0 or (hsp.pinned > top and _position(site, hsp, hsp.pinned) > left)
        if fits and (is_needed or hsp.pinned < hsp.released):
            pins[count], count = hsp, count + 1
            top, left = hsp.released, _position(site, hsp, hsp.released)
    return pins[:count]


@inner
def _window_spans(
    site: Site,
    rows: tuple[int, int],
    bounds: tuple[int, int],
    sides: tuple[bool, bool],
    gap: tuple[int, int],
    scan: Scan,
    spans: Int64s,
) -> int:
    """List the spans of positions that a window gets, and count them.

    Args:
        sides: Whether it has a pin on the left, and on the right.
        gap: The query bases in it that no pin's HSP explains.
    """
    (left, right), limits, starts = bounds, site.limits, site.units.starts
    height, bases = rows[1] - rows[0] + 1, starts[rows[1]] - starts[rows[0]]
    near = bases * 5 // 4 + SLACK
    beside = near + limits.cells // (height * (1 + (sides[0] and sides[1])))
    low, high = left + beside * sides[0], right - beside * sides[1]
    count = _add(spans, wide(0), left, low if low < high else right, bounds)
    if low >= high:
        return count
    count = _add(spans, count, high, right, bounds)
    for junction in site.junctions:
        if left <= junction.start and junction.end <= right and count < 2 * MOST_LISTED_JUNCTIONS:
            count = _add(spans, count, junction.start - near, junction.start, bounds)
            count = _add(spans, count, junction.end, junction.end + near, bounds)
    most = min(limits.cells // (height * (bases + 2 * SLACK)), MOST_DIAGONALS)
    if most and gap[0] < gap[1]:
        hidden = Pair(site.units.codes[gap[0] : min(gap[1], gap[0] + LONGEST_GAP)], site.strand)
        span = max(low - bases, left), high
        found = best_diagonals(hidden, span, site.model, limits.bit, most, wide(SCAN_BITS), scan)
        for place in range(found):
            start = scan.found[place, 0] - (gap[0] - starts[rows[0]])
            count = _add(spans, count, start - SLACK, start + bases + SLACK, bounds)
    return count


@inner
def _add(spans: Int64s, count: int, first: int, last: int, bounds: tuple[int, int]) -> int:
    spans[count, 0], spans[count, 1] = max(first, bounds[0]), min(last, bounds[1])
    return count + (spans[count, 0] <= spans[count, 1])


@kernel
def _in_columns(spans: Int64s, first: int, last: int, lows: Int64s, highs: Int64s) -> UnitCorridor:
    """List each position of the spans once, and turn the rows' bounds into columns."""
    room = WALL
    for number in range(len(spans)):
        room += spans[number, 1] - spans[number, 0] + 1 + WALL
        at, start, end = number, spans[number, 0], spans[number, 1]
        while at and spans[at - 1, 0] > start:
            spans[at, 0], spans[at, 1], at = spans[at - 1, 0], spans[at - 1, 1], at - 1
        spans[at, 0], spans[at, 1] = start, end
    positions, count, position = np.full(room, UNUSED, np.int32), 0, -1
    for number in range(len(spans)):
        if spans[number, 0] > position:
            count, position = count + WALL, spans[number, 0]
        while position <= spans[number, 1]:
            positions[count], count, position = position, count + 1, position + 1
    low = high = WALL
    for row in range(first, last + 1):
        while positions[low] < lows[row]:
            low += 1
        while high < count and positions[high] <= highs[row]:
            high += 1
        lows[row], highs[row] = low, high
    return UnitCorridor(positions[: count + WALL], first, last, lows, highs)
