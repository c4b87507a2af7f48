"""The partial-order graph under construction: one vertex per base, in flat arrays.

Vertices form a linked list in topological order, and each has a `rank` that rises along it.
Ranks are far apart, so a new vertex finds a rank between its neighbours without any sorting.
Alternative bases of one column are neighbours with equal ranks.

Vertices 0 and 1 are the two ends of the list. Link 0 and seed 0 end their chains.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import Codes, N
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel

NONE, LAST = 0, 1
AHEAD, BEHIND = 0, 1
VERTICES, LINKS, SEEDS, VISITS = range(4)

_SPACING = 1 << 32
MOST_COPIES = 8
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
_SEED = np.dtype([("kmer", np.uint32), ("vertex", np.int32), ("next", np.int32)], align=True)


class Weave(NamedTuple):
    """A growing graph, and a hash table from k-mers to the vertices where they start.

    Attributes:
        first_link: The links of vertex `v` start at `first_link[2 * v + AHEAD or BEHIND]`.
        links: An edge is an even link that points ahead, and the next one, which points behind.
        counts: How many `VERTICES`, `LINKS` and `SEEDS` are in use, and the `VISITS` so far.
    """

    vertices: NDArray[Any]
    first_link: NDArray[np.int32]
    links: NDArray[Any]
    buckets: NDArray[np.int32]
    seeds: NDArray[Any]
    counts: NDArray[np.int64]
    k: int


def empty_weave(capacity: int, k: int) -> Weave:
    """Make a graph with room for about `capacity` vertices."""
    capacity += 2
    vertices = np.zeros(capacity, _VERTEX)
    vertices["next"][NONE], vertices["rank"][LAST] = LAST, 1 << 62
    return Weave(
        vertices,
        np.zeros(2 * capacity, np.int32),
        np.empty(4 * capacity, _LINK),
        np.zeros(1 << (capacity // 2).bit_length(), np.int32),
        np.empty(2 * capacity, _SEED),
        np.array([2, 2, 1, 0]),
        k,
    )


def enlarged(weave: Weave, length: int) -> Weave:
    """Return the weave, or a larger copy of it, with room for a sequence of this length."""
    vertices, links, seeds = weave.counts[:VISITS].tolist()
    capacity = max(vertices + length, links // 4 + length, seeds // 2 + length)
    if capacity <= len(weave.vertices):
        return weave
    larger = empty_weave(2 * capacity, weave.k)._replace(counts=weave.counts)
    larger.vertices[:vertices] = weave.vertices[:vertices]
    larger.first_link[: 2 * vertices] = weave.first_link[: 2 * vertices]
    larger.links[:links], larger.seeds[:seeds] = weave.links[:links], weave.seeds[:seeds]
    _rehash(larger)
    return larger


@kernel
def _rehash(weave: Weave) -> None:
    for entry in range(1, weave.counts[SEEDS]):
        bucket = bucket_of(weave, wide(weave.seeds[entry].kmer))
        weave.seeds[entry].next, weave.buckets[bucket] = weave.buckets[bucket], entry


@inner
def has_room(weave: Weave, length: int) -> bool:
    """Tell whether a sequence of this length fits, even if all of it is new."""
    return (
        weave.counts[VERTICES] + length <= len(weave.vertices)
        and weave.counts[LINKS] + 2 * length <= len(weave.links)
        and weave.counts[SEEDS] + length <= len(weave.seeds)
    )


@inner
def _insert_vertex(weave: Weave, after: int, rank: int, base: int) -> int:
    vertices, number = weave.vertices, weave.counts[VERTICES]
    weave.counts[VERTICES] += 1
    vertices[number].rank, vertices[number].base = rank, base
    _splice(vertices, after, number)
    return number


@inner
def _splice(vertices: NDArray[Any], after: int, vertex: int) -> None:
    following = vertices[after].next
    vertices[vertex].previous, vertices[vertex].next = after, following
    vertices[after].next = vertices[following].previous = vertex


@inner
def column_edge(weave: Weave, vertex: int, side: int) -> int:
    """Return the last (`AHEAD`) or the first (`BEHIND`) vertex of a column."""
    vertices = weave.vertices
    while True:
        other = vertices[vertex].next if side == AHEAD else vertices[vertex].previous
        if vertices[other].rank != vertices[vertex].rank:
            return vertex
        vertex = other


@inner
def vertex_in_column(weave: Weave, vertex: int, base: int, may_add: bool) -> int:
    """Return the vertex with this base in the column of another, or else add it or give `NONE`."""
    vertices = weave.vertices
    other = column_edge(weave, vertex, wide(BEHIND))
    while vertices[other].rank == vertices[vertex].rank:
        if vertices[other].base == base:
            return other
        other = wide(vertices[other].next)
    return _insert_vertex(weave, vertex, vertices[vertex].rank, base) if may_add else NONE


@inner
def add_columns(weave: Weave, after: int, bases: Codes) -> int:
    """Put new vertices after the last of a column. They are numbered from the one returned."""
    vertices = weave.vertices
    if vertices[vertices[after].next].rank - vertices[after].rank <= len(bases):
        _spread_ranks(vertices)
    rank = vertices[after].rank
    step = min((vertices[vertices[after].next].rank - rank) // (len(bases) + 1), _SPACING)
    for place in range(len(bases)):
        after = _insert_vertex(weave, after, rank + step * (place + 1), wide(bases[place]))
    return after - len(bases) + 1


@inner
def _spread_ranks(vertices: NDArray[Any]) -> None:
    vertex, old, new = vertices[NONE].next, 0, 0
    while vertex != LAST:
        if vertices[vertex].rank != old:
            old, new = vertices[vertex].rank, new + _SPACING
        vertices[vertex].rank = new
        vertex = vertices[vertex].next


@inner
def reorder(weave: Weave, first: int, second: int) -> None:
    """Make the first vertex rank below the second, unless a path or a column forbids it.

    Whatever between the two depends on the second moves to just after the first.
    """
    vertices = weave.vertices
    last = column_edge(weave, first, wide(AHEAD))
    start = vertex = column_edge(weave, second, wide(BEHIND))
    weave.counts[VISITS] += 1
    visit = vertices[start].visit = weave.counts[VISITS]
    for _ in range(_LONGEST_REORDERING):
        end = column_edge(weave, vertex, wide(AHEAD))
        if vertices[end].visit == visit or vertex == start:
            if end == last:
                return
            while vertex != vertices[end].next:
                vertices[vertex].visit = visit
                link = weave.first_link[2 * vertex + AHEAD]
                while link:
                    other = wide(weave.links[link].to)
                    vertices[column_edge(weave, other, wide(AHEAD))].visit = visit
                    link = weave.links[link].next
                vertex = wide(vertices[vertex].next)
        elif end == last:
            break
        vertex = wide(vertices[end].next)
    else:
        return
    vertex, after = start, last
    while vertex != last:
        moved, vertex = vertex, vertices[vertex].next
        if vertices[moved].visit == visit:
            previous = vertices[vertex].previous = vertices[moved].previous
            vertices[previous].next = vertex
            _splice(vertices, after, wide(moved))
            after = wide(moved)
    _spread_ranks(vertices)


@inner
def find_link(weave: Weave, source: int, target: int) -> int:
    """Return the link that points ahead from one vertex to another, or `NONE`."""
    link = weave.first_link[2 * source + AHEAD]
    while link and weave.links[link].to != target:
        link = weave.links[link].next
    return link


@inner
def add_link(weave: Weave, source: int, target: int) -> int:
    """Add an edge of no weight, and return its link that points ahead."""
    number = weave.counts[LINKS]
    weave.counts[LINKS] += 2
    for side, start, end in ((AHEAD, source, target), (BEHIND, target, source)):
        link = weave.links[number + side]
        link.to, link.next, link.weight = end, weave.first_link[2 * start + side], 0
        weave.first_link[2 * start + side] = number + side
    return number


@inner
def bucket_of(weave: Weave, kmer: int) -> int:
    """Return the place of a k-mer's chain in `weave.buckets`."""
    return (kmer * 0x1E3779B97F4A7C15 >> 32) & (len(weave.buckets) - 1)


@inner
def index_walk(weave: Weave, bases: Codes, walk: NDArray[np.int32], is_new: Codes) -> None:
    """Index the k-mers of a sequence that hold a new vertex or edge. Simple repeats stay out."""
    k, kmer, known, last_new = weave.k, 0, 0, -len(bases) - weave.k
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
        bucket, vertex, copies = bucket_of(weave, kmer), walk[place - k + 1], 0
        entry = weave.buckets[bucket]
        while entry:
            if weave.seeds[entry].kmer == kmer:
                copies += MOST_COPIES if weave.seeds[entry].vertex == vertex else 1
            entry = weave.seeds[entry].next
        if copies < MOST_COPIES:
            seed = weave.seeds[weave.counts[SEEDS]]
            seed.kmer, seed.vertex, seed.next = kmer, vertex, weave.buckets[bucket]
            weave.buckets[bucket] = weave.counts[SEEDS]
            weave.counts[SEEDS] += 1
