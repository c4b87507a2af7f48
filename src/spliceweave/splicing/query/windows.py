"""The recurrence in a window: between two anchors, or from one anchor to the query's end."""

from typing import NamedTuple

import numpy as np

from spliceweave.core import simd
from spliceweave.core.arrays import Int32s, Int64s, Records, aligned_zeros
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner
from spliceweave.splicing.dp.columns import NEVER, UNUSED, Columns, End, fill_tracks, track_count
from spliceweave.splicing.dp.model import IMPOSSIBLE, Model, Strand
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
from spliceweave.splicing.query.anchors import Limits, Pair
from spliceweave.splicing.query.scan import Scan, best_diagonals, new_scan
from spliceweave.splicing.tunables import (
    CLIP_BITS,
    FEWEST_DIAGONALS,
    LONGEST_GAP,
    MOST_DIAGONALS,
    MOST_LISTED_JUNCTIONS,
    OVERREACH,
    SCAN_BITS,
    SCANNED_PER_CELL,
    SHORT_INTRON,
    SLACK,
    UNAFFORDABLE_BITS,
)

OPEN = -1  # The side of a window that has no anchor.

MOST_ROWS = LONGEST_GAP + 2
_WIDEST = 1 << 15
_LARGEST = 5_000_000  # Cells. The most rows still have room beside both anchors.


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


class Reach(NamedTuple):
    """Where in a window the recurrence is to search.

    Attributes:
        columns: How far from each anchor.
        places: How many places beyond that are listed in `Workspace.scan`, as the positions that
            the window's first base would have.
        spliced: Whether an intron may be found there.
    """

    columns: int
    places: int
    spliced: bool


class Direction(NamedTuple):
    """A strand, its scores and known junctions for a gene of one direction, and a trace."""

    strand: Strand
    model: Model
    junctions: Records
    trace: Records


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
    lanes, numbers = simd.lane_count(np.int32), np.arange(MOST_ROWS, dtype=np.int32)
    offsets, nothing = np.concatenate((numbers[:1], numbers)), np.empty(0, np.int32)
    no_rows = np.empty((0, 0), np.int64)
    width = _LARGEST // MOST_ROWS
    return Workspace(
        Rows(np.empty(0, np.uint8), offsets, numbers, np.zeros(MOST_ROWS, np.bool_), numbers),
        Border(nothing, nothing, no_rows, no_rows.ravel(), no_rows),
        new_scan(MOST_ROWS),
        np.empty(_WIDEST + 2 * lanes, np.int32),
        np.empty((2 * MOST_LISTED_JUNCTIONS + MOST_DIAGONALS + 2, 2), np.int64),
        np.empty((MOST_LISTED_JUNCTIONS, 3), np.int64),
        aligned_zeros(track_count(model) * (_WIDEST + 2 * lanes), np.int32),
        aligned_zeros(cell_count(MOST_ROWS, lanes, width, model, lanes), np.int32),
        np.zeros(CURSOR_FIELDS + len(model.jumps), np.int64),
    )


@inner
def is_closed(window: Window) -> bool:
    """Tell whether a window has an anchor on both sides."""
    return window.left != OPEN and window.right != OPEN


@inner
def narrow(window: Window, model: Model, spliced: bool) -> Reach:
    """Return the least reach that leaves room for an intron."""
    return Reach(_near(window) + model.jumps[1].shortest, wide(0), spliced)


