"""The recurrence in a window: between two anchors, or from one anchor to the query's end."""

from typing import NamedTuple

import numpy as np

from spliceweave.core import simd
from spliceweave.core.arrays import Int32s, Int64s, Records, aligned_zeros
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner
from spliceweave.splicing.dp.columns import NEVER, UNUSED, Columns, End, fill_tracks, track_count
from spliceweave.splicing.dp.model import IMPOSSIBLE, Model
from spliceweave.splicing.dp.recurrence import Border, Rows, Table, cell_count, fill
from spliceweave.splicing.dp.traceback import (
    CURSOR_FIELDS,
    FINISHING,
    ROW,
    SCORE,
    SKIPPED,
    STATE,
    trace_back,
)
from spliceweave.splicing.query.anchors import LONGEST_GAP, Limits, Pair
from spliceweave.splicing.query.scan import MOST_DIAGONALS, Scan, best_diagonals, new_scan

OPEN = -1  # The side of a window that has no anchor.
CLIP_BITS = 4  # One transcript end in 16 is taken to be vector, leader or noise.

_MOST_ROWS = LONGEST_GAP + 2
_MOST_JUNCTIONS = 48
_WIDEST = 1 << 15
_LARGEST = 5_000_000  # Cells. The most rows still have room beside both anchors.
_SCANNED_PER_CELL = 200
_FEWEST_DIAGONALS = 3
_OVERREACH = 4  # Bases of a hidden exon that an anchor's extension may have taken by chance.
_SLACK = 24  # Columns beyond the diagonal, for deletions.
_SHORT_INTRON = 200


class Window(NamedTuple):
    """Query bases `first` to `end`, which are to lie between two genome positions.

    Attributes:
        gap_start: With `gap_end`, those that no gap-free extension of the anchors reaches.
    """

    first: int
    end: int
    left: int
    right: int
    gap_start: int
    gap_end: int


class Workspace(NamedTuple):
    """One thread's memory for windows. Pages that no window needs are never touched."""

    rows: Rows
    border: Border
    scan: Scan
    positions: Int32s
    spans: Int64s
    junctions: Int64s
    tracks: Int32s
    cells: Int32s
    cursor: Int64s


def new_workspace(model: Model) -> Workspace:
    """Make room for the largest window."""
    lanes, numbers = simd.lane_count(np.int32), np.arange(_MOST_ROWS, dtype=np.int32)
    offsets, nothing = np.concatenate((numbers[:1], numbers)), np.empty(0, np.int32)
    no_rows = np.empty((0, 0), np.int64)
    width = _LARGEST // _MOST_ROWS
    return Workspace(
        Rows(np.empty(0, np.uint8), offsets, numbers, np.zeros(_MOST_ROWS, np.bool_), numbers),
        Border(nothing, nothing, no_rows, no_rows.ravel(), no_rows),
        new_scan(_MOST_ROWS),
        np.empty(_WIDEST + 2 * lanes, np.int32),
        np.empty((2 * _MOST_JUNCTIONS + MOST_DIAGONALS + 2, 2), np.int64),
        np.empty((_MOST_JUNCTIONS, 3), np.int64),
        aligned_zeros(track_count(model) * (_WIDEST + 2 * lanes), np.int32),
        aligned_zeros(cell_count(_MOST_ROWS, lanes, width, model, lanes), np.int32),
        np.zeros(CURSOR_FIELDS + len(model.jumps), np.int64),
    )


@inner
def is_closed(window: Window) -> bool:
    """Tell whether a window has an anchor on both sides."""
    return window.left != OPEN and window.right != OPEN


@inner
def narrow(window: Window, model: Model) -> tuple[int, int]:
    """Return, as `scout` does, the least that leaves room for an intron."""
    return _near(window) + model.jumps[1].shortest, 0


