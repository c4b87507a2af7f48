"""Fuzzy search: every vertex at which an alignment within a given loss could start.

A read is cut into p pieces. If the whole loses at most λ, some piece loses at most λ / p, and a
search of the contexts with that allowance finds where it lies. docs/mapping.md has the argument.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Int32s
from spliceweave.core.bases import Codes, N
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner
from spliceweave.graph.expanded import Neighbours
from spliceweave.mapping.contexts import LENGTH_SHIFT, LONGEST_CONTEXT, Contexts
from spliceweave.mapping.heap import PAYLOAD, SHIFT, Heap, pop, push
from spliceweave.mapping.losses import BoundedRead
from spliceweave.mapping.vertices import Vertices

NO_ROOM, EVERYWHERE = -1, -2

_LOST = 1 << 40
_FEW_HITS = 2
_FRONTIER = 256
_WIDEST_PIECE = 2 * LONGEST_CONTEXT  # Of a longer piece, only this much is searched.


class Finder(NamedTuple):
    """The index, and room to search it for one read at a time.

    Attributes:
        hits: The vertices found for one piece, from the right contexts and from the left ones.
        trie: For each depth, the first and last key in range, and the next base to try.
        losses, deleted: For each depth, a row of the DP of the piece against the context.
    """

    left: Contexts
    right: Contexts
    context_length: int
    hits: Int32s
    trie: NDArray[np.int64]
    losses: NDArray[np.int64]
    deleted: NDArray[np.int64]
    frontier: Int32s


def make_finder(left: Contexts, right: Contexts, context_length: int, room: int) -> Finder:
    """Make room for this many hits of a piece."""
    losses, deleted = np.empty((2, LONGEST_CONTEXT + 1, _WIDEST_PIECE + 1), np.int64)
    trie = np.empty((LONGEST_CONTEXT + 1, 3), np.int64)
    hits, frontier = np.empty((2, room), np.int32), np.empty(_FRONTIER, np.int32)
    return Finder(left, right, context_length, hits, trie, losses, deleted, frontier)


@inner
def find_starts(
    finder: Finder, graph: Vertices, query: BoundedRead, heap: Heap, starts: Int32s
) -> int:
    """Fill `starts`, last vertex first, and return their number, `EVERYWHERE` or `NO_ROOM`."""
    read, costs, limit = query
    pieces = min(limit // costs.least_error + 1, max(len(read) // finder.context_length, 1))
    allowance = limit // pieces
    if min(len(read) // pieces, _WIDEST_PIECE) * costs.inserted <= allowance:
        return EVERYWHERE  # The good piece might lie in an insertion, and so on no vertex.
    # The most by which the path before a vertex may be longer or shorter than the read before it.
    drift = max(limit - costs.gap_open, 0) // costs.gap_extend
    last_vertex, heap[0] = len(graph.bases) - 1, 0
    for number in range(pieces):
        start, end = len(read) * number // pieces, len(read) * (number + 1) // pieces
        # Either side's contexts are enough, so the side with fewer hits is taken.
        hits, count, position = finder.hits[0], len(finder.hits[0]) + 1, start
        for left in range(2):
            contexts = finder.left if left else finder.right
            first, step = (end - 1, -1) if left else (start, 1)
            piece = BoundedRead(read[start:end][::step][:_WIDEST_PIECE], costs, allowance)
            found = finder.hits[left]
            size = _search_contexts(finder, contexts, piece, found)
            if size < count:
                hits, count, position = found, size, first
            if count <= _FEW_HITS:
                break
        if count > len(hits):
            return NO_ROOM
        side, step = (graph.after, 1) if position == start else (graph.before, -1)
        for vertex in hits[:count]:
            # Where variants are dense, contexts are short, and most of their hits are chance.
            if allowance < costs.least_error and not _may_spell(
                graph.bases, side, wide(vertex), read[start:end][::step], finder.frontier
            ):
                continue
            if not push(heap, (last_vertex - vertex) << SHIFT | position + drift):
                return NO_ROOM
    return _walk_back(graph.before, drift, heap, starts)


@inner
def _may_spell(bases: Codes, side: Neighbours, vertex: int, piece: Codes, frontier: Int32s) -> bool:
    """Tell whether a path from a vertex spells a piece, or else has too many ways to tell."""
    frontier[0], done, count = vertex, 0, int(bases[vertex] == piece[0])
    for at in range(1, len(piece)):
        for near in frontier[done:count]:
            done += 1
            for other in side.targets[side.offsets[near] : side.offsets[near + 1]]:
                if bases[other] == piece[at]:
                    if count == len(frontier):
                        return True
                    frontier[count], count = other, count + 1
        if done == count:
            break
    return done < count


@inner
def _walk_back(before: Neighbours, drift: int, heap: Heap, starts: Int32s) -> int:
    """Carry the least and the most of each hit's read position, plus `drift`, back to zero."""
    last_vertex, count = len(before.offsets) - 2, 0
    while heap[0]:
        item = pop(heap)
        least = most = item & PAYLOAD
        while heap[0] and heap[1] >> SHIFT == item >> SHIFT:
            most = pop(heap) & PAYLOAD
        vertex = last_vertex - (item >> SHIFT)
        if least <= 2 * drift:
            if count == len(starts):
                return NO_ROOM
            starts[count] = vertex
            count += 1
        if most == 0:
            continue
        for other in before.targets[before.offsets[vertex] : before.offsets[vertex + 1]]:
            key = (last_vertex - other) << SHIFT
            if not push(heap, key | most - 1):
                return NO_ROOM
            if least < most and not push(heap, key | max(least - 1, 0)):
                return NO_ROOM
    return count


