"""Aligning queries at one locus: anchors from their guides, and the recurrence in between."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import INTRON, MATCH, Cigar
from spliceweave.core.bases import Codes
from spliceweave.core.jit import inner, kernel
from spliceweave.graph.graph import Integers
from spliceweave.splicing.anchors import ANCHOR, UNGUIDED, Limits, Pair, find_anchors
from spliceweave.splicing.hits import HIT, UNKNOWN, best_part, write_hit
from spliceweave.splicing.model import ANTISENSE, SENSE, Model, Strand, base_at
from spliceweave.splicing.traceback import SKIPPED, STEP
from spliceweave.splicing.windows import OPEN, Window, Workspace, align_window

Junctions = tuple[NDArray[np.void], NDArray[np.void]]  # For SENSE and ANTISENSE, by start.

_TAIL_BITS = 4  # What a poly-A tail says about the direction.
_DECIDED_BITS = 30  # A direction that falls this far behind is given up.
_LONGEST_END = 400  # Of a longer end without an anchor, the rest is clipped.


class Queries(NamedTuple):
    """Sequences that read along a graph, without their tails.

    Attributes:
        directions: What each query's tail suggests: SENSE, ANTISENSE or UNKNOWN.
        runs: Rows of `(position in codes, graph base, length)`, where they agree with the graph.
    """

    codes: Codes
    offsets: NDArray[np.int64]
    directions: NDArray[np.int64]
    runs: Integers
    run_offsets: Integers


@kernel
def align_guided(
    queries: Queries,
    placement: Integers,
    strand: Strand,
    models: tuple[Model, Model],
    junctions: Junctions,
    limits: Limits,
    space: Workspace,
) -> tuple[NDArray[np.void], Cigar]:
    """Give each query a `HIT`, guided by the genome position of each graph base."""
    count, longest = len(queries.directions), 0
    for number in range(count):
        longest = max(longest, queries.offsets[number + 1] - queries.offsets[number])
    hits, cigars = np.zeros(count, HIT), np.empty(2 * len(queries.codes), np.uint32)
    guide, anchors = np.empty(longest, np.int32), np.empty(longest + 1, ANCHOR)
    traces, used = np.empty((2, longest), STEP), 0
    for number in range(count):
        offset, hit = queries.offsets[number], hits[number]
        pair = Pair(queries.codes[offset : queries.offsets[number + 1]], strand)
        for at in range(len(pair.query)):
            guide[at] = UNGUIDED
        for run in range(queries.run_offsets[number], queries.run_offsets[number + 1]):
            for at in range(queries.runs[run, 2]):
                guide[queries.runs[run, 0] - offset + at] = placement[queries.runs[run, 1] + at]
        first, end = find_anchors(pair, models[SENSE], guide, limits, anchors)
        if first == end:
            continue
        hint = queries.directions[number]
        best = _join(pair, anchors[first:end], hint, models, junctions, limits, space, traces)
        model, listed, trace = models[best], junctions[best], traces[best]
        hit.query_start, hit.query_end = best_part(pair, model, listed, limits, trace)
        if hit.query_start < hit.query_end:
            hit.first_step = used
            hit.direction = best if write_hit(pair, model, listed, trace, hit, cigars) else hint
            used += hit.steps
    return hits, cigars[:used].copy()


@inner
def _join(
    pair: Pair,
    anchors: NDArray[np.void],
    hint: int,
    models: tuple[Model, Model],
    junctions: Junctions,
    limits: Limits,
    space: Workspace,
    traces: NDArray[np.void],
) -> int:
    """Trace the whole query for a gene of each direction, and return the better direction."""
    for direction in range(2):
        trace = traces[direction]
        for at in range(len(pair.query)):
            trace[at].move = SKIPPED
        for anchor in anchors:
            _trace_matches(trace, anchor.start, anchor.end, anchor.diagonal)
    decided = _DECIDED_BITS * limits.bit
    lead = 0 if hint == UNKNOWN else (1 - 2 * hint) * _TAIL_BITS * limits.bit  # Of SENSE.
    # The inner windows come first: they settle the direction before the wide ones at the ends.
    for number in range(1, len(anchors) + 2):
        window = _window(pair, anchors, number % (len(anchors) + 1))
        first, end = int(lead <= -decided), 2 - int(lead >= decided)  # The directions still open.
        for direction in range(first, end):
            if _follow_known(pair, window, junctions[direction], traces[direction]):
                lead, end = (1 - 2 * direction) * decided, first
                break
        for direction in range(first, end):
            model, listed, trace = models[direction], junctions[direction], traces[direction]
            score = align_window(pair, window, model, listed, limits, space, trace)
            lead += (1 - 2 * direction) * score * (end - first == 2)
    return SENSE if lead >= 0 else ANTISENSE


@inner
def _window(pair: Pair, anchors: NDArray[np.void], number: int) -> Window:
    """Return the window before an anchor. It takes one base from each anchor beside it."""
    before, after = anchors[max(number - 1, 0)], anchors[min(number, len(anchors) - 1)]
    first, end, length = before.end - 1, after.start + 1, len(pair.query)
    left, right = first + before.diagonal, end + after.diagonal
    if number == 0:
        return Window(max(0, end - _LONGEST_END), end, np.int64(OPEN), right, after.reach_back)
    if number == len(anchors):
        end = min(length, first + _LONGEST_END)
        return Window(first, end, left, np.int64(OPEN), length - before.reach_on)
    return Window(first, end, left, right, after.reach_back - before.reach_on)


@inner
def _follow_known(
    pair: Pair, window: Window, junctions: NDArray[np.void], trace: NDArray[np.void]
) -> bool:
    """Trace an inner window without DP, if a supported junction explains it with no error."""
    if window.left == OPEN or window.right == OPEN:
        return False
    before, after = window.left - window.first, window.right - window.end
    for junction in junctions:
        split = junction.start - before
        fits = junction.end - after == split and window.first < split < window.end
        if fits and junction.score >= 0:
            for at in range(window.first, window.end):
                if pair.query[at] != base_at(pair.strand, at + (before if at < split else after)):
                    return False
            _trace_matches(trace, window.first, split, before)
            _trace_matches(trace, split, window.end, after)
            trace[split - 1].jump = INTRON
            return True
    return False


@inner
def _trace_matches(trace: NDArray[np.void], first: int, end: int, diagonal: int) -> None:
    for at in range(first, end):
        trace[at].move, trace[at].position = MATCH, at + diagonal + 1