@inner
def scout(pair: Pair, window: Window, model: Model, limits: Limits, space: Workspace) -> Reach:
    """Spend half of a window's budget beside its anchors, and half where a scan sees an exon."""
    rows, least = window.end - window.first, narrow(window, model, True).columns
    first = max(window.first, window.gap_start - OVERREACH)
    end = max(first + 1, min(window.end, window.gap_end + OVERREACH))
    furthest = _furthest_exon(window, end - first, limits)
    columns = (
        limits.cells // (2 * rows) if is_closed(window) else min(furthest, limits.cells // rows)
    )
    columns = columns if 2 * columns > 3 * least else least  # A few more are not worth another DP.
    if is_closed(window):
        low, high = window.left + columns - rows, window.right - columns
    else:
        low, high = _beyond(window, columns, furthest, len(pair.strand.codes))
    affordable = limits.cells // (rows * (rows + 2 * SLACK))
    most = min(max(affordable, FEWEST_DIAGONALS), MOST_DIAGONALS)
    unexplained, bits = Pair(pair.query[first:end], pair.strand), wide(SCAN_BITS)
    if affordable < FEWEST_DIAGONALS and not limits.zeal:
        bits = max(bits, int(np.log2((end - first) * max(high - low, 1))) + UNAFFORDABLE_BITS)
    places = best_diagonals(unexplained, (low, high), model, limits.bit, most, bits, space.scan)
    for place in range(places):
        space.scan.found[place, 0] -= first - window.first
    return Reach(min(columns, _WIDEST // 4), places, True)


@inner
def _furthest_exon(window: Window, scanned_bases: int, limits: Limits) -> int:
    """Say how far an open window is searched. A few bases could not prove a distant exon."""
    provable = SHORT_INTRON << min(window.gap_end - window.gap_start, 20)
    affordable = SCANNED_PER_CELL * limits.cells // scanned_bases
    return min(provable, affordable, limits.max_intron)


@inner
def _beyond(window: Window, columns: int, furthest: int, length: int) -> tuple[int, int]:
    """Return the positions to scan on a window's open side, past those that the DP has anyway."""
    if furthest <= columns:
        return 0, 0
    if window.left == OPEN:
        return max(window.right - furthest, 0), window.right - columns
    rows = window.end - window.first
    return max(window.left + columns - rows, 0), min(window.left + furthest, length)


@inner
def align_window(
    rows: Rows, window: Window, reach: Reach, gene: Direction, limits: Limits, space: Workspace
) -> int:
    """Write the best alignment of a window's rows to their trace, and return its score."""
    strand, model, junctions, trace = gene
    count, listed = _choose_columns(len(strand.codes), window, reach, junctions, space)
    lead = simd.lanes(space.cells)
    width = (count + lead - 1) // lead * lead
    for at in range(lead):
        space.positions[at] = space.positions[lead + count + at] = UNUSED
    origin = wide(space.positions[lead])
    if not reach.spliced:
        scores, insertions, jumps, motifs, signals, spans = model
        model = Model(scores, insertions, jumps[:1], motifs, signals, spans)
    columns = Columns(space.positions, space.tracks, space.junctions[:listed], lead, width, origin)
    first, last = _end(window.left, limits), _end(window.right, limits)
    fill_tracks(columns, model, strand, first, last)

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
    return (window.end - window.first) * 5 // 4 + SLACK


@inner
def _choose_columns(
    length: int, window: Window, reach: Reach, junctions: Records, space: Workspace
) -> tuple[int, int]:
    """List the columns beside anchors, known junctions and scouted places, while there is room.

    Returns:
        How many columns there are, and how many junctions.
    """
    rows, near = window.end - window.first, _near(window)
    low, high = _bounds(window, junctions, near, reach.columns, length)
    room = min(_WIDEST, len(space.cells) // (3 * (rows + 2)) - 4 * simd.lanes(space.cells))
    spans = listed = 0

    beside = min(reach.columns, room // 2 - 1)
    if window.left != OPEN:
        spans = _add_span(space.spans, spans, low, min(low + beside, high))
    if window.right != OPEN:
        spans = _add_span(space.spans, spans, max(high - beside, low), high)
    room -= spans * (beside + 1)

    most = min(MOST_LISTED_JUNCTIONS, room // (2 * (near + 1)))
    for beside_anchor in (True, False):  # Of too many, those that leave an anchor matter most.
        for junction in junctions:
            is_beside = (
                min(abs(junction.start - window.left), abs(junction.end - window.right)) <= near
            )
            inside = low <= junction.start and junction.end <= high
            if listed < most and inside and is_beside == beside_anchor:
                spans = _add_span(
                    space.spans, spans, max(junction.start - near, low), junction.start
                )
                spans = _add_span(space.spans, spans, junction.end, min(junction.end + near, high))
                row = space.junctions[listed]
                row[0], row[1], row[2] = junction.start, junction.end, junction.score
                listed += 1
    room -= listed * 2 * (near + 1)

    low = 0 if window.left == OPEN else low
    high = length if window.right == OPEN else high
    for place in range(min(reach.places, room // (rows + 2 * SLACK + 1))):
        first = space.scan.found[place, 0] - SLACK
        spans = _add_span(space.spans, spans, max(first, low), min(first + rows + 2 * SLACK, high))
    return _list_columns(space, spans, listed), listed


@inner
def _list_columns(space: Workspace, spans: int, listed: int) -> int:
    """Write each position of the spans once, and turn the junctions' positions into columns."""
    positions = space.positions[simd.lanes(space.cells) :]
    count = position = 0
    for span in range(spans):
        position = max(position, space.spans[span, 0])
        while position <= space.spans[span, 1]:
            positions[count] = position
            count, position = count + 1, position + 1
    for number in range(listed):
        for side in range(2):
            space.junctions[number, side] = _find(positions, count, space.junctions[number, side])
    return count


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