@inner
def _first_at_least(keys: NDArray[np.int64], low: int, high: int, key: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def _collect(contexts: Contexts, low: int, high: int, found: Int32s, count: int) -> int:
    if count + high - low <= len(found):
        for entry in range(low, high):
            found[count + entry - low] = contexts.vertices[entry]
    return count + high - low


@inner
def _search_contexts(finder: Finder, contexts: Contexts, piece: BoundedRead, found: Int32s) -> int:
    """Count the contexts that may continue as the piece does.

    Their vertices go to `found`, if all fit.
    """
    costs, allowance, length = piece.costs, piece.limit, len(piece.bases)
    keys, trie, count = contexts.keys, finder.trie, wide(0)
    for stored in contexts.lengths:
        prefix, low, high = stored << LENGTH_SHIFT, wide(0), len(keys)
        if allowance < costs.least_error:
            for depth in range(min(stored, length)):
                base = piece.bases[depth]
                if base == N:
                    return 0
                prefix |= base << (LENGTH_SHIFT - 2 * depth - 2)
            low = _first_at_least(keys, low, high, prefix)
            beyond = prefix + (1 << (LENGTH_SHIFT - 2 * min(stored, length)))
            near = min(low + _FEW_HITS, high - 1)
            high = _first_at_least(keys, low, near if keys[near] >= beyond else high, beyond)
            count = _collect(contexts, low, high, found, count)
            continue
        for j in range(length + 1):
            finder.losses[0, j] = costs.gap_open // 2 + j * costs.inserted if j else 0
            finder.deleted[0, j] = _LOST
        trie[0, 0] = _first_at_least(keys, low, high, prefix)
        trie[0, 1] = _first_at_least(keys, low, high, prefix + (1 << LENGTH_SHIFT))
        depth = trie[0, 2] = 0
        while depth >= 0:
            low, high, base = trie[depth, 0], trie[depth, 1], trie[depth, 2]
            if base == N:
                depth -= 1
                continue
            trie[depth, 2] += 1
            if _next_row(finder, depth, base, piece) > allowance:
                continue
            shift = LENGTH_SHIFT - 2 * depth - 2
            prefix = (keys[low] >> (shift + 2) << 2 | base) << shift
            low = _first_at_least(keys, low, high, prefix)
            high = _first_at_least(keys, low, high, prefix + (1 << shift))
            if depth + 1 == stored or finder.losses[depth + 1, length] <= allowance:
                count = _collect(contexts, low, high, found, count)
            elif low < high:
                depth += 1
                trie[depth, 0], trie[depth, 1], trie[depth, 2] = low, high, 0
    return count


@inner
def _next_row(finder: Finder, depth: int, base: int, piece: BoundedRead) -> int:
    """Extend the context by one base, and return the least loss in the new row."""
    above, here = finder.losses[depth], finder.losses[depth + 1]
    gap_above, gap = finder.deleted[depth], finder.deleted[depth + 1]
    costs, least, inserted = piece.costs, _LOST, _LOST
    for j in range(len(piece.bases) + 1):
        loss = gap[j] = min(above[j] + costs.gap_open, gap_above[j]) + costs.gap_extend
        if j:
            inserted = min(here[j - 1] + costs.gap_open // 2, inserted) + costs.inserted
            wrong = piece.bases[j - 1] != base
            loss = min(loss, inserted, above[j - 1] + wrong * costs.mismatch)
        here[j], least = loss, min(least, loss)
    return least
