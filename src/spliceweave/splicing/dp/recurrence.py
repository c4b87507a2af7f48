"""The recurrence that aligns a graph to a genome, one graph base (row) at a time.

For row r, column j and the rows p before r in the graph:

    above(j)     = max(best[p, j] over p, the score of starting at r and j)
    inserted[j]  = max(inserted[p, j] over p, above(j) - open) - extend       (short and long)
    arrived[j]   = max(above(j - 1) + substitution(r, j), inserted[j])
    best[j]      = max(arrived[j], arrived[i] + jump(k, i, j) over kinds k and i ≤ j - shortest[k])

An alignment ends in `arrived`. `model` says what a jump scores. This is Ølberg's recurrence 5.1
with one running maximum per kind of jump, which makes it exact. Vectors run along the genome.
"""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from spliceweave.core import simd
from spliceweave.core.arrays import Flags, Int32s, Int64s
from spliceweave.core.bases import Codes
from spliceweave.core.jit import inner
from spliceweave.splicing.dp.columns import ENTER, JUMPS, LEAVE, Columns, End, lowest, track_at
from spliceweave.splicing.dp.model import END, IMPOSSIBLE, START, Model

# The planes of a row. `inserted` has one for each price of gap.
BEST, INSERTED = 0, 1
_MERGED = -1  # The slot in which several rows above are combined.


class Rows(NamedTuple):
    """The bases of a graph in topological order.

    Attributes:
        before: The rows before row r are `before[offsets[r]:offsets[r + 1]]`.
        sinks: Whether a row has none after it. The last row never has.
        slots: Where in the table each row is kept. Rows share slots if only a score is wanted.
    """

    bases: Codes
    offsets: Int32s
    before: Int32s
    sinks: Flags
    slots: Int32s


class Border(NamedTuple):
    """What each row passes on to the next strip of columns. Empty if there is only one strip.

    Attributes:
        best: `best` in the last column.
        arrived: `arrived` in the last `lead` columns, row after row.
        jumps: `[row, kind]`: the running maximum, with ramps counted from position 0.
        reach: One number: the last row that an alignment worth having can have got to so far.
        bounds: For each row, the least score that is worth having, and the last row it leads to.
    """

    best: NDArray[Any]
    arrived: NDArray[Any]
    jumps: Int64s
    reach: Int64s
    bounds: Int64s


class Table(NamedTuple):
    """One DP problem. `cells` holds `arrived` for the current row, and then the slots."""

    rows: Rows
    columns: Columns
    model: Model
    first: End
    last: End
    cells: NDArray[Any]


def cell_count(slots: int, lead: int, width: int, model: Model, lanes: int) -> int:
    """Return how many cells a table needs."""
    return lead + width + (slots + 1) * (INSERTED + len(model.insertions)) * (lanes + width)


@inner
def plane_at(table: Table, slot: int, plane: int) -> int:
    """Return the index of a plane's column 0. The cell before it is the previous strip's last."""
    lead, width, pad = table.columns.lead, table.columns.width, simd.lanes(table.cells)
    planes = INSERTED + len(table.model.insertions)
    return lead + width + ((slot + 1) * planes + plane) * (pad + width) + pad


@inner
def is_sink(rows: Rows, row: int) -> bool:
    """Tell whether the graph ends at this row."""
    return rows.sinks[row] or row == len(rows.bases) - 1


@inner
def fill(table: Table, border: Border) -> tuple[int, int]:
    """Fill the table and advance the border. Return the best score, and the first row with it."""
    rows, columns, cells = table.rows, table.columns, table.cells
    lead, width, step = columns.lead, columns.width, simd.lanes(table.cells)
    striped = len(border.best) > 0
    for at in range(lead):
        cells[at] = lowest(cells)
    best_score, best_row = IMPOSSIBLE, 0
    for row in range(len(rows.bases)):
        best = plane_at(table, rows.slots[row], BEST)
        largest = _arrive(table, row, _slot_above(table, row))
        score = _leave(table) if is_sink(rows, row) else largest - table.last.clip
        if score > best_score:
            best_score, best_row = score, row

        cells[best - 1] = border.best[row] if striped else lowest(cells)
        for at in range(0, lead * striped, step):
            simd.store(cells, at, simd.load(border.arrived, row * lead + at))
            simd.store(border.arrived, row * lead + at, simd.load(cells, width + at))
        for kind in range(len(table.model.jumps)):
            if striped:
                ramp = int(table.model.jumps[kind].slope * columns.origin)
                carry = max(border.jumps[row, kind] - ramp, lowest(cells))
                border.jumps[row, kind] = _jump(table, kind, best, carry) + ramp
            else:
                _jump(table, kind, best, lowest(cells))
        for junction in range(len(columns.junctions)):
            start, end = (
                lead + columns.junctions[junction, 0],
                best + columns.junctions[junction, 1],
            )
            cells[end] = max(cells[end], cells[start] + columns.junctions[junction, 2])
        if striped:
            border.best[row] = cells[best + width - 1]
            if largest >= border.bounds[row, 0]:
                border.reach[0] = max(border.reach[0], border.bounds[row, 1])
            if row == border.reach[0]:
                break
    return best_score, best_row


