"""Anchors: exact matches between a sequence and a weave, and their best colinear chain."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import Codes, N
from spliceweave.core.jit import inner
from spliceweave.graph.weave import AHEAD, BEHIND, NONE, Weave, bucket_of

_LOOK_BACK = 24  # The anchors that a chain may skip.
_LONGEST_OVERLAP = 32  # How far an anchor grows back into the one before it.
_NEAR = 64  # Steps along the list of vertices, within which a copy counts as the next one.
_CHANCE_COST = 10  # Of a link between anchors that is more than a small error.

# Base `i` of an anchor, from `start` to `end`, matches `trail[offset + i]`.
# Its k-mer starts at `seed`, beyond the end of all earlier anchors.
_ANCHOR = np.dtype([(name, "i8") for name in ("start", "seed", "end", "offset", "score", "before")])


class Anchors(NamedTuple):
    """Room for the anchors of one sequence, their vertices, and the numbers of those chained."""

    found: NDArray[Any]
    trail: NDArray[np.int32]
    chain: NDArray[np.int32]


def room_for_anchors(length: int, k: int) -> Anchors:
    """Make room for a sequence of up to this length."""
    most = length // k + 1
    trail = np.empty(length + (most + 1) * _LONGEST_OVERLAP, np.int32)
    return Anchors(np.empty(most, _ANCHOR), trail, np.empty(most, np.int32))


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
def _find_anchors(weave: Weave, bases: Codes, anchors: Anchors) -> int:
    """Look up k-mers until one hits, grow it both ways, and go on from its end."""
    k, trail, length = weave.k, anchors.trail, len(bases)
    count = used = covered = at = kmer = known = last = 0
    while at < length:
        kmer = (kmer << 2 | bases[at] & 3) & ((1 << 2 * k) - 1)
        known = known + 1 if bases[at] < N else 0
        at += 1
        if known < k:
            continue
        start = at - k
        floor = max(covered - _LONGEST_OVERLAP, 0)
        offset = used - floor
        best = best_score = end = tried = 0
        entry = weave.buckets[bucket_of(weave, kmer)]
        while entry:
            seed = weave.seeds[entry]
            entry = seed.next
            if seed.kmer != kmer or weave.vertices[seed.vertex].dropped:
                continue
            tried = np.int64(seed.vertex)
            reached = _follow(weave, bases, start, length, tried, trail, offset)
            score = reached
            if last and weave.vertices[tried].rank > weave.vertices[last].rank:
                score += _NEAR if (entry or best) and _is_near(weave, last, tried) else k
            if reached >= at and score >= best_score:
                best, best_score, end = tried, score, reached
        if not best:
            continue
        if best != tried:
            _follow(weave, bases, start, length, best, trail, offset)
        anchor = anchors.found[count]
        anchor.start = _follow(weave, bases, start, floor - 1, best, trail, offset) + 1
        anchor.seed, anchor.end, anchor.offset = start, end, offset
        count, used, last = count + 1, offset + end, np.int64(trail[offset + end - 1])
        at = covered = end
        known = 0
    return count


@inner
def inner_ends(first: Any, second: Any) -> tuple[int, int]:
    """Return the last base of one anchor and the first of the next that can be relied on.

    Bases that both claim, and a few more, are left to the DP.
    """
    low, high = min(first.end, second.start) - 3, max(first.end, second.start) + 2
    return max(low, first.seed + 2), high


@inner
def chain_anchors(weave: Weave, bases: Codes, anchors: Anchors) -> tuple[int, int]:
    """Put the best chain, last anchor first, in `anchors.chain`. Return its size and its bases."""
    found, trail, vertices = anchors.found, anchors.trail, weave.vertices
    best = -1
    for number in range(_find_anchors(weave, bases, anchors)):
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
            low, high = inner_ends(earlier, anchor)
            source, target = trail[earlier.offset + low], trail[anchor.offset + high]
            if vertices[source].rank >= vertices[target].rank:
                continue
            # A short match far from its neighbour may be chance.
            shorter = min(earlier.score, anchor.end - anchor.start)
            if shorter < 2 * weave.k and not _is_near(weave, np.int64(source), np.int64(target)):
                score -= _CHANCE_COST + weave.k // 2
            if score > anchor.score:
                anchor.score, anchor.before = score, other
        if best < 0 or anchor.score > found[best].score:
            best = number
    size, score = 0, found[best].score if best >= 0 else 0
    while best >= 0:
        anchors.chain[size] = best
        size, best = size + 1, found[best].before
    return size, score
