"""Reading an alignment back out of a filled table. No pointers are stored: steps are recomputed.

Among equal steps a match comes first, then a short insertion, a long one, a listed junction and
the shortest jump. Gaps therefore lie as far left as they can.
"""

import numpy as np

from spliceweave.core.alignment import DELETION, INSERTION, INTRON, MATCH
from spliceweave.core.arrays import Int64s, Records
from spliceweave.core.jit import inner
from spliceweave.splicing.dp.columns import ENTER, JUMPS, LEAVE, track_at
from spliceweave.splicing.dp.model import END, IMPOSSIBLE, START
from spliceweave.splicing.dp.recurrence import BEST, INSERTED, Table, is_sink, plane_at

# A trace has one of these per row.
STEP = np.dtype(
    [
        ("move", "i4"),  # MATCH, INSERTION, or SKIPPED for a row that is not in the alignment.
        ("position", "i4"),  # The genome position after the move.
        ("jump", "i4"),  # DELETION or INTRON, if the next row starts further on.
    ]
)
SKIPPED = -1

# A cursor is where a traceback stands, so that it can go on in the strip before. It is an array
# of these fields, followed by the score that a jump of each kind must have had at its start.
ROW, COLUMN, STATE, SCORE, _LANDING, CURSOR_FIELDS = range(6)
# The states, beside the planes of `recurrence`.
_MATCHED, FINISHING, _ARRIVED, _JUMPING, DONE = range(-5, 0)
_NO_ROW = -1


@inner
def trace_back(table: Table, cursor: Int64s, trace: Records) -> None:
    """Follow the alignment until it starts or leaves the strip, with a negative column."""
    row, column, state = cursor[ROW], cursor[COLUMN], cursor[STATE]
    cells, slots = table.cells, table.rows.slots
    if state == FINISHING:
        column, state = _last_column(table, row, cursor[SCORE]), _ARRIVED
    while state != DONE and column >= 0:
        if state == BEST:
            score = cells[plane_at(table, slots[row], BEST) + column]
            state = _ARRIVED
            if score == _by_way_of(table, row, BEST, column):
                state = _MATCHED
            elif score != _arrived(table, row, column):
                column, state = _begin_jump(table, row, column, score, cursor), _JUMPING
                trace[row].jump = INTRON
                if column < cursor[_LANDING]:  # A listed junction.
                    state = _ARRIVED
        elif state == _JUMPING:
            column, kind = _jump_start(table, row, column, cursor)
            if column >= 0:
                trace[row].jump, state = INTRON if kind else DELETION, _ARRIVED
        else:
            trace[row].position = table.columns.positions[table.columns.lead + column]
            if state < 0:
                state = BEST if state == _MATCHED else _way_in(table, row, column)
            trace[row].move = MATCH if state == BEST else INSERTION
            if state == BEST:
                column -= 1
                row = _above(table, row, BEST, column)[1]
            else:
                opened, opened_row = _above(table, row, BEST, column)
                extended, row = _above(table, row, state, column)
                if opened - table.model.insertions[state - INSERTED, 0] >= extended:
                    row, state = opened_row, BEST
            if row == _NO_ROW:
                state = DONE
    cursor[ROW], cursor[COLUMN], cursor[STATE] = row, column, state
    cursor[COLUMN] += table.columns.width
    cursor[_LANDING] += table.columns.width


@inner
def _above(table: Table, row: int, plane: int, column: int) -> tuple[int, int]:
    """Return the best score in a plane over the rows before this one, and its row."""
    rows = table.rows
    best, best_row = 2 * IMPOSSIBLE, _NO_ROW
    if plane == BEST and rows.offsets[row] == rows.offsets[row + 1]:
        best = table.columns.tracks[track_at(table.columns, ENTER) + column]
    for edge in range(rows.offsets[row], rows.offsets[row + 1]):
        score = table.cells[plane_at(table, rows.slots[rows.before[edge]], plane) + column]
        if score > best:
            best, best_row = score, rows.before[edge]
    if plane == BEST and best < -table.first.clip:
        return -table.first.clip, _NO_ROW
    return best, best_row


@inner
def _by_way_of(table: Table, row: int, plane: int, column: int) -> int:
    """Return the score of arriving by a match (`BEST`) or by an insertion of some plane."""
    if plane != BEST:
        return table.cells[plane_at(table, table.rows.slots[row], plane) + column]
    match = table.columns.tracks[track_at(table.columns, table.rows.bases[row]) + column]
    return _above(table, row, BEST, column - 1)[0] + match


@inner
def _way_in(table: Table, row: int, column: int) -> int:
    best, best_plane = 4 * IMPOSSIBLE, BEST
    for plane in range(INSERTED + len(table.model.insertions)):
        score = _by_way_of(table, row, plane, column)
        if score > best:
            best, best_plane = score, plane
    return best_plane


@inner
def _arrived(table: Table, row: int, column: int) -> int:
    return _by_way_of(table, row, _way_in(table, row, column), column)


@inner
def _last_column(table: Table, row: int, score: int) -> int:
    best, leave = plane_at(table, table.rows.slots[row], BEST), track_at(table.columns, LEAVE)
    sink = is_sink(table.rows, row)
    for column in range(table.columns.width):
        wanted = score - (table.columns.tracks[leave + column] if sink else -table.last.clip)
        if table.cells[best + column] >= wanted and _arrived(table, row, column) == wanted:
            return column
    raise AssertionError("the best score is not in its row")


@inner
def _begin_jump(table: Table, row: int, column: int, score: int, cursor: Int64s) -> int:
    """Return the start of the listed junction that lands here, or else prepare a search."""
    columns = table.columns
    cursor[_LANDING] = column
    for junction in range(len(columns.junctions)):
        start, end = columns.junctions[junction, 0], columns.junctions[junction, 1]
        if end == column and _arrived(table, row, start) + columns.junctions[junction, 2] == score:
            return start
    for kind in range(len(table.model.jumps)):
        landing = columns.tracks[track_at(columns, JUMPS + 2 * kind + END) + column]
        ramp = int(table.model.jumps[kind].slope * columns.origin)
        cursor[CURSOR_FIELDS + kind] = score - landing + ramp
    return column


@inner
def _jump_start(table: Table, row: int, column: int, cursor: Int64s) -> tuple[int, int]:
    """Return the nearest column at which the jump can have started, or -1, and its kind."""
    columns, best = table.columns, plane_at(table, table.rows.slots[row], BEST)
    found, found_kind = -1, 0
    for kind in range(len(table.model.jumps)):
        jump, starts = table.model.jumps[kind], track_at(columns, JUMPS + 2 * kind + START)
        opened = cursor[CURSOR_FIELDS + kind] - int(jump.slope * columns.origin)
        for start in range(min(column, cursor[_LANDING] - jump.shortest), found, -1):
            wanted = opened - columns.tracks[starts + start]
            if table.cells[best + start] >= wanted and _arrived(table, row, start) == wanted:
                found, found_kind = start, kind
                break
    return found, found_kind
