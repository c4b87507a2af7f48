"""The table in which one graph is aligned to another, and the way back through it.

The recurrence is that of two sequences, with piecewise-affine gaps. Rows are the bases of the
first graph and columns those of the second. Before each node lies a *border* row or column that
holds, state by state, the best of the last rows or columns of the nodes before it.

The first graph's nodes are cut into stretches, and only the last row of each is kept. The way back
fills again the stretches that it crosses.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core import simd
from spliceweave.core.arrays import Int32s, Int64s
from spliceweave.core.bases import Codes, N
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.jit import inner, kernel
from spliceweave.core.sequences import offsets_of
from spliceweave.graph.graph import Graph

UNREACHABLE = -(1 << 29)
_LANES = 8
_MOST_BYTES = 4e9
# A row has the state _BEST, then a deletion for each gap piece, then an insertion for each.
_BEST, _DONE = 0, -1


class _Slots(NamedTuple):
    """The second graph as slots of a row: each node's border, its bases, and padding.

    Attributes:
        borders: The slot of each node's border.
        lasts: The slot of each node's last base.
        offsets: With `before`, the predecessors of each node.
        bases: The graph base in each slot, or -1.
        profile: `[base of the first graph, slot]`: the score of a column.
        gaps: A row of (open, extend) for each piece.
        ramps: `[piece, slot]`: the cost of extending a gap from the border to the slot.
    """

    borders: Int64s
    lasts: Int64s
    offsets: Int32s
    before: Int32s
    bases: Int64s
    profile: Int32s
    gaps: Int64s
    ramps: Int32s


class _WayBack(NamedTuple):
    """The row, slot and state that a traceback has reached, and the columns that it has passed."""

    place: Int64s
    pairs: Int64s


def _slots_of(graph: Graph, scores: NDArray[np.float64], gaps: Int64s) -> _Slots:
    lengths = np.diff(graph.node_starts)
    sizes = 1 + -(-lengths // _LANES) * _LANES
    borders = offsets_of(sizes)
    slots = np.repeat(borders[:-1] + 1 - graph.node_starts[:-1], lengths) + np.arange(lengths.sum())
    bases = np.full(borders[-1] + _LANES, -1)
    bases[slots] = np.arange(len(slots))
    profile = np.full((N + 1, len(bases)), UNREACHABLE, np.int32)
    profile[:, slots] = scores[:, graph.codes]
    steps = np.arange(borders[-1]) - np.repeat(borders[:-1], sizes)
    ramps = (gaps[:, 1:] * steps).astype(np.int32)
    lasts = borders[:-1] + lengths
    return _Slots(borders[:-1], lasts, *graph.predecessors(), bases, profile, gaps, ramps)


def best_columns(
    graph: Graph, other: Graph, scores: NDArray[np.float64], gaps: Int64s
) -> tuple[int, Int64s]:
    """Return the best score, and for each of its columns a base of each graph, or -1."""
    columns = _slots_of(other, scores, gaps)
    height = max(32, math.isqrt(len(graph.codes)))
    cuts = np.union1d(graph.node_starts, np.arange(0, len(graph.codes), height)).tolist()
    firsts = np.searchsorted(cuts, graph.node_starts).tolist()
    before = [[stretch - 1] for stretch in range(len(cuts) - 1)]
    for stretch in firsts[:-1]:
        before[stretch] = []
    for source, target in graph.edges.tolist():
        before[firsts[target]].append(firsts[source + 1] - 1)

    pieces, width = len(columns.gaps), len(columns.bases)
    shapes = (len(before), 1 + pieces, width), (height + 1, 1 + 2 * pieces, width)
    if (size := 4 * sum(map(math.prod, shapes))) > _MOST_BYTES:
        problem = f"comparing graph {graph.name!r} would take {size / 1e9:.0f} GB"
        raise SpliceweaveError(problem, "Give one graph per gene, or use spliceweave genomes.")
    kept, block = (np.zeros(shape, np.int32) for shape in shapes)

    def fill(stretch: int, rows: Int32s, to_beat: int) -> tuple[int, int, int]:
        rows[0, : 1 + pieces] = kept[before[stretch]].max(axis=0, initial=UNREACHABLE)
        np.maximum(rows[0, _BEST], 0, out=rows[0, _BEST])
        return _fill(columns, graph.codes[cuts[stretch] : cuts[stretch + 1]], rows, to_beat)

    score, stretch, place = 0, 0, np.array([0, 0, _DONE])
    for each in range(len(before)):
        best, row, slot = fill(each, block[:2], score)
        kept[each] = block[(cuts[each + 1] - cuts[each]) % 2, : 1 + pieces]
        if best > score:
            score, stretch, place[:] = best, each, (row, slot, _BEST)

    pairs, count = np.empty((len(graph.codes) + width, 2), np.int64), 0
    while place[2] != _DONE:
        fill(stretch, block, score)
        count = _trace(columns, graph.codes, cuts[stretch], block, _WayBack(place, pairs), count)
        _, slot, state = place.tolist()
        if state == _DONE or (state == _BEST and not block[0, _BEST, slot]):
            break
        stretch = before[stretch][kept[before[stretch], state, slot].argmax()]
        place[0] = cuts[stretch + 1] - cuts[stretch]
    return score, pairs[:count][::-1]


@inner
def _enter_node(columns: _Slots, node: int, cells: Int32s, state: int, least: int) -> int:
    for edge in range(columns.offsets[node], columns.offsets[node + 1]):
        least = max(least, cells[state + columns.lasts[columns.before[edge]]])
    cells[state + columns.borders[node]] = least
    return least


@kernel
def _fill(columns: _Slots, codes: Codes, block: Int32s, to_beat: int) -> tuple[int, int, int]:
    """Put row i in `block[i % len(block)]`. Return the best score, with its row and slot."""
    count, states, width = block.shape
    cells, profile, ramps = block.reshape(-1), columns.profile.ravel(), columns.ramps.ravel()
    gaps, end, step = columns.gaps, columns.ramps.shape[1], simd.lanes(cells)
    peak, zero = (to_beat, 0, 0), simd.splat(cells, 0)
    for i in range(1, len(codes) + 1):
        row, above = i % count * states * width, (i - 1) % count * states * width
        for j in range(1, end, step):
            paired = simd.load(cells, above + j - 1) + simd.load(profile, codes[i - 1] * width + j)
            simd.store(cells, row + j, simd.maximum(paired, zero))
        for piece in range(len(gaps)):
            opening, extension = (
                simd.splat(cells, gaps[piece, 0]),
                simd.splat(cells, gaps[piece, 1]),
            )
            state = (1 + piece) * width
            for j in range(1, end, step):
                opened = simd.load(cells, above + j) - opening
                deletion = simd.maximum(simd.load(cells, above + state + j), opened) - extension
                simd.store(cells, row + state + j, deletion)
                simd.store(cells, row + j, simd.maximum(simd.load(cells, row + j), deletion))
        for piece in range(len(gaps)):
            opening, state = (
                simd.splat(cells, gaps[piece, 0]),
                row + (1 + len(gaps) + piece) * width,
            )
            for node in range(len(columns.borders)):
                best = _enter_node(columns, node, cells, row, 0)
                inserting = _enter_node(columns, node, cells, state, UNREACHABLE)
                carry = simd.splat(cells, max(inserting, best - gaps[piece, 0]))
                for j in range(columns.borders[node] + 1, columns.lasts[node] + 1, step):
                    cell, ramp = simd.load(cells, row + j), simd.load(ramps, piece * end + j)
                    running = simd.running_maximum(cell + ramp - opening)
                    insertion = simd.shift_in(carry, simd.maximum(running, carry)) - ramp
                    simd.store(cells, state + j, insertion)
                    simd.store(cells, row + j, simd.maximum(cell, insertion))
                    carry = simd.maximum(carry, simd.spread_last(running))
        for start in range(1, end, step):
            if simd.any_true(simd.load(cells, row + start) > simd.splat(cells, peak[0])):
                for j in range(start, start + step):
                    if cells[row + j] > peak[0] and columns.bases[j] >= 0:
                        peak = cells[row + j], i, j
    return peak


@kernel
def _trace(
    columns: _Slots, codes: Codes, start: int, block: Int32s, way: _WayBack, count: int
) -> int:
    """Go back to the border row or the alignment's start. Return how many pairs there now are."""
    place, pairs = way
    i, j, state = place[0], place[1], place[2]
    pieces = len(columns.gaps)
    while i:
        score, base = block[i, state, j], start + i - 1
        if state == _BEST and score == 0:
            state = _DONE
            break
        if columns.bases[j] < 0:
            node = 0
            while columns.borders[node] != j:
                node += 1
            for edge in range(columns.offsets[node], columns.offsets[node + 1]):
                if block[i, state, columns.lasts[columns.before[edge]]] == score:
                    j = columns.lasts[columns.before[edge]]
            continue
        if state == _BEST and score != block[i - 1, _BEST, j - 1] + columns.profile[codes[base], j]:
            state = 1
            while block[i, state, j] != score:
                state += 1
        down, across = state <= pieces, state == _BEST or state > pieces
        pairs[count, 0], pairs[count, 1] = base if down else -1, columns.bases[j] if across else -1
        count, i, j = count + 1, i - down, j - across
        if state and score != block[i, state, j] - columns.gaps[(state - 1) % pieces, 1]:
            state = _BEST
    place[0], place[1], place[2] = i, j, state
    return count
