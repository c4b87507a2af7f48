"""The partial-order graph under construction: one vertex per base, in flat arrays.

Vertices form a linked list in topological order, and each has a `rank` that rises along it.
Ranks are far apart, so a new vertex finds a rank between its neighbours without any sorting.
Alternative bases of one column are neighbours with equal ranks.

Vertices 0 and 1 are the two ends of the list. Link 0 ends every chain of links.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import INVALID, Codes, N
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner
from spliceweave.core.kmer_table import (
    MOST_COPIES,
    KmerTable,
    add_entry,
    bucket_of,
    count_copies,
    empty_table,
    entry_type,
    with_room,
)
from spliceweave.core.words import WORD_BYTES

NONE, LAST = 0, 1
AHEAD, BEHIND = 0, 1
VERTICES, LINKS, VISITS = range(3)

_SPACING, _LEAST_SPACING = 1 << 32, 1 << 16
_LONGEST_REORDERING = 1 << 14  # In columns.

_VERTEX = np.dtype(
    [
        ("rank", np.int64),
        ("visit", np.int64),  # The last search that came by.
        ("row", np.int32),  # Its row in that search.
        ("next", np.int32),
        ("previous", np.int32),
        ("depth", np.int32),  # The sequences that pass it.
        ("doubts", np.int32),  # The sequences that differ just after it, and added nothing.
        ("base", np.uint8),
        ("dropped", np.bool_),
    ],
    align=True,
)
_LINK = np.dtype([("to", np.int32), ("next", np.int32), ("weight", np.int32)], align=True)
_SEED = entry_type(("vertex", np.int32))


class PartialOrder(NamedTuple):
    """A growing graph, and a hash table from k-mers to the vertices where they start.

    Attributes:
        first_link: The links of vertex `v` start at `first_link[2 * v + AHEAD or BEHIND]`.
        links: An edge is an even link that points ahead, and the next one, which points behind.
        onward: The base of vertex `v + 1`, if it alone of those after `v` has that base, or else
            `INVALID`. Most of a sequence can be matched against this without following links.
        counts: How many `VERTICES` and `LINKS` are in use, and the `VISITS` so far.
    """

    vertices: NDArray[Any]
    first_link: NDArray[np.int32]
    links: NDArray[Any]
    onward: Codes
    seeds: KmerTable
    counts: NDArray[np.int64]
    k: int


def empty_graph(capacity: int, k: int) -> PartialOrder:
    """Make a graph with room for about `capacity` vertices."""
    capacity += 2
    vertices = np.zeros(capacity, _VERTEX)
    vertices["next"][NONE], vertices["rank"][LAST] = LAST, 1 << 62
    return PartialOrder(
        vertices,
        np.zeros(2 * capacity, np.int32),
        np.empty(4 * capacity, _LINK),
        np.full(capacity + WORD_BYTES, INVALID, np.uint8),
        empty_table(_SEED, 2 * capacity),
        np.array([2, 2, 0]),
        k,
    )


def enlarged(graph: PartialOrder, length: int) -> PartialOrder:
    """Return the graph, or a larger copy of it, with room for a sequence of this length."""
    graph = graph._replace(seeds=with_room(graph.seeds, length))
    vertices, links = graph.counts[:VISITS].tolist()
    capacity = max(vertices, links // 4) + length
    if capacity <= len(graph.vertices):
        return graph
    larger = empty_graph(2 * capacity, graph.k)._replace(seeds=graph.seeds, counts=graph.counts)
    larger.vertices[:vertices] = graph.vertices[:vertices]
    larger.first_link[: 2 * vertices] = graph.first_link[: 2 * vertices]
    larger.links[:links] = graph.links[:links]
    larger.onward[:vertices] = graph.onward[:vertices]
    return larger


@inner
def has_room(graph: PartialOrder, length: int) -> bool:
    """Tell whether a sequence of this length fits, even if all of it is new."""
    return (
        graph.counts[VERTICES] + length <= len(graph.vertices)
        and graph.counts[LINKS] + 2 * length <= len(graph.links)
        and graph.seeds.size[0] + length <= len(graph.seeds.entries)
    )


@inner
def _insert_vertex(graph: PartialOrder, after: int, rank: int, base: int) -> int:
    vertices, number = graph.vertices, graph.counts[VERTICES]
    graph.counts[VERTICES] += 1
    vertices[number].rank, vertices[number].base = rank, base
    _splice(vertices, after, number)
    return number


@inner
def _splice(vertices: NDArray[Any], after: int, vertex: int) -> None:
    following = vertices[after].next
    vertices[vertex].previous, vertices[vertex].next = after, following
    vertices[after].next = vertices[following].previous = vertex


@inner
def column_edge(graph: PartialOrder, vertex: int, side: int) -> int:
    """Return the last (`AHEAD`) or the first (`BEHIND`) vertex of a column."""
    vertices = graph.vertices
    while True:
        other = vertices[vertex].next if side == AHEAD else vertices[vertex].previous
        if vertices[other].rank != vertices[vertex].rank:
            return vertex
        vertex = other


@inner
def vertex_in_column(graph: PartialOrder, vertex: int, base: int, may_add: bool) -> int:
    """Return the vertex with this base in the column of another, or else add it or give `NONE`."""
    vertices = graph.vertices
    other = column_edge(graph, vertex, wide(BEHIND))
    while vertices[other].rank == vertices[vertex].rank:
        if vertices[other].base == base:
            return other
        other = wide(vertices[other].next)
    return _insert_vertex(graph, vertex, vertices[vertex].rank, base) if may_add else NONE


@inner
def add_columns(graph: PartialOrder, after: int, bases: Codes) -> int:
    """Put new vertices after the last of a column. They are numbered from the one returned."""
    vertices = graph.vertices
    if vertices[vertices[after].next].rank - vertices[after].rank <= len(bases):
        _spread_ranks(vertices, after, len(bases))
    rank = vertices[after].rank
    step = min((vertices[vertices[after].next].rank - rank) // (len(bases) + 1), _SPACING)
    for place in range(len(bases)):
        after = _insert_vertex(graph, after, rank + step * (place + 1), wide(bases[place]))
    return after - len(bases) + 1


@inner
def _spread_ranks(vertices: NDArray[Any], after: int, room: int) -> None:
    """Make room for new columns after a vertex, moving no more of the next ones than is needed."""
    beyond, count = wide(vertices[after].next), room + 1
    while beyond != LAST:
        opens_column = vertices[beyond].rank != vertices[vertices[beyond].previous].rank
        if opens_column and vertices[beyond].rank - vertices[after].rank >= count * _LEAST_SPACING:
            break
        beyond, count = wide(vertices[beyond].next), count + 1
    _rank_evenly(vertices, after, beyond, room)


@inner
def _rank_evenly(vertices: NDArray[Any], before: int, beyond: int, room: int) -> None:
    """Rank the columns between two vertices anew, as if `room` more came first."""
    count, vertex, old = room + 1, vertices[before].next, -1
    while vertex != beyond:
        count += vertices[vertex].rank != old
        vertex, old = vertices[vertex].next, vertices[vertex].rank
    step = min((vertices[beyond].rank - vertices[before].rank) // count, _SPACING)
    vertex, old, new = vertices[before].next, -1, vertices[before].rank + room * step
    while vertex != beyond:
        if vertices[vertex].rank != old:
            old, new = vertices[vertex].rank, new + step
        vertices[vertex].rank = new
        vertex = vertices[vertex].next


@inner
def reorder(graph: PartialOrder, first: int, second: int) -> None:
    """Make the first vertex rank below the second, unless a path or a column forbids it.

    Whatever between the two depends on the second moves to just after the first.
    """
    vertices = graph.vertices
    last = column_edge(graph, first, wide(AHEAD))
    start = vertex = column_edge(graph, second, wide(BEHIND))
    graph.counts[VISITS] += 1
    visit = vertices[start].visit = graph.counts[VISITS]
    for _ in range(_LONGEST_REORDERING):
        end = column_edge(graph, vertex, wide(AHEAD))
        if vertices[end].visit == visit or vertex == start:
            if end == last:
                return
            while vertex != vertices[end].next:
                vertices[vertex].visit = visit
                link = graph.first_link[2 * vertex + AHEAD]
                while link:
                    other = wide(graph.links[link].to)
                    vertices[column_edge(graph, other, wide(AHEAD))].visit = visit
                    link = graph.links[link].next
                vertex = wide(vertices[vertex].next)
        elif end == last:
            break
        vertex = wide(vertices[end].next)
    else:
        return
    before, vertex, after = wide(vertices[start].previous), start, last
    beyond = wide(vertices[last].next)
    while vertex != last:
        moved, vertex = vertex, vertices[vertex].next
        if vertices[moved].visit == visit:
            previous = vertices[vertex].previous = vertices[moved].previous
            vertices[previous].next = vertex
            _splice(vertices, after, wide(moved))
            after = wide(moved)
    _rank_evenly(vertices, before, beyond, 0)


@inner
def find_link(graph: PartialOrder, source: int, target: int) -> int:
    """Return the link that points ahead from one vertex to another, or `NONE`."""
    link = graph.first_link[2 * source + AHEAD]
    while link and graph.links[link].to != target:
        link = graph.links[link].next
    return link


@inner
def add_link(graph: PartialOrder, source: int, target: int) -> int:
    """Add an edge of no weight, and return its link that points ahead."""
    number = graph.counts[LINKS]
    graph.counts[LINKS] += 2
    for side, start, end in ((AHEAD, source, target), (BEHIND, target, source)):
        link = graph.links[number + side]
        link.to, link.next, link.weight = end, graph.first_link[2 * start + side], 0
        graph.first_link[2 * start + side] = number + side
    note_onward(graph, source)
    return number


@inner
def note_onward(graph: PartialOrder, vertex: int) -> None:
    """Bring `graph.onward` up to date, after the links ahead of a vertex have changed."""
    graph.onward[vertex] = INVALID
    if find_link(graph, vertex, vertex + 1):
        base, link, alike = graph.vertices[vertex + 1].base, graph.first_link[2 * vertex + AHEAD], 0
        while link:
            alike += graph.vertices[graph.links[link].to].base == base
            link = graph.links[link].next
        if alike == 1:
            graph.onward[vertex] = base


@inner
def index_walk(graph: PartialOrder, bases: Codes, walk: NDArray[np.int32], is_new: Codes) -> None:
    """Index the k-mers of a sequence that hold a new vertex or edge. Simple repeats stay out."""
    k, kmer, known, last_new = graph.k, 0, 0, -len(bases) - graph.k
    mask = (1 << 2 * k) - 1
    for place in range(len(bases)):
        kmer = (kmer << 2 | bases[place] & 3) & mask
        known = known + 1 if bases[place] < N and walk[place] else 0
        if is_new[place]:
            last_new = place
        if known < k or place - last_new >= k:
            continue
        if kmer >> 6 == kmer & mask >> 6 or kmer >> 8 == kmer & mask >> 8:  # Periods 1 to 4.
            continue
        _index_kmer(graph.seeds, kmer, wide(walk[place - k + 1]))


@inner
def _index_kmer(seeds: KmerTable, kmer: int, vertex: int) -> None:
    number = seeds.buckets[bucket_of(seeds, kmer)]
    while number:
        if seeds.entries[number].key == kmer and seeds.entries[number].vertex == vertex:
            return
        number = seeds.entries[number].next
    if count_copies(seeds, kmer) < MOST_COPIES:
        add_entry(seeds, kmer).vertex = vertex
