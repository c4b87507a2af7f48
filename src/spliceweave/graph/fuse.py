"""From single bases to a `Graph`: unbranched runs become one node, the thesis's supernode."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Int32s
from spliceweave.core.bases import Codes
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.graph.graph import Graph, Paths

_NONE, _SEVERAL = 0, -1


class Walks(NamedTuple):
    """Sequences as walks over vertices of one base, which are numbered from 1.

    Attributes:
        offsets: Walk `i` is `steps[offsets[i]:offsets[i + 1]]`.
        steps: Rows of `(base, vertex, length)`: consecutive vertices that match consecutive bases
            of the sequence, or that it passes without matching if the base is -1.
        shifts: What to add to each walk's bases, for a start that was trimmed.
    """

    offsets: NDArray[np.int64]
    steps: Int32s
    shifts: NDArray[np.int64]


def fuse(
    name: str,
    bases: Codes,
    order: NDArray[np.int64],
    walks: Walks,
    members: tuple[Sequence[str], NDArray[np.int64], NDArray[np.bool_]],
    whole_nodes: bool,
) -> Graph:
    """Make the graph of the vertices and edges that some walk uses.

    Args:
        bases: The base of each vertex.
        order: The vertices in topological order.
        members: The `names`, `numbers` and `reverse` of the paths.
        whole_nodes: End a node wherever a walk starts or ends, so that its nodes spell it.
    """
    after, before, places, starts = np.zeros((4, len(bases) + 1), np.int32)
    codes = np.empty(len(bases), np.uint8)
    node_count = _number(bases, order, walks, whole_nodes, after, before, places, codes, starts)
    starts = starts[: node_count + 1].copy()
    node_of = np.repeat(np.arange(node_count, dtype=np.int32), np.diff(starts))
    # Up to each break, consecutive vertices are consecutive bases of one node.
    breaks = np.flatnonzero((np.diff(places) != 1) | np.isin(places[1:], starts)) + 1
    stops = np.append(breaks, len(places)).repeat(np.diff(breaks, prepend=0, append=len(places)))

    node_offsets, run_offsets = np.zeros((2, len(walks.offsets)), np.int32)
    nodes, runs = np.empty(0, np.int32), np.empty((0, 3), np.int32)
    _project(walks, places, stops, node_of, node_offsets, nodes, run_offsets, runs)
    nodes, runs = np.empty(node_offsets[-1], np.int32), np.empty((run_offsets[-1], 3), np.int32)
    _project(walks, places, stops, node_of, node_offsets, nodes, run_offsets, runs)

    pairs = nodes[1:].astype(np.int64) * node_count + nodes[:-1]
    targets, sources = np.divmod(np.unique(np.delete(pairs, node_offsets[1:-1] - 1)), node_count)
    edges = np.stack((sources, targets), axis=1).astype(np.int32)
    paths = Paths(*members, node_offsets, nodes, run_offsets, runs)
    return Graph(name, codes[: starts[-1]].copy(), starts, edges, paths)


@kernel
def _number(
    bases: Codes,
    order: NDArray[np.int64],
    walks: Walks,
    whole_nodes: bool,
    after: Int32s,
    before: Int32s,
    places: Int32s,
    codes: Codes,
    starts: Int32s,
) -> int:
    """Give each walked vertex its graph base in `places`, and return the number of nodes."""
    steps, onward = walks.steps, np.zeros(len(bases), np.int32)
    for walk in range(len(walks.shifts)):
        last = _NONE
        for step in range(walks.offsets[walk], walks.offsets[walk + 1]):
            vertex, length = wide(steps[step, 1]), steps[step, 2]
            places[vertex], onward[vertex] = 1, max(onward[vertex], length - 1)
            if last:
                _link(after, before, last, vertex)
            elif whole_nodes:
                before[vertex] = _SEVERAL
            last = vertex + length - 1
        if whole_nodes:
            after[last] = _SEVERAL
    for vertex in range(len(bases) - 1):  # Some step goes on for `onward` vertices from each.
        if onward[vertex]:
            places[vertex + 1], onward[vertex + 1] = 1, max(onward[vertex + 1], onward[vertex] - 1)
            _link(after, before, vertex, vertex + 1)
    count = size = 0
    for vertex in order:
        if (before[vertex] > 0 and after[before[vertex]] == vertex) or not places[vertex]:
            continue
        while True:
            places[vertex], codes[size] = size, bases[vertex]
            size += 1
            if after[vertex] <= 0 or before[after[vertex]] != vertex:
                break
            vertex = after[vertex]
        count += 1
        starts[count] = size
    return count


@inner
def _link(after: Int32s, before: Int32s, source: int, target: int) -> None:
    after[source] = target if after[source] in (_NONE, target) else _SEVERAL
    before[target] = source if before[target] in (_NONE, source) else _SEVERAL


@kernel
def _project(
    walks: Walks,
    places: Int32s,
    stops: NDArray[np.int64],
    node_of: Int32s,
    node_offsets: Int32s,
    nodes: Int32s,
    run_offsets: Int32s,
    runs: Int32s,
) -> None:
    """Turn walks into nodes and runs. With no room in `nodes`, only count them."""
    steps, node_count, run_count = walks.steps, 0, 0
    for walk in range(len(walks.shifts)):
        node = next_at = next_place = -1
        for step in range(walks.offsets[walk], walks.offsets[walk + 1]):
            at, vertex, end = steps[step, 0], steps[step, 1], steps[step, 1] + steps[step, 2]
            while vertex < end:
                place, length = places[vertex], min(stops[vertex], end) - vertex
                vertex += length
                if node_of[place] != node:
                    node, next_at = node_of[place], -1
                    if len(nodes):
                        nodes[node_count] = node
                    node_count += 1
                if at < 0:
                    continue
                if at != next_at or place != next_place:
                    if len(nodes):
                        runs[run_count, 0], runs[run_count, 1] = at + walks.shifts[walk], place
                        runs[run_count, 2] = 0
                    run_count += 1
                if len(nodes):
                    runs[run_count - 1, 2] += length
                at += length
                next_at, next_place = at, place + length
        node_offsets[walk + 1], run_offsets[walk + 1] = node_count, run_count
