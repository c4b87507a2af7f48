"""Collapsing sequencing errors: which vertices and edges of a graph are kept.

Edges are taken heaviest first. Each is grown both ways, along heaviest edges, until it meets what
is already kept. The first such branch is the consensus. A later one is kept if it is too
different to be an error, or if too many sequences have it.
"""

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Int32s
from spliceweave.core.bases import N
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.graph.poa.grow import LARGEST_SLIP, SHORTEST_TRUE_BRANCH
from spliceweave.graph.poa.partial_order import (
    AHEAD,
    LAST,
    LINKS,
    NONE,
    VERTICES,
    VISITS,
    PartialOrder,
    note_onward,
)

_UNSEEN, _REJECTED, _KEPT = range(3)
_SURE_SHIFT = 6  # A change of length that counts even if one sequence has it.
_SHALLOW = 4
# Among thousands of sequences, errors come in bursts that look like short exons.
_SURE_LENGTH, _RAREST = 48, 300
# A variant of a few bases needs this many sequences, and this share of the depth besides.
_LEAST_SUPPORT, _LEAST_SHARE = 1.5, 0.12


def prune(graph: PartialOrder) -> None:
    """Drop the vertices that errors made, and unlink their edges."""
    vertex_count, link_count = graph.counts[VERTICES], graph.counts[LINKS]
    graph.vertices["dropped"][:vertex_count] = True
    heaviest_first = 2 + 2 * np.argsort(-graph.links["weight"][2:link_count:2], kind="stable")
    heights, branch = np.zeros((2, 2 * vertex_count), np.int32)
    _prune(graph, heaviest_first, np.zeros(link_count // 2, np.uint8), heights, branch)


@kernel
def _prune(
    graph: PartialOrder,
    heaviest_first: NDArray[np.int64],
    states: NDArray[np.uint8],
    heights: Int32s,
    branch: Int32s,
) -> None:
    vertices, links = graph.vertices, graph.links
    _measure_heights(graph, heights)
    for first in heaviest_first:
        if states[first // 2] != _UNSEEN:
            continue
        branch[0], size, support = first, 1, links[first].weight
        source = sink = NONE
        for side in range(2):
            vertex = links[first + side].to
            while vertex and vertices[vertex].dropped:
                link = _best_link(graph, wide(vertex), side, heights)
                if link:
                    branch[size], size, support = link, size + 1, min(support, links[link].weight)
                vertex = links[link].to if link else NONE
            source, sink = (source, vertex) if side == AHEAD else (vertex, sink)
        keep = _is_real(graph, source, sink, size - 1, support, states, branch[size:])
        for link in branch[:size]:
            states[link // 2] = _KEPT if keep else _REJECTED
            if keep:
                vertices[links[link].to].dropped = vertices[links[link ^ 1].to].dropped = False
    for slot in range(len(heights)):
        link, graph.first_link[slot] = graph.first_link[slot], NONE
        while link:
            following = links[link].next
            if states[link // 2] == _KEPT:
                links[link].next, graph.first_link[slot] = graph.first_link[slot], link
            link = following
    for vertex in range(graph.counts[VERTICES]):
        note_onward(graph, vertex)


@inner
def _measure_heights(graph: PartialOrder, heights: Int32s) -> None:
    """Find the longest path from each vertex to each side."""
    vertices = graph.vertices
    for side in range(2):
        vertex = vertices[LAST].previous if side == AHEAD else vertices[NONE].next
        while vertex > LAST:
            slot = 2 * vertex + side
            link = graph.first_link[slot]
            while link:
                heights[slot] = max(heights[slot], heights[2 * graph.links[link].to + side] + 1)
                link = graph.links[link].next
            vertex = vertices[vertex].previous if side == AHEAD else vertices[vertex].next


@inner
def _best_link(graph: PartialOrder, vertex: int, side: int, heights: Int32s) -> int:
    """Choose by weight, then a known base, then a kept vertex, then the longer way on."""
    best, best_key = NONE, -1
    link = graph.first_link[2 * vertex + side]
    while link:
        edge = graph.links[link]
        other = graph.vertices[edge.to]
        key = 4 * edge.weight + 2 * (other.base != N) + (not other.dropped)
        key = key << 31 | heights[2 * edge.to + side]
        if key > best_key:
            best, best_key = link, key
        link = edge.next
    return best


@inner
def _is_real(
    graph: PartialOrder,
    source: int,
    sink: int,
    length: int,
    support: int,
    states: NDArray[np.uint8],
    queue: Int32s,
) -> bool:
    """Judge a branch of `length` new vertices between two kept ones, or with a free end."""
    if length >= _SURE_LENGTH or not (source or sink):
        return True
    depth = min(graph.vertices[source or sink].depth, graph.vertices[sink or source].depth)
    if support * _RAREST < depth:
        return False
    if length >= SHORTEST_TRUE_BRANCH or not (source and sink):
        return length >= SHORTEST_TRUE_BRANCH
    if support >= _LEAST_SUPPORT + _LEAST_SHARE * depth:
        return True
    # Find the kept path between the same two vertices that is nearest in length.
    shift, queue[0], done, count = _SURE_SHIFT, source, 0, 1
    for between in range(length + _SURE_SHIFT):
        graph.counts[VISITS] += 1
        for vertex in queue[done:count]:
            done += 1
            link = graph.first_link[2 * vertex + AHEAD]
            while link:
                edge = graph.links[link]
                other = graph.vertices[edge.to]
                if states[link // 2] == _KEPT:
                    if edge.to == sink:
                        shift = min(shift, abs(between - length))
                    elif other.visit != graph.counts[VISITS] and count < len(queue):
                        other.visit, queue[count], count = graph.counts[VISITS], edge.to, count + 1
                link = edge.next
    return shift >= _SURE_SHIFT or (shift > LARGEST_SLIP and (support > 1 or depth <= _SHALLOW))
