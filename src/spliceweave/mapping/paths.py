"""The best path from a set of candidate starts: a graph DP that drops what has lost too much.

For a vertex v with predecessors u, and the first j bases of the read:

    deleted[v, j]  = min over u of (best[u, j] + open, deleted[u, j]) + extend
    inserted[v, j] = min(best[v, j - 1] + open, inserted[v, j - 1]) + extend + perfect[j]
    best[v, j]     = min(best[u, j - 1] + column[v, j], deleted[v, j], inserted[v, j])

A start has one more predecessor, at which the read's first j bases are inserted. Losses never
fall, so a cell above the limit is dead, and a row keeps only the span of its live cells.
A cell is `loss << SHIFT | start`, which carries each alignment's first vertex along for free.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import DELETION, INSERTION, MATCH
from spliceweave.core.arrays import Int32s
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner
from spliceweave.mapping.candidates import NO_ROOM
from spliceweave.mapping.heap import PAYLOAD, SHIFT, Heap, pop, push
from spliceweave.mapping.losses import BoundedRead
from spliceweave.mapping.vertices import Vertices

DEAD = 1 << 62
_CELLS_PER_ROW = 16

# Cell `j` of a row, from `low` up to `high`, is at `offset + j`.
_ROW = np.dtype([(name, np.int64) for name in ("vertex", "low", "high", "offset")])


class PathTable(NamedTuple):
    """Room for the DP.

    Attributes:
        rows: In the order of their vertices.
        inserting: The loss of inserting the read's first j bases, without the opening.
        diagonal, gap: What the predecessors offer to the current row. Dead between rows.
    """

    rows: NDArray[Any]
    best: NDArray[np.int64]
    deleted: NDArray[np.int64]
    inserting: NDArray[np.int64]
    diagonal: NDArray[np.int64]
    gap: NDArray[np.int64]


def make_path_table(length: int, rows: int) -> PathTable:
    """Make room for reads of up to this length."""
    best, deleted = np.empty((2, rows * _CELLS_PER_ROW), np.int64)
    diagonal, gap = np.full((2, length + 2), DEAD)
    return PathTable(
        np.empty(rows, _ROW), best, deleted, np.zeros(length + 1, np.int64), diagonal, gap
    )


@inner
def extend_paths(graph: Vertices, query: BoundedRead, heap: Heap, table: PathTable) -> int:
    """Run the DP from the starts in the heap, whose payload is `PAYLOAD`. Return its rows."""
    read, costs, limit = query
    rows, diagonal, gap, inserting = table.rows, table.diagonal, table.gap, table.inserting
    opening, extend = costs.gap_open << SHIFT, costs.gap_extend << SHIFT
    too_much, count, used = (limit + 1) << SHIFT, 0, 0
    for j in range(len(read)):
        inserting[j + 1] = inserting[j] + extend + (costs.perfect[read[j]] << SHIFT)
    while heap[0]:
        if count == len(rows) or used + len(read) + 1 > len(table.best):
            return NO_ROOM
        vertex, low, high = heap[1] >> SHIFT, len(read), 0
        while heap[0] and heap[1] >> SHIFT == vertex:
            source = pop(heap) & PAYLOAD
            if source == PAYLOAD:
                low, j, cell = 0, 0, vertex
                while cell < too_much and j <= len(read):
                    diagonal[j + 1] = min(diagonal[j + 1], cell)
                    gap[j] = min(gap[j], cell + opening + extend)
                    j += 1
                    cell = vertex + opening + inserting[min(j, len(read))]
                high = max(high, j)
                continue
            row = rows[source]
            low, high = min(low, row.low), max(high, row.high)
            for j in range(row.low, row.high):
                cell = table.best[row.offset + j]
                diagonal[j + 1] = min(diagonal[j + 1], cell)
                gap[j] = min(gap[j], min(cell + opening, table.deleted[row.offset + j]) + extend)
        row, column = rows[count], costs.column[graph.bases[vertex]]
        row.vertex, row.low, row.high, row.offset = vertex, len(read) + 1, 0, used - low
        cell = inserted = DEAD
        for j in range(low, len(read) + 1):
            if j:
                inserted = min(cell + opening, inserted) + inserting[j] - inserting[j - 1]
                cell = min(inserted, diagonal[j] + (column[read[j - 1]] << SHIFT))
            cell = min(cell, gap[j])
            table.best[row.offset + j], table.deleted[row.offset + j] = cell, gap[j]
            diagonal[j] = gap[j] = DEAD
            if cell < too_much:
                row.low, row.high = min(row.low, j), j + 1
            elif j > high and inserted >= too_much:
                break
        diagonal[len(read) + 1] = DEAD
        if row.high:
            after = graph.after
            for other in after.targets[after.offsets[vertex] : after.offsets[vertex + 1]]:
                if not push(heap, wide(other) << SHIFT | count):
                    return NO_ROOM
            count, used = count + 1, row.offset + row.high
    return count


@inner
def _row_with(table: PathTable, below: int, vertex: int, j: int) -> int:
    """Return the row of a vertex if it is below this one and has cell j, or else -1."""
    low, high = 0, below
    while low < high:
        middle = (low + high) >> 1
        if table.rows[middle].vertex < vertex:
            low = middle + 1
        else:
            high = middle
    row = table.rows[low]
    return low if row.vertex == vertex and row.low <= j < row.high else -1


@inner
def trace_path(
    graph: Vertices, query: BoundedRead, table: PathTable, number: int, columns: Int32s
) -> int:
    """Fill `columns` with `(operation, vertex)`, last first, from a row's last cell.

    Returns their number. Ties go to a match, then to a deletion, so gaps lie to the left.
    """
    read, costs, before, inserting = query.bases, query.costs, graph.before, table.inserting
    opening, extend = costs.gap_open << SHIFT, costs.gap_extend << SHIFT
    j, count, in_gap = len(read), 0, False
    while number >= 0:
        row = table.rows[number]
        vertex = row.vertex
        cell = table.deleted[row.offset + j] if in_gap else table.best[row.offset + j]
        if in_gap:
            operation, column, wanted = DELETION, j, cell - extend - opening
        else:
            loss = costs.column[graph.bases[vertex], read[j - 1]] << SHIFT if j else DEAD
            operation, column, wanted = MATCH, j - 1, cell - loss
        found, extends = False, False
        if cell & PAYLOAD == vertex:
            found = wanted == vertex + (opening + inserting[column] if column > 0 else 0)
            earlier = -1
        else:
            for other in before.targets[before.offsets[vertex] : before.offsets[vertex + 1]]:
                earlier = _row_with(table, number, wide(other), column)
                if earlier >= 0:
                    at = table.rows[earlier].offset + column
                    extends = in_gap and table.deleted[at] == cell - extend
                    found = extends or table.best[at] == wanted
                    if found:
                        break
        inserted = 0
        if found:
            columns[count, 0], columns[count, 1] = operation, vertex
            count, number, j, in_gap = count + 1, earlier, column, extends
            inserted = j if number < 0 else 0
        elif cell == table.deleted[row.offset + j]:
            in_gap = True
        else:
            inserted = 1
            while cell - table.best[row.offset + j - inserted] != (
                opening + inserting[j] - inserting[j - inserted]
            ):
                inserted += 1
        for _ in range(inserted):
            columns[count, 0], columns[count, 1] = INSERTION, vertex
            count, j = count + 1, j - 1
    return count
