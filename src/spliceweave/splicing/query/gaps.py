"""What lies between a query's anchors: each gap is closed in the cheapest way that is safe.

Most gaps are one indel, a known junction or a matching end, and need no DP. The rest get the
recurrence in a narrow window, and in a wide one if that leaves room for doubt.
"""

from typing import NamedTuple

from spliceweave.core.alignment import DELETION, INSERTION, INTRON, MATCH
from spliceweave.core.arrays import Records
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner
from spliceweave.splicing.dp.model import ANTISENSE, IMPOSSIBLE, SENSE, Model, base_at
from spliceweave.splicing.dp.recurrence import Rows
from spliceweave.splicing.dp.traceback import SKIPPED
from spliceweave.splicing.query.anchors import Junctions, Limits, Pair, match_score
from spliceweave.splicing.query.windows import (
    OPEN,
    Direction,
    Reach,
    Window,
    Workspace,
    align_window,
    is_closed,
    narrow,
    scout,
)
from spliceweave.splicing.tunables import (
    DECIDED_BITS,
    END_EXON,
    END_STEPS,
    LEAST_REPEAT,
    MOST_SLIPPED,
    SHORTEST_RESEEDED,
    SLIPPAGE_BITS,
    WIDEN_BITS,
)


class Search(NamedTuple):
    """One query's alignment in the making, with a trace for a gene of each direction."""

    pair: Pair
    models: tuple[Model, Model]
    junctions: Junctions
    limits: Limits
    space: Workspace
    traces: Records


@inner
def close_gaps(search: Search, anchors: Records, lead: int) -> int:
    """Trace the whole query, and return the better direction. SENSE starts `lead` ahead."""
    for direction in range(2):
        for at in range(len(search.pair.query)):
            search.traces[direction, at].move = SKIPPED
        for anchor in anchors:
            _trace_matches(search.traces[direction], anchor.start, anchor.end, anchor.diagonal)
    # The inner gaps come first: they settle the direction before the wide windows at the ends.
    for turn in range(1, len(anchors) + 2):
        number, before = turn % (len(anchors) + 1), lead
        for longest_end in END_STEPS:
            window = window_before(search.pair, anchors, number, longest_end)
            lead = _close(search, window, before)
            if not _is_cut_short(search.pair, window, search.traces[int(lead < 0)]):
                break
    return SENSE if lead >= 0 else ANTISENSE


@inner
def _close(search: Search, window: Window, lead: int) -> int:
    """Trace one window for each direction that is still open, and return the new lead."""
    pair, models, junctions, limits, space, traces = search
    enough = (window.end - window.first) * limits.per_base - WIDEN_BITS * limits.bit
    if _close_plainly(search, window) or _close_unspliced(search, window, enough):
        return lead
    decided = DECIDED_BITS * limits.bit
    first = ANTISENSE if lead <= -decided else SENSE
    last = SENSE if lead >= decided else ANTISENSE
    for direction in range(first, last + 1):
        if _follow_known(pair, window, junctions[direction], traces[direction]):
            return decided if direction == SENSE else -decided
    least = narrow(window, models[SENSE], True)
    best, gain = _fill(search, window, least, first, last)
    unexplained, doubtful = window, best < enough + limits.zeal * is_closed(window)
    # A light search trusts the narrow window with a long end, which reseeding has been through.
    is_thorough = limits.zeal > 0 or window.gap_end - window.gap_start < SHORTEST_RESEEDED
    if not is_closed(window) and not (doubtful and is_thorough):
        unexplained = _only_clipped(window, traces[last if gain < 0 else first])
        clipped = unexplained.gap_end - unexplained.gap_start
        doubtful = clipped >= (END_EXON if doubtful else limits.clipped)
    if doubtful:
        reach = scout(pair, unexplained, models[SENSE], limits, space)
        if reach.places or reach.columns > least.columns:
            best, gain = _fill(search, window, reach, first, last)
    return lead if _close_by_slippage(search, window, best) else lead + gain


@inner
def _only_clipped(window: Window, trace: Records) -> Window:
    """Return an open window with what its trace leaves out as its unexplained bases."""
    first, end, left, right, _, _ = window
    clipped = 0
    for at in range(first, end):
        clipped += trace[at].move == SKIPPED
    start = first if left == OPEN else end - clipped
    return Window(first, end, left, right, start, start + clipped)


@inner
def _fill(search: Search, window: Window, reach: Reach, first: int, last: int) -> tuple[int, int]:
    """Align a window in one direction or both. Return the best score, and the gain of SENSE."""
    pair, models, junctions, limits, space, traces = search
    _, offsets, before, sinks, slots = space.rows
    rows = Rows(pair.query[window.first : window.end], offsets, before, sinks, slots)
    score = earlier = 0
    for direction in range(first, last + 1):
        gene = Direction(pair.strand, models[direction], junctions[direction], traces[direction])
        earlier, score = score, align_window(rows, window, reach, gene, limits, space)
    return (score, 0) if first == last else (max(earlier, score), earlier - score)


@inner
def _close_unspliced(search: Search, window: Window, enough: int) -> bool:
    """Trace both directions at once, if an intron could only come with a long insertion."""
    model, span = search.models[SENSE], window.right - window.left
    shortest = model.jumps[-1].shortest
    if not is_closed(window) or 2 * (span - (window.end - window.first)) >= shortest:
        return False
    score, _ = _fill(search, window, narrow(window, model, False), wide(SENSE), wide(SENSE))
    for at in range(window.first, window.end):
        search.traces[ANTISENSE, at] = search.traces[SENSE, at]
    return span < shortest or score >= enough - model.insertions[-1, 0]