@inner
def scout(
    pair: Pair, window: Window, model: Model, limits: Limits, space: Workspace
) -> tuple[int, int]:
    """Decide where in a window an exon may hide.

    Returns:
        How far from each anchor the recurrence is to search, and how many places beyond that are
        listed in `space.scan`, as the positions that the window's first base would have.
    """
    rows, unexplained = window.end - window.first, window.gap_end - window.gap_start
    least = narrow(window, model)[0]
    first = max(window.first, window.gap_start - _OVERREACH)
    bases = pair.query[first : max(first + 1, min(window.end, window.gap_end + _OVERREACH))]
    low, high = window.left, window.right
    if is_closed(window):
        reach = max(least, limits.cells // (2 * rows))
        low, high = low + reach - rows, high - reach
    else:
        # A few bases could not prove a distant exon.
        far = min(_SHORT_INTRON << min(unexplained, 20), limits.max_intron)
        far = min(far, _SCANNED_PER_CELL * limits.cells // len(bases))
        reach = max(least, min(far, limits.cells // rows))
        low, high = (high - far, high - reach) if low == OPEN else (low + reach - rows, low + far)
        low, high = max(low, 0), min(high, len(pair.strand.codes)) * (far > reach)
    most = min(max(limits.cells // (rows * (rows + 2 * _SLACK)), _FEWEST_DIAGONALS), MOST_DIAGONALS)
    count = best_diagonals(bases, pair.strand, low, high, model, limits.bit, most, space.scan)
    for number in range(count):
        space.scan.found[number, 0] -= first - window.first
    return min(reach, _WIDEST // 4), count


@inner
def align_window(
    pair: Pair,
    window: Window,
    scouted: tuple[int, int],
    model: Model,
    junctions: Records,
    limits: Limits,
    space: Workspace,
    trace: Records,
) -> int:
    """Write the best alignment in the window to the query's trace, and return its score."""
    count, listed = _choose_columns(pair, window, scouted, junctions, space)
    lead = simd.lanes(space.cells)
    width = (count + lead - 1) // lead * lead
    for at in range(lead):
        space.positions[at] = space.positions[lead + count + at] = UNUSED
    origin = wide(space.positions[lead])
    surplus = window.right - window.left - (window.end - window.first)
    if is_closed(window) and 2 * surplus < model.jumps[-1].shortest:
        scores, insertions, jumps, motifs, signals, spans = model
        model = Model(scores, insertions, jumps[:1], motifs, signals, spans)  # No intron fits.
    columns = Columns(space.positions, space.tracks, space.junctions[:listed], lead, width, origin)
    first, last = _end(window.left, limits), _end(window.right, limits)
    fill_tracks(columns, model, pair.strand, first, last)

    _, offsets, before, sinks, slots = space.rows
    rows = Rows(pair.query[window.first : window.end], offsets, before, sinks, slots)
    table = Table(rows, columns, model, first, last, space.cells)
    score, row = fill(table, space.border)
    space.cursor[ROW], space.cursor[STATE], space.cursor[SCORE] = row, FINISHING, score
    for at in range(window.first, window.end):
        trace[at].move = SKIPPED
    if score > IMPOSSIBLE // 2:
        trace_back(table, space.cursor, trace[window.first : window.end])
    return score


@inner
def _end(position: int, limits: Limits) -> End:
    if position == OPEN:
        return End(CLIP_BITS * limits.bit, wide(0), wide(0), wide(0))
    return End(wide(NEVER), position, wide(NEVER), wide(0))


@inner
def _near(window: Window) -> int:
    """Return how many columns the window's bases may need if there is no intron among them."""
    return (window.end - window.first) * 5 // 4 + _SLACK


@inner
def _choose_columns(
    pair: Pair,
    window: Window,
    scouted: tuple[int, int],
    junctions: Records,
    space: Workspace,
) -> tuple[int, int]:
    """List the columns beside anchors, known junctions and scouted places, and the junctions.

    Returns:
        How many there are of each.
    """
    (reach, places), rows, near = scouted, window.end - window.first, _near(window)
    low, high = _bounds(window, junctions, near, reach, len(pair.strand.codes))
    room = min(_WIDEST, len(space.cells) // (3 * (rows + 2)) - 4 * simd.lanes(space.cells))
    reach, spans, listed = min(reach, room // 2 - 1), 0, 0
    if window.left != OPEN:
        spans, room = _add_span(space.spans, spans, low, min(low + reach, high)), room - reach - 1
    if window.right != OPEN:
        spans, room = _add_span(space.spans, spans, max(high - reach, low), high), room - reach - 1
    for junction in junctions:
        fits = listed < _MOST_JUNCTIONS and room >= 2 * (near + 1)
        if fits and low <= junction.start and junction.end <= high:
            spans = _add_span(space.spans, spans, max(junction.start - near, low), junction.start)
            spans = _add_span(space.spans, spans, junction.end, min(junction.end + near, high))
            row = space.junctions[listed]
            row[0], row[1] = junction.start, junction.end
            row[2] = junction.inner_score if is_closed(window) else junction.score
            listed, room = listed + 1, room - 2 * (near + 1)
    low = 0 if window.left == OPEN else low
    high = len(pair.strand.codes) if window.right == OPEN else high
    for place in range(min(places, room // (rows + 2 * _SLACK + 1))):
        first = space.scan.found[place, 0] - _SLACK
        spans = _add_span(space.spans, spans, max(first, low), min(first + rows + 2 * _SLACK, high))

    positions = space.positions[simd.lanes(space.cells) :]
    count, position = 0, low
    for span in range(spans):
        position = max(position, space.spans[span, 0])
        while position <= space.spans[span, 1]:
            positions[count] = position
            count, position = count + 1, position + 1
    for number in range(listed):
        for side in range(2):
            space.junctions[number, side] = _find(positions, count, space.junctions[number, side])
    return count, listed


@inner
def _bounds(
    window: Window, junctions: Records, near: int, reach: int, length: int
) -> tuple[int, int]:
    """Return the first and last position. An open side follows known junctions outward."""
    low, high = window.left, window.right
    if high == OPEN:
        high = low + near
        for junction in junctions:
            if low <= junction.start <= high:
                high = max(high, junction.end + near)
        high = min(max(high, low + reach), length)
    elif low == OPEN:
        low = high - near
        for number in range(len(junctions) - 1, -1, -1):
            if low <= junctions[number].end <= high:
                low = min(low, junctions[number].start - near)
        low = max(min(low, high - reach), 0)
    return low, high


@inner
def _add_span(spans: Int64s, count: int, first: int, last: int) -> int:
    """Insert a span of positions, keeping the spans in order of their first."""
    at = count
    while at and spans[at - 1, 0] > first:
        spans[at, 0], spans[at, 1] = spans[at - 1, 0], spans[at - 1, 1]
        at -= 1
    spans[at, 0], spans[at, 1] = first, last
    return count + 1


@inner
def _find(positions: Int32s, count: int, position: int) -> int:
    low, high = 0, count - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if positions[middle] < position else (low, middle)
    return low
