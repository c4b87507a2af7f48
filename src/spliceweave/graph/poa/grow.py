"""Adding sequences to a graph, and recording their ways through it."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import MASKED, Codes, N
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.graph.poa.align import align_to_graph
from spliceweave.graph.poa.dp import Aligner
from spliceweave.graph.poa.partial_order import (
    AHEAD,
    BEHIND,
    LAST,
    NONE,
    PartialOrder,
    add_columns,
    add_link,
    column_edge,
    find_link,
    has_room,
    index_walk,
    vertex_in_column,
)

SHORTEST_TRUE_BRANCH = 16  # A shorter tip or bubble may be errors.
LARGEST_SLIP = 2  # The bases by which errors may lengthen or shorten a stretch.
# Up to this depth every difference gets its vertices. Beyond it, only one that recurs does.
_SHALLOW = 8
_DEPTH_PER_DOUBT = 12


class Task(IntEnum):
    """What to do with a sequence once it is aligned."""

    COUNT = 0  # Only count its matches.
    VOTE = 1  # Add its weight, and those of its differences that may be real. Skip a misfit.
    TRACE = 2  # Record its way, and leave the graph alone unless it is a misfit.
    SPELL = 3  # Add all of it, and record its way.


class Ingredients(NamedTuple):
    """Sequence `i` is `codes[starts[i]:ends[i]]`, turned round if `reverse[i]`."""

    codes: Codes
    starts: NDArray[np.int64]
    ends: NDArray[np.int64]
    reverse: NDArray[np.bool_]


class MemberBuffers(NamedTuple):
    """Room for one sequence: its bases, the vertex of each, and which of them changed the graph."""

    aligner: Aligner
    bases: Codes
    walk: NDArray[np.int32]
    is_new: Codes


def make_buffers(aligner: Aligner, length: int) -> MemberBuffers:
    """Make room for sequences of up to this length."""
    bases, is_new = np.empty((2, length), np.uint8)
    return MemberBuffers(aligner, bases, np.empty(length, np.int32), is_new)


@kernel
def align_members(
    graph: PartialOrder,
    members: Ingredients,
    chosen: NDArray[np.int64],
    task: int,
    least_anchored: int,
    buffers: MemberBuffers,
    results: NDArray[np.int64],
    steps: NDArray[np.int32],
) -> int:
    """Do a `Task` for the chosen members in turn, and return how many there was room for.

    A member with fewer than `least_anchored` bases in anchors is a misfit.

    Args:
        results: Gets each member's matches, its columns if it votes, or its rows in `steps`.
        steps: Gets rows of `(base, vertex, length)`: consecutive vertices that match consecutive
            bases, or that the member passes without matching if the base is -1.
    """
    used, columns = 0, buffers.aligner.columns
    for place in range(len(chosen)):
        member = chosen[place]
        bases = buffers.bases[: members.ends[member] - members.starts[member]]
        _load(members, member, bases)
        if not has_room(graph, len(bases)):
            return place
        grows = task == Task.VOTE or task == Task.SPELL
        records = task == Task.TRACE or task == Task.SPELL
        count = align_to_graph(graph, bases, buffers.aligner, least_anchored, grows)
        if records and used + max(count, len(bases)) > len(steps):
            return place
        # A member that is recorded needs a path, so as a misfit it is added even when tracing.
        is_misfit = count == 0
        if (grows and not is_misfit) or (records and is_misfit):
            _add(graph, bases, columns[:count], records, buffers)
            if records:
                count = len(bases)
                for at in range(count):
                    columns[count - 1 - at, 0], columns[count - 1 - at, 1] = at, buffers.walk[at]
        if records:
            results[place] = _record(graph, bases, columns[:count], steps[used:])
            used += results[place]
        elif task == Task.VOTE:
            results[place] = count
        else:
            results[place] = 0
            for row in range(count):
                at, vertex = columns[row, 0], columns[row, 1]
                results[place] += at >= 0 and graph.vertices[vertex].base == bases[at]
    return len(chosen)


@inner
def _load(members: Ingredients, member: int, room: Codes) -> None:
    codes = members.codes[members.starts[member] : members.ends[member]]
    if members.reverse[member]:
        for at in range(len(codes)):
            code = codes[np.uint64(len(codes) - 1 - at)] & (MASKED - 1)
            room[at] = 3 - code if code < N else N
    else:
        for at in range(len(codes)):
            room[at] = min(codes[at] & (MASKED - 1), N)


@inner
def _record(
    graph: PartialOrder, bases: Codes, columns: NDArray[np.int32], steps: NDArray[np.int32]
) -> int:
    count, next_at, next_vertex, first = 0, -1, NONE, len(columns) - 1
    for row in range(len(columns) - 1, -1, -1):
        at, vertex = columns[np.uint64(row), 0], columns[np.uint64(row), 1]
        if at >= 0 and graph.vertices[np.uint64(vertex)].base != bases[np.uint64(at)]:
            at = -1
        if at != next_at or vertex != next_vertex:
            steps[count, 0], steps[count, 1] = at, vertex
            count, first = count + 1, row
        steps[np.uint64(count - 1), 2] = first - row + 1
        next_at, next_vertex = at + (at >= 0), vertex + 1
    return count


@inner
def _add(
    graph: PartialOrder,
    bases: Codes,
    columns: NDArray[np.int32],
    exactly: bool,
    buffers: MemberBuffers,
) -> None:
    """Add an aligned sequence: weight where it agrees, and vertices for each stretch between."""
    vertices, walk = graph.vertices, buffers.walk
    for at in range(len(bases)):
        walk[at], buffers.is_new[at] = NONE, False
    last, last_row, has_grown = -1, len(columns), False
    for row in range(len(columns) - 1, -2, -1):
        at, vertex = len(bases), NONE
        if row >= 0:
            at, vertex = columns[row, 0], columns[row, 1]
            if at < 0:
                continue
            walk[at] = vertex
            if vertices[vertex].base != bases[at] and (exactly or bases[at] != N):
                vertex = vertex_in_column(graph, wide(vertex), wide(bases[at]), False)
                if not vertex:
                    continue
                walk[at] = vertex
            vertices[vertex].depth += 1
        source = wide(walk[last] if last >= 0 else NONE)
        link = find_link(graph, source, vertex) if at == last + 1 and vertex else NONE
        if link:
            graph.links[link].weight += 1
            graph.links[link + BEHIND].weight += 1
        elif at > last + 1 or (source and vertex):
            passed = last_row - row - 1
            weight = 1 if exactly else _vote(graph, source, vertex, at - last - 1, passed)
            if weight:
                _add_stretch(graph, bases, last + 1, at, weight, buffers)
                has_grown = True
            else:
                for between in range(last + 1, at):
                    walk[between] = NONE
        last, last_row = at, row
    if has_grown:
        index_walk(graph, bases, walk, buffers.is_new)


@inner
def _vote(graph: PartialOrder, source: int, sink: int, length: int, passed: int) -> int:
    """Return the weight to give `length` bases that stand for `passed` vertices, or 0 for none.

    Errors in a deep gene would otherwise fill the graph with every possible sequence.
    """
    if length >= SHORTEST_TRUE_BRANCH:
        return 1
    if not source or not sink:
        at_edge = not graph.first_link[2 * source + AHEAD if source else 2 * sink + BEHIND]
        return 1 if at_edge else 0
    vertex = graph.vertices[source]
    if vertex.depth <= _SHALLOW or abs(length - passed) > LARGEST_SLIP or length == passed == 0:
        return 1
    vertex.doubts += 1
    if vertex.doubts < 2 + vertex.depth // _DEPTH_PER_DOUBT:
        return 0
    weight, vertex.doubts = vertex.doubts, 0
    return weight


@inner
def _add_stretch(
    graph: PartialOrder, bases: Codes, start: int, end: int, weight: int, buffers: MemberBuffers
) -> None:
    """Give vertices and edges to bases that mismatch their vertex in `walk`, or that have none."""
    walk, at = buffers.walk, start
    while at < end:
        stop = at + 1
        if walk[at]:
            walk[at] = vertex_in_column(graph, wide(walk[at]), wide(bases[at]), True)
        else:
            while stop < end and not walk[stop]:
                stop += 1
            if at:
                after = column_edge(graph, wide(walk[at - 1]), wide(AHEAD))
            else:  # A new start stands just before what follows it, and a new component last.
                following = wide(walk[stop] if stop < len(bases) else LAST)
                after = graph.vertices[column_edge(graph, following, wide(BEHIND))].previous
            first = add_columns(graph, after, bases[at:stop])
            for place in range(at, stop):
                walk[place] = first + place - at
        at = stop
    for at in range(start, min(end + 1, len(bases))):
        buffers.is_new[at] = True
        if at < end:
            graph.vertices[walk[at]].depth += weight
        if at:
            source, target = wide(walk[at - 1]), wide(walk[at])
            link = find_link(graph, source, target) or add_link(graph, source, target)
            graph.links[link].weight += weight
            graph.links[link + BEHIND].weight += weight
