r"""The recurrence on the branching graph, in the windows between a placed walk's anchors.

    walk     ====anchor====]--------------------[====anchor====
    graph                   \__ a skipped exon __/

A window's rows are all graph bases on any path from one anchor to the next. The best path through
them takes the walk's place there, with a position for each of its bases.
"""

from typing import NamedTuple

import numpy as np

from spliceweave.core.alignment import MATCH
from spliceweave.core.arrays import Int32s, Records
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.graph.expanded import ExpandedGraph
from spliceweave.splicing.dp.model import SENSE
from spliceweave.splicing.dp.recurrence import Rows
from spliceweave.splicing.dp.traceback import SKIPPED, STEP
from spliceweave.splicing.query.anchors import (
    ANCHOR,
    UNGUIDED,
    Limits,
    Pair,
    best_run,
    find_anchors,
)
from spliceweave.splicing.query.gaps import window_before
from spliceweave.splicing.query.guided import Target
from spliceweave.splicing.query.windows import (
    MOST_ROWS,
    Direction,
    Reach,
    Window,
    Workspace,
    align_window,
    narrow,
)
from spliceweave.splicing.tunables import MOST_DIAGONALS, SHORTEST_WALK_BRANCH

_OUTSIDE, _REACHED = -1, -2  # In place of a graph base's row.


class _Subgraph(NamedTuple):
    """Room for one window's `Rows`, with the graph base of each row and the row of each base."""

    rows: Rows
    graph_bases: Int32s
    row_of: Int32s


@kernel
def best_path(
    graph: ExpandedGraph,
    walk: Int32s,
    guide: Int32s,
    target: Target,
    limits: Limits,
    space: Workspace,
) -> tuple[Int32s, Int32s]:
    """Return the best path through a walk's anchors, and a guide for its bases.

    Args:
        guide: A likely position for each base of the graph, or `UNGUIDED`.
    """
    bases, along = np.empty(len(walk), np.uint8), np.empty(len(walk), np.int32)
    for at in range(len(walk)):
        bases[at], along[at] = graph.bases[walk[at]], guide[walk[at]]
    pair, anchors = Pair(bases, target.strand), np.empty(len(walk) + 1, ANCHOR)
    found = find_anchors(pair, target.models[SENSE], along, limits, anchors)
    first, end = best_run(anchors[:found], target.junctions, limits)

    rows = Rows(
        np.empty(MOST_ROWS, np.uint8),
        np.zeros(MOST_ROWS + 1, np.int32),
        np.empty(len(graph.before.targets), np.int32),
        space.rows.sinks,
        space.rows.slots,
    )
    part = _Subgraph(rows, np.empty(MOST_ROWS, np.int32), np.empty(len(graph.bases), np.int32))
    traces = np.empty((2, MOST_ROWS), STEP)
    path, positions = np.empty((2, len(graph.bases)), np.int32)
    length = copied = 0
    for number in range(1, end - first + 1):
        count, best, window = 0, 0, window_before(pair, anchors[first:end], number, wide(0))
        if number < end - first:
            count = _between(graph, wide(walk[window.first]), wide(walk[window.end - 1]), part)
        branches = count >= window.end - window.first + SHORTEST_WALK_BRANCH
        if branches:
            best = _align(part, count, window, guide, (target, limits, space), traces)
        until = window.first if branches else window.end if number < end - first else len(walk)
        for at in range(copied, until):
            path[length], positions[length] = walk[at], along[at]
            length += 1
        copied = max(until, window.end)
        for row in range(count * branches):
            step = traces[best, row]
            if step.move != SKIPPED:
                path[length] = part.graph_bases[row]
                positions[length] = step.position - 1 if step.move == MATCH else UNGUIDED
                length += 1
    return path[:length], positions[:length]


@inner
def _between(graph: ExpandedGraph, source: int, sink: int, part: _Subgraph) -> int:
    """Make rows of the bases on any path from one to another. Count them, or none if too many."""
    (before, after), row_of, rows = (graph.before, graph.after), part.row_of, part.rows
    for base in range(sink, source - 1, -1):
        row_of[base] = _REACHED if base == sink else _OUTSIDE
        for later in after.targets[after.offsets[base] : after.offsets[base + 1]]:
            if later <= sink and row_of[later] == _REACHED:
                row_of[base] = _REACHED
    count = 0
    for base in range(source, sink + 1):
        edges = rows.offsets[count]
        for earlier in before.targets[before.offsets[base] : before.offsets[base + 1]]:
            if earlier >= source and row_of[earlier] >= 0:
                rows.before[edges], edges = row_of[earlier], edges + 1
        if row_of[base] == _REACHED and (base == source or edges > rows.offsets[count]):
            if count == MOST_ROWS:
                return 0
            row_of[base], part.graph_bases[count], rows.bases[count] = (
                count,
                base,
                graph.bases[base],
            )
            count += 1
            rows.offsets[count] = edges
    return count


@inner
def _align(
    part: _Subgraph,
    count: int,
    along_walk: Window,
    guide: Int32s,
    search: tuple[Target, Limits, Workspace],
    traces: Records,
) -> int:
    """Align the rows beside the anchors and where they are guided. Return the better direction."""
    target, limits, space = search
    bases, offsets, before, sinks, slots = part.rows
    rows = Rows(bases[:count], offsets, before, sinks, slots)
    window = Window(wide(0), count, along_walk.left, along_walk.right, wide(0), count)
    places, centre = 0, along_walk.left
    for row in range(count):
        position = guide[part.graph_bases[row]]
        if abs(position - centre) > count // 4 and position != UNGUIDED and places < MOST_DIAGONALS:
            space.scan.found[places, 0], centre = position - count // 2, position
            places += 1
    reach = Reach(narrow(window, target.models[SENSE], True).columns, places, True)
    score = earlier = 0
    for way in range(2):
        gene = Direction(target.strand, target.models[way], target.junctions[way], traces[way])
        earlier, score = score, align_window(rows, window, reach, gene, limits, space)
    return int(score > earlier)
