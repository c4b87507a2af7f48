"""Aligning queries at one locus: anchors from their guides, and the recurrence in between."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import INTRON, MATCH, Cigar
from spliceweave.core.bases import Codes
from spliceweave.core.jit import inner, kernel
from spliceweave.splicing.anchors import ANCHOR, UNGUIDED, Limits, Pair, find_anchors
from spliceweave.splicing.hits import HIT, UNKNOWN, best_part, write_hit
from spliceweave.splicing.model import ANTISENSE, SENSE, Model, Strand, base_at
from spliceweave.splicing.traceback import SKIPPED, STEP
from spliceweave.splicing.windows import OPEN, Window, Workspace, align_window, scout

Junctions = tuple[NDArray[np.void], NDArray[np.void]]  # For SENSE and ANTISENSE, by start.

_TAIL_BITS = 4  # What a poly-A tail says about the direction.
_DECIDED_BITS = 30  # A direction that falls this far behind is given up.
_FIRST_END = 128  # Of an end without an anchor, more is tried only if this much aligns.
_LONGEST_END = 384


class Queries(NamedTuple):
    """Sequences that read along a graph, without their tails.

    Attributes:
        directions: What each query's tail suggests: SENSE, ANTISENSE or UNKNOWN.
        runs: Rows of `(position in codes, graph base, length)`, where they agree with the graph.
    """

    codes: Codes
    offsets: NDArray[np.int64]
    directions: NDArray[np.int64]
    runs: NDArray[np.int32]
    run_offsets: NDArray[np.int32]


@kernel
def align_guided(
    queries: Queries,
    wanted: NDArray[np.bool_],
    placement: NDArray[np.int32],
    strand: Strand,
    models: tuple[Model, Model],
    junctions: Junctions,
    limits: Limits,
    space: Workspace,
) -> tuple[NDArray[np.void], Cigar]:
    """Give each wanted query a `HIT`, guided by the genome position of each graph base."""
    count, longest = len(queries.directions), 0
    for number in range(count):
        longest = max(longest, queries.offsets[number + 1] - queries.offsets[number])
    hits, cigars = np.zeros(count, HIT), np.empty(2 * len(queries.codes), np.uint32)
    guide, anchors = np.empty(longest, np.int32), np.empty(longest + 1, ANCHOR)
    traces, used = np.empty((2, longest), STEP), 0
    for number in range(count):
        if not wanted[number]:
            continue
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
            hit.direction = best if write_hit(pair, model, limits, trace, hit, cigars) else hint
            used += hit.steps
    return hits, cigars[:used].copy()


@kernel
def guided_scores(
    queries: Queries, placement: NDArray[np.int32], strand: Strand, model: Model
) -> NDArray[np.int64]:
    """Score each query's guided bases where the guide puts them: a cheap preview of its hit."""
    scores = np.zeros(len(queries.directions), np.int64)
    for number in range(len(scores)):
        for run in queries.runs[queries.run_offsets[number] : queries.run_offsets[number + 1]]:
            for at in range(run[2]):
                position = placement[run[1] + at]
                if position != UNGUIDED:
                    base = base_at(strand, np.int64(position))
                    scores[number] += model.table[base, queries.codes[run[0] + at]]
    return scores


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
    number, longest = 1, _FIRST_END
    while number < len(anchors) + 2:
        window = _window(pair, anchors, number % (len(anchors) + 1), longest)
        first, end = int(lead <= -decided), 2 - int(lead >= decided)  # The directions still open.
        for direction in range(first, end):
            if _follow_known(pair, window, junctions[direction], traces[direction]):
                lead, end = (1 - 2 * direction) * decided, first
                break
        if not limits.thorough and _is_plain_end(window, junctions):
            diagonal = (
                window.right - window.end if window.left == OPEN else window.left - window.first
            )
            for direction in range(first, end):
                _trace_matches(traces[direction], window.first, window.end, diagonal)
            end = first
        gain, cut_short = 0, False
        if first < end:
            scouted = scout(pair, window, models[SENSE], limits, space)
            for direction in range(first, end):
                model, listed, trace = models[direction], junctions[direction], traces[direction]
                score = align_window(pair, window, scouted, model, listed, limits, space, trace)
                gain += (1 - 2 * direction) * score * (end - first == 2)
                cut_short |= _is_cut_short(pair, window, trace)
        if cut_short and longest == _FIRST_END:
            longest = _LONGEST_END
        else:
            lead, number, longest = lead + gain, number + 1, _FIRST_END
    return SENSE if lead >= 0 else ANTISENSE


@inner
def _window(pair: Pair, anchors: NDArray[np.void], number: int, longest_end: int) -> Window:
    """Return the window before an anchor. It takes one base from each anchor beside it."""
    before, after = anchors[max(number - 1, 0)], anchors[min(number, len(anchors) - 1)]
    first, end = before.end - 1, after.start + 1
    left, right = first + before.diagonal, end + after.diagonal
    if number == 0:
        first = max(0, end - longest_end)
        return Window(first, end, np.int64(OPEN), right, first, max(first, after.reach_back))
    if number == len(anchors):
        end = min(len(pair.query), first + longest_end)
        return Window(first, end, left, np.int64(OPEN), min(end, before.reach_on), end)
    return Window(first, end, left, right, before.reach_on, after.reach_back)


@inner
def _is_cut_short(pair: Pair, window: Window, trace: NDArray[np.void]) -> bool:
    """Tell whether an end is aligned far into a window that leaves some of it out."""
    middle = (window.first + window.end) // 2
    more = window.first > 0 if window.left == OPEN else window.end < len(pair.query)
    return min(window.left, window.right) == OPEN and more and trace[middle].move != SKIPPED


@inner
def _is_plain_end(window: Window, junctions: Junctions) -> bool:
    """Tell whether an end matches to its last base, with no junction to compete for it."""
    if min(window.left, window.right) != OPEN or window.gap_start < window.gap_end:
        return False
    rows = window.end - window.first
    for direction in range(2):
        for junction in junctions[direction]:
            away = (
                window.right - junction.end if window.left == OPEN else junction.start - window.left
            )
            if -rows <= away <= 2 * rows:
                return False
    return True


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
