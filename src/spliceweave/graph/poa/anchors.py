"""Anchors: exact matches between a sequence and a weave, and their best colinear chain."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import Codes, N
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner
from spliceweave.graph.poa.partial_order import (
    AHEAD,
    BEHIND,
    MOST_COPIES,
    NONE,
    Weave,
    bucket_of,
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
    weave: Weave, bases: Codes, at: int, stop: int, vertex: int, trail: NDArray[np.int32], to: int
) -> int:
    """Walk from a vertex that matches base `at` towards `stop`, by the heaviest matching edges.

    The vertex of base `i` goes to `trail[to + i]`. Returns the first base that does not match.
    """
    step, side = (1, AHEAD) if stop > at else (-1, BEHIND)
    while vertex:
        trail[to + at] = vertex
        at += step
        if at == stop:
            break
        link, vertex, heaviest = weave.first_link[2 * vertex + side], NONE, -1
        while link:
            edge = weave.links[link]
            if weave.vertices[edge.to].base == bases[at] and edge.weight > heaviest:
                vertex, heaviest = edge.to, edge.weight
            link = edge.next
    return at


@inner
def _is_near(weave: Weave, first: int, second: int) -> bool:
    """Tell whether the second vertex comes soon after the first."""
    for _ in range(_NEAR):
        first = weave.vertices[first].next
        if first == second:
            return True
    return False


@inner
def _look_ahead(weave: Weave, vertex: int, ahead: NDArray[np.int32]) -> None:
    """List the heaviest path beyond a vertex, and `NONE` beyond its end."""
    for place in range(len(ahead)):
        link, vertex, heaviest = weave.first_link[2 * vertex + AHEAD], NONE, -1
        while link:
            if weave.links[link].weight > heaviest:
                vertex, heaviest = weave.links[link].to, weave.links[link].weight
            link = weave.links[link].next
        ahead[place] = vertex


@inner
def _find_anchors(weave: Weave, bases: Codes, anchors: Anchors) -> int:
    """Look up k-mers until one hits, grow it both ways, and go on from its end.

    A sequence that is seen to lie in a repeat first tries to go on where it was, so that an error
    does not send it to another copy.
    """
    k, trail, hits, length = weave.k, anchors.trail, anchors.hits, len(bases)
    count = used = covered = at = kmer = known = 0
    in_repeat = False
    while at < length:
        kmer = (kmer << 2 | bases[at] & 3) & ((1 << 2 * k) - 1)
        known = known + 1 if bases[at] < N else 0
        at += 1
        if known < k:
            continue
        start, size = at - k, 0
        if in_repeat and count and start - covered + _SLIP < len(anchors.ahead):
            for place in range(max(start - covered - _SLIP, 0), start - covered + _SLIP + 1):
                hits[size] = vertex = anchors.ahead[place]
                size += vertex != NONE and weave.vertices[vertex].base == bases[start]
        else:
            entry = weave.buckets[bucket_of(weave, kmer)]
            while entry:
                seed = weave.seeds[entry]
                entry, hits[size] = seed.next, seed.vertex
                size += seed.kmer == kmer and not weave.vertices[seed.vertex].dropped
            if size >= _COPIES_IN_REPEAT and count and not in_repeat:
                in_repeat, at, known = True, covered, 0
                _look_ahead(weave, wide(trail[used - 1]), anchors.ahead)
                continue
            in_repeat |= size >= _COPIES_IN_REPEAT
        floor = max(covered - _LONGEST_OVERLAP, 0)
        offset, best, best_score, end = used - floor, wide(NONE), 0, 0
        for vertex in hits[:size]:
            score = reached = _follow(weave, bases, start, length, wide(vertex), trail, offset)
            if count and weave.vertices[vertex].rank > weave.vertices[trail[used - 1]].rank:
                score += k
            if reached >= at and score >= best_score:
                best, best_score, end = wide(vertex), score, reached
        if not best:
            continue
        if size > 1:
            _follow(weave, bases, start, length, best, trail, offset)
        anchor = anchors.found[count]
        anchor.start = _follow(weave, bases, start, floor - 1, best, trail, offset) + 1
        anchor.seed, anchor.end, anchor.offset = start, end, offset
        anchor.arrival = anchor.start + (MARGIN if anchor.start else 0)
        count, used = count + 1, offset + end
        if in_repeat:
            _look_ahead(weave, wide(trail[used - 1]), anchors.ahead)
        at = covered = end
        known = 0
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
    weave: Weave, bases: Codes, anchors: Anchors, may_reorder: bool
) -> tuple[int, int]:
    """Put the best chain, last anchor first, in `anchors.chain`. Return its size and its bases.

    With `may_reorder`, parallel branches that the sequence passes in turn are first put in turn.
    """
    found, trail, vertices = anchors.found, anchors.trail, weave.vertices
    count, best = _find_anchors(weave, bases, anchors), -1
    for number in range(1, count if may_reorder else 0):
        earlier, anchor = found[number - 1], found[number]
        low, high = _inner_ends(earlier, anchor)
        source, target = trail[earlier.offset + low], trail[anchor.offset + high]
        sure = min(earlier.end - earlier.start, anchor.end - anchor.start) >= 2 * weave.k
        if sure and vertices[source].rank > vertices[target].rank:
            reorder(weave, wide(source), wide(target))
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
            if shorter < 2 * weave.k and not _is_near(weave, wide(source), wide(target)):
                score -= _CHANCE_COST + weave.k // 2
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