@inner
def _close_by_slippage(search: Search, window: Window, to_beat: int) -> bool:
    """Trace a deletion, if both anchors reach far across it, as they do in a tandem repeat."""
    before, after = window.left - window.first, window.right - window.end
    repeated = window.gap_start - window.gap_end
    if not is_closed(window) or repeated < LEAST_REPEAT or not 0 < after - before <= MOST_SLIPPED:
        return False
    model, perfect = search.models[SENSE], 0
    split, loss = _best_split(search.pair, window, model)
    for base in search.pair.query[window.first : window.end]:
        perfect += model.table[base, base]
    if perfect - loss - SLIPPAGE_BITS * search.limits.bit <= to_beat:
        return False
    for direction in range(2):
        _trace_jump(search.traces[direction], window, before, after, split, DELETION)
    return True


@inner
def window_before(pair: Pair, anchors: Records, number: int, longest_end: int) -> Window:
    """Return the window before an anchor. It takes one base from each anchor beside it."""
    before, after = anchors[max(number - 1, 0)], anchors[min(number, len(anchors) - 1)]
    first, end = before.end - 1, after.start + 1
    left, right = first + before.diagonal, end + after.diagonal
    if number == 0:
        first = max(0, end - longest_end)
        return Window(first, end, wide(OPEN), right, first, max(first, after.reach_back))
    if number == len(anchors):
        end = min(len(pair.query), first + longest_end)
        return Window(first, end, left, wide(OPEN), min(end, before.reach_on), end)
    return Window(first, end, left, right, before.reach_on, after.reach_back)


@inner
def _is_cut_short(pair: Pair, window: Window, trace: Records) -> bool:
    """Tell whether an end is aligned far into a window that leaves some of it out."""
    more = window.first > 0 if window.left == OPEN else window.end < len(pair.query)
    middle = (window.first + window.end) // 2
    return not is_closed(window) and more and trace[middle].move != SKIPPED


@inner
def _close_plainly(search: Search, window: Window) -> bool:
    """Trace both directions without DP, if the window is a matching end or one short gap."""
    before, after = window.left - window.first, window.right - window.end
    if is_closed(window):
        split = _single_gap(search.pair, window, search.models[SENSE])
    else:
        plain = window.gap_start >= window.gap_end
        split = window.end if plain else OPEN
        before = after = after if window.left == OPEN else before
    if split == OPEN:
        return False
    for direction in range(2):
        _trace_jump(search.traces[direction], window, before, after, split, DELETION)
    return True


@inner
def _single_gap(pair: Pair, window: Window, model: Model) -> int:
    """Return the base before which one gap goes, or `OPEN` if two gaps or an intron might win."""
    before, after = window.left - window.first, window.right - window.end
    if 2 * abs(after - before) >= model.jumps[-1].shortest:
        return OPEN
    split, loss = _best_split(pair, window, model)
    return split if loss < model.insertions[0, 0] + model.insertions[0, 1] else OPEN


@inner
def _best_split(pair: Pair, window: Window, model: Model) -> tuple[int, int]:
    """Return the base before which one gap loses least against a match of all, and that loss."""
    before, after = window.left - window.first, window.right - window.end
    inserted, loss = max(before - after, 0), 0
    for at in range(window.first + 1 + inserted, window.end):
        loss += _loss(pair, model, at, after)
    best, best_loss = OPEN, -IMPOSSIBLE
    for split in range(window.first + 1, window.end - inserted):
        if loss < best_loss:
            best, best_loss = split, loss
        loss += _loss(pair, model, split, before) - _loss(pair, model, split + inserted, after)
    return best, best_loss


@inner
def _loss(pair: Pair, model: Model, at: int, diagonal: int) -> int:
    return model.table[pair.query[at], pair.query[at]] - match_score(pair, model, at, diagonal)


@inner
def _follow_known(pair: Pair, window: Window, junctions: Records, trace: Records) -> bool:
    """Trace an inner window without DP, if a trusted junction explains it with no error."""
    before, after = window.left - window.first, window.right - window.end
    for junction in junctions:
        split = junction.start - before
        fits = junction.end - after == split and window.first < split < window.end
        if fits and junction.trusted and is_closed(window):
            for at in range(window.first, window.end):
                if pair.query[at] != base_at(pair.strand, at + (before if at < split else after)):
                    return False
            _trace_jump(trace, window, before, after, split, INTRON)
            return True
    return False


@inner
def _trace_jump(
    trace: Records, window: Window, before: int, after: int, split: int, jump: int
) -> None:
    """Trace a window that changes from one diagonal to another at the base `split`."""
    resumed = split + max(before - after, 0)
    _trace_matches(trace, window.first, split, before)
    trace[split - 1].jump = jump
    for at in range(split, resumed):
        trace[at].move, trace[at].position = INSERTION, split + before
    _trace_matches(trace, resumed, window.end, after)


@inner
def _trace_matches(trace: Records, first: int, end: int, diagonal: int) -> None:
    for at in range(first, end):
        trace[at].move, trace[at].position = MATCH, at + diagonal + 1
