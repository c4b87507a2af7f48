"""Anchors: exact matches between a sequence and a graph, and their best colinear chain."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import Codes, N
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner
from spliceweave.core.kmer_table import MOST_COPIES, bucket_of
from spliceweave.core.words import WORD_BYTES, word_at, zero_bytes
from spliceweave.graph.poa.partial_order import (
    AHEAD,
    BEHIND,
    NONE,
    PartialOrder,
    reorder,
)

MARGIN = 2  # The bases at each end of an anchor that are left to the DP.
_LOOK_BACK = 24  # The anchors that a chain may skip.
_LONGEST_OVERLAP = 32  # How far an anchor grows back into the one before it.
_NEAR = 64  # Steps along the list of vertices, within which an anchor is no jump.
_COPIES_IN_REPEAT = 3
_LOOK_AHEAD, _SLIP = 48, 2  # How far, and how far off its diagonal, a sequence may resume.
_CHANCE_COST = 10  # Of a link between anchors that is more than a small error.

_ANCHOR = np.dtype(
    [
        ("start", np.int64),
        ("seed", np.int64),  # Where its k-mer starts, beyond the end of all earlier anchors.
        ("end", np.int64),
        ("offset", np.int64),  # Base `i` matches `trail[offset + i]`.
        ("score", np.int64),
        ("before", np.int64),  # The anchor before it in its best chain, or -1.
        ("departure", np.int64),  # The last base of that anchor that the chain relies on.
        ("arrival", np.int64),  # The first base of this one that it relies on.
    ]
)


class Anchors(NamedTuple):
    """Room for the anchors of one sequence, their vertices, and the numbers of those chained."""

    found: NDArray[Any]
    trail: NDArray[np.int32]
    chain: NDArray[np.int32]
    hits: NDArray[np.int32]
    ahead: NDArray[np.int32]


def room_for_anchors(length: int, k: int) -> Anchors:
    """Make room for a sequence of up to this length."""
    most = length // k + 1
    trail = np.empty(length + (most + 1) * _LONGEST_OVERLAP, np.int32)
    hits, ahead = np.empty(MOST_COPIES + 1, np.int32), np.empty(_LOOK_AHEAD, np.int32)
    return Anchors(np.empty(most, _ANCHOR), trail, np.empty(most, np.int32), hits, ahead)


@inner
def _follow(
    graph: PartialOrder,
    bases: Codes,
    at: int,
    stop: int,
    vertex: int,
    trail: NDArray[np.int32],
    to: int,
) -> int:
    """Walk from a vertex that matches base `at` towards `stop`, by the heaviest matching edges.

    The vertex of base `i` goes to `trail[to + i]`, and a few more places may be spoilt. Returns the
    first base that does not match.
    """
    step, side = (1, AHEAD) if stop > at else (-1, BEHIND)
    while vertex:
        run = WORD_BYTES
        while run == WORD_BYTES and at + WORD_BYTES < stop:
            run = zero_bytes(word_at(graph.onward, vertex, 1) ^ word_at(bases, at + 1, 1))
            passed = trail[to + at :]
            for place in range(WORD_BYTES):
                passed[place] = vertex + place
            at, vertex = at + run, vertex + run
        trail[to + at] = vertex
        at += step
        if at == stop:
            break
        link, vertex, heaviest = graph.first_link[2 * vertex + side], NONE, -1
        while link:
            edge = graph.links[link]
            if graph.vertices[edge.to].base == bases[at] and edge.weight > heaviest:
                vertex, heaviest = edge.to, edge.weight
            link = edge.next
    return at


@inner
def _is_near(graph: PartialOrder, first: int, second: int) -> bool:
    """Tell whether the second vertex comes soon after the first."""
    for _ in range(_NEAR):
        first = graph.vertices[first].next
        if first == second:
            return True
    return False


@inner
def _look_ahead(graph: PartialOrder, vertex: int, ahead: NDArray[np.int32]) -> None:
    """List the heaviest path beyond a vertex, and `NONE` beyond its end."""
    for place in range(len(ahead)):
        link, vertex, heaviest = graph.first_link[2 * vertex + AHEAD], NONE, -1
        while link:
            if graph.links[link].weight > heaviest:
                vertex, heaviest = graph.links[link].to, graph.links[link].weight
            link = graph.links[link].next
        ahead[place] = vertex


@inner
def _look_up(graph: PartialOrder, kmer: int, hits: NDArray[np.int32]) -> int:
    """List the kept vertices at which a k-mer starts, and return their number."""
    count, number = 0, graph.seeds.buckets[bucket_of(graph.seeds, kmer)]
    while number:
        seed = graph.seeds.entries[number]
        if seed.key == kmer and not graph.vertices[seed.vertex].dropped:
            hits[count] = seed.vertex
            count += 1
        number = seed.next
    return count


@inner
def _resume(graph: PartialOrder, base: int, distance: int, anchors: Anchors) -> int:
    """List as hits the vertices with this base about `distance` beyond the last anchor."""
    count = 0
    for vertex in anchors.ahead[max(distance - _SLIP, 0) : distance + _SLIP + 1]:
        if vertex != NONE and graph.vertices[vertex].base == base:
            anchors.hits[count] = vertex
            count += 1
    return count


@inner
def _best_hit(
    graph: PartialOrder,
    bases: Codes,
    start: int,
    hits: NDArray[np.int32],
    previous: int,
    trail: NDArray[np.int32],
    offset: int,
) -> tuple[int, int]:
    """Return the hit that matches furthest from base `start`, at least a k-mer, and its end.

    A hit beyond the `previous` anchor's last vertex counts for a k-mer more. The vertices of the
    best are left in `trail`.
    """
    best, best_score, end = wide(NONE), 0, 0
    for vertex in hits:
        score = reached = _follow(graph, bases, start, len(bases), wide(vertex), trail, offset)
        if previous and graph.vertices[vertex].rank > graph.vertices[previous].rank:
            score += graph.k
        if reached >= start + graph.k and score >= best_score:
            best, best_score, end = wide(vertex), score, reached
    if best and len(hits) > 1:
        _follow(graph, bases, start, len(bases), best, trail, offset)
    return best, end


@inner
def _find_anchors(graph: PartialOrder, bases: Codes, anchors: Anchors) -> int:
    """Look up k-mers until one hits, grow it both ways, and go on from its end.

    A sequence that is seen to lie in a repeat first tries to go on where it was, so that an error
    does not send it to another copy.
    """
    k, trail = graph.k, anchors.trail
    count = used = 0  # Of the anchors, and of the trail.
    covered, previous = 0, wide(NONE)  # The end of the last anchor, and its last vertex.
    at = kmer = known = 0
    in_repeat = False
    while at < len(bases):
        kmer = (kmer << 2 | bases[at] & 3) & ((1 << 2 * k) - 1)
        known = known + 1 if bases[at] < N else 0
        at += 1
        if known < k:
            continue
        start = at - k
        if in_repeat and previous and start - covered + _SLIP < _LOOK_AHEAD:
            hits = _resume(graph, wide(bases[start]), start - covered, anchors)
        else:
            hits = _look_up(graph, kmer, anchors.hits)
            if hits >= _COPIES_IN_REPEAT and not in_repeat:
                in_repeat = True
                if previous:  # Go back, and try to resume.
                    _look_ahead(graph, previous, anchors.ahead)
                    at, known = covered, 0
                    continue
        if not hits:
            continue
        floor = max(covered - _LONGEST_OVERLAP, 0)
        offset = used - floor
        vertex, end = _best_hit(graph, bases, start, anchors.hits[:hits], previous, trail, offset)
        if not vertex:
            continue
        anchor = anchors.found[count]
        anchor.start = _follow(graph, bases, start, floor - 1, vertex, trail, offset) + 1
        anchor.seed, anchor.end, anchor.offset = start, end, offset
        anchor.arrival = anchor.start + (MARGIN if anchor.start else 0)
        count, used = count + 1, offset + end
        covered, previous = end, wide(trail[used - 1])
        if in_repeat:
            _look_ahead(graph, previous, anchors.ahead)
        at, known = covered, 0
    return count


@inner
def _inner_ends(first: Any, second: Any) -> tuple[int, int]:
    """Return the last base of one anchor and the first of the next that can be relied on.

    Bases that both claim, and a few more, are left to the DP.
    """
    low, high = min(first.end, second.start) - MARGIN - 1, max(first.end, second.start) + MARGIN
    return max(low, first.seed + MARGIN, first.arrival), high


@inner
def chain_anchors(
    graph: PartialOrder, bases: Codes, anchors: Anchors, may_reorder: bool
) -> tuple[int, int]:
    """Put the best chain, last anchor first, in `anchors.chain`. Return its size and its bases.

    With `may_reorder`, parallel branches that the sequence passes in turn are first put in turn.
    """
    found, trail, vertices = anchors.found, anchors.trail, graph.vertices
    count, best = _find_anchors(graph, bases, anchors), -1
    for number in range(1, count if may_reorder else 0):
        earlier, anchor = found[number - 1], found[number]
        low, high = _inner_ends(earlier, anchor)
        source, target = trail[earlier.offset + low], trail[anchor.offset + high]
        sure = min(earlier.end - earlier.start, anchor.end - anchor.start) >= 2 * graph.k
        if sure and vertices[source].rank > vertices[target].rank:
            reorder(graph, wide(source), wide(target))
    for number in range(count):
        anchor = found[number]
        anchor.score, anchor.before = anchor.end - anchor.start, -1
        for back in range(min(number, _LOOK_BACK) + 1):
            other = best if back == 0 else number - back
            if other < 0:
                continue
            earlier = found[other]
            score = earlier.score + anchor.end - max(anchor.start, earlier.end)
            if score <= anchor.score:
                continue
            low, high = _inner_ends(earlier, anchor)
            source, last = trail[earlier.offset + low], anchor.end - MARGIN - 2
            if vertices[source].rank >= vertices[trail[anchor.offset + last]].rank:
                continue
            # After a duplication, the anchor passes vertices again that the chain has used.
            while vertices[source].rank >= vertices[trail[anchor.offset + high]].rank:
                high, score = high + 1, score - 1
            # A short match far from its neighbour may be chance.
            shorter, target = min(earlier.score, anchor.end - high), trail[anchor.offset + high]
            if shorter < 2 * graph.k and not _is_near(graph, wide(source), wide(target)):
                score -= _CHANCE_COST + graph.k // 2
            if score > anchor.score:
                anchor.score, anchor.before = score, other
                anchor.departure, anchor.arrival = low, high
        if best < 0 or anchor.score > found[best].score:
            best = number
    size, score = 0, found[best].score if best >= 0 else 0
    while best >= 0:
        anchors.chain[size] = best
        size, best = size + 1, found[best].before
    return size, score