@inner
def _slot_above(table: Table, row: int) -> int:
    """Return a slot that holds the best of the rows before this one, or of starting here."""
    rows, cells, tracks = table.rows, table.cells, table.columns.tracks
    first, count = rows.offsets[row], rows.offsets[row + 1] - rows.offsets[row]
    if count == 1:
        return rows.slots[rows.before[first]]
    step, enter = simd.lanes(cells), track_at(table.columns, ENTER)
    for plane in range(INSERTED + len(table.model.insertions)):
        for at in range(-step, table.columns.width, step):
            merged = simd.splat(cells, lowest(cells))
            if count == 0 and plane == BEST:
                merged = simd.load(tracks, enter + at)
            for edge in range(first, first + count):
                above = plane_at(table, rows.slots[rows.before[edge]], plane)
                merged = simd.maximum(merged, simd.load(cells, above + at))
            simd.store(cells, plane_at(table, _MERGED, plane) + at, merged)
    return _MERGED


@inner
def _arrive(table: Table, row: int, slot_above: int) -> int:
    """Compute `inserted` and `arrived`, and return the largest of `arrived`."""
    cells, tracks, gaps = table.cells, table.columns.tracks, table.model.insertions
    arrived, profile = table.columns.lead, track_at(table.columns, table.rows.bases[row])
    best_above = plane_at(table, slot_above, BEST)
    plane = plane_at(table, slot_above, INSERTED) - best_above
    below = plane_at(table, table.rows.slots[row], BEST) - best_above
    clipped = simd.splat(cells, max(-table.first.clip, lowest(cells)))
    short_open, short_extend = simd.splat(cells, -gaps[0, 0]), simd.splat(cells, -gaps[0, 1])
    long_open, long_extend = simd.splat(cells, -gaps[-1, 0]), simd.splat(cells, -gaps[-1, 1])
    largest = simd.splat(cells, lowest(cells))
    for at in range(0, table.columns.width, simd.lanes(cells)):
        above = best_above + at
        diagonal = simd.maximum(simd.load(cells, above - 1), clipped)
        score = simd.add_scores(diagonal, simd.load(tracks, profile + at))
        vertical = simd.maximum(simd.load(cells, above), clipped)
        gap = simd.maximum(simd.load(cells, above + plane), simd.add_scores(vertical, short_open))
        gap = simd.add_scores(gap, short_extend)
        simd.store(cells, above + plane + below, gap)
        score = simd.maximum(score, gap)
        if len(gaps) > 1:
            gap = simd.load(cells, above + 2 * plane)
            gap = simd.maximum(gap, simd.add_scores(vertical, long_open))
            gap = simd.add_scores(gap, long_extend)
            simd.store(cells, above + 2 * plane + below, gap)
            score = simd.maximum(score, gap)
        simd.store(cells, arrived + at, score)
        largest = simd.maximum(largest, score)
    return simd.largest(largest)


@inner
def _leave(table: Table) -> int:
    """Return the best score of ending at this row, which is a sink."""
    cells, leave = table.cells, track_at(table.columns, LEAVE)
    largest = simd.splat(cells, lowest(cells))
    for at in range(0, table.columns.width, simd.lanes(cells)):
        arrived = simd.load(cells, table.columns.lead + at)
        score = simd.add_scores(arrived, simd.load(table.columns.tracks, leave + at))
        largest = simd.maximum(largest, score)
    return simd.largest(largest)


@inner
def _jump(table: Table, kind: int, best: int, carry: int) -> int:
    """Raise `best` by the jumps of one kind, and return their running maximum.

    Kind 0 comes first, and starts `best` off from `arrived`.
    """
    columns, cells, tracks = table.columns, table.cells, table.columns.tracks
    step, shortest = simd.lanes(cells), table.model.jumps[kind].shortest
    arrived = columns.lead - shortest
    starts = track_at(columns, JUMPS + 2 * kind + START) - shortest
    ends = track_at(columns, JUMPS + 2 * kind + END)
    so_far = columns.lead if kind == 0 else best
    running = simd.splat(cells, carry)
    for at in range(max(0, step - 1 - arrived) // step * step, columns.width, step):
        started = simd.add_scores(simd.load(cells, arrived + at), simd.load(tracks, starts + at))
        reached = running
        # A better start for an intron is rare, so the test is cheaper than the scan.
        if kind == 0 or simd.any_true(started > running):
            started = simd.running_maximum(started)
            reached = simd.maximum(running, started)
            running = simd.maximum(running, simd.spread_last(started))
        landed = simd.add_scores(reached, simd.load(tracks, ends + at))
        simd.store(cells, best + at, simd.maximum(simd.load(cells, so_far + at), landed))
    return simd.largest(running)
