"""Anchors: the gap-free stretches of an alignment that are beyond doubt and need no DP.

They come from a *guide*, which gives some query bases a genome position: from a chain of HSPs, or
from the placed graph. A guide may be wrong where it ends, so each anchor gives up its ends.
"""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Int32s, Records
from spliceweave.core.bases import Codes
from spliceweave.core.jit import inner
from spliceweave.splicing.dp.model import Model, Strand, base_at
from spliceweave.splicing.tunables import (
    ANCHOR_MARGIN_BITS,
    ANCHOR_X_DROP_BITS,
    LONGEST_GAP,
    SAME_MATCH,
    WEAKEST_ANCHOR_BITS,
)

UNGUIDED = -1
Junctions = tuple[Records, Records]  # For SENSE and ANTISENSE, by start.

ANCHOR = np.dtype(
    [
        ("start", "i8"),
        ("end", "i8"),
        ("diagonal", "i8"),  # The genome position less the query position.
        ("reach_back", "i8"),  # Where the gap-free match starts and ends, doubtful bases included.
        ("reach_on", "i8"),
        ("score", "i8"),
    ]
)


class Limits(NamedTuple):
    """The bounds of a search.

    Attributes:
        bit: The score of one bit.
        per_base: The score that an aligned base is expected to have.
        divergence: The share of bases that are expected to differ.
        cells: The most DP cells to spend on a gap that may hide an exon.
        zeal: By how much better than `WIDEN_BITS` says a narrow window must score, to be left so.
        clipped: An end is searched widely if a narrow window clips this many of its bases.
    """

    bit: int
    per_base: int
    divergence: float
    max_intron: int
    cells: int
    zeal: int
    clipped: int


class Pair(NamedTuple):
    """A query, as the codes 0 to 4, and the strand that it is aligned to."""

    query: Codes
    strand: Strand


@inner
def match_score(pair: Pair, model: Model, at: int, diagonal: int) -> int:
    """Score one query base on a diagonal."""
    return model.table[base_at(pair.strand, at + diagonal), pair.query[at]]


@inner
def find_anchors(pair: Pair, model: Model, guide: Int32s, limits: Limits, anchors: Records) -> int:
    """Write ascending anchors of two bases or more, and count them."""
    count, at, length = 0, 0, len(pair.query)
    while at < length:
        if guide[at] == UNGUIDED:
            at += 1
            continue
        anchor = anchors[count]
        anchor.start, anchor.end, anchor.diagonal = at, at + 1, guide[at] - at
        while at < min(length, anchor.end + SAME_MATCH):
            if guide[at] == at + anchor.diagonal:
                anchor.end = at + 1
            elif guide[at] != UNGUIDED:
                break
            at += 1
        _settle_ends(pair, model, limits, anchors, count)
        count = _append(anchors, count, limits)
    return count


@inner
def _extend(pair: Pair, model: Model, at: int, step: int, diagonal: int, drop: int) -> int:
    """Count the bases from `at` on that are worth adding to a match."""
    score = best = taken = best_taken = 0
    while 0 <= at < len(pair.query) and 0 <= at + diagonal < len(pair.strand.codes):
        score, taken = score + match_score(pair, model, at, diagonal), taken + 1
        if score > best:
            best, best_taken = score, taken
        elif score < best - drop:
            break
        at += step
    return best_taken


@inner
def _settle_ends(pair: Pair, model: Model, limits: Limits, anchors: Records, number: int) -> None:
    anchor, drop = anchors[number], ANCHOR_X_DROP_BITS * limits.bit
    diagonal = anchor.diagonal
    start = anchor.start - _extend(pair, model, anchor.start - 1, -1, diagonal, drop)
    end = anchor.end + _extend(pair, model, anchor.end, 1, diagonal, drop)
    score, first = 0, start
    anchor.score = 0
    for at in range(start, end):
        if score <= 0:
            score, first = 0, at
        score += match_score(pair, model, at, diagonal)
        if score > anchor.score:
            anchor.score, anchor.reach_back, anchor.reach_on = score, first, at + 1
    if anchor.score > 0:
        give_up_margins(pair, model, limits, anchors[number:])


@inner
def give_up_margins(pair: Pair, model: Model, limits: Limits, anchors: Records) -> None:
    """Make the first anchor as much of its match as cannot have run past a junction."""
    anchor, diagonal = anchors[0], anchors[0].diagonal
    start, end, back, on = anchor.reach_back, anchor.reach_on, 0, 0
    while end - start > 2 and min(back, on) < ANCHOR_MARGIN_BITS * limits.bit:
        if back <= on:
            back, start = back + match_score(pair, model, start, diagonal), start + 1
        else:
            on, end = on + match_score(pair, model, end - 1, diagonal), end - 1
    anchor.start, anchor.end = start, end


@inner
def _append(anchors: Records, count: int, limits: Limits) -> int:
    """Fit the anchor at `count` after those before it, and return the new count."""
    new = anchors[count]
    if new.score < WEAKEST_ANCHOR_BITS * limits.bit or new.end - new.start < 2:
        return count
    kept = count
    while kept:
        old = anchors[kept - 1]
        if new.diagonal == old.diagonal and new.reach_back <= old.reach_on:
            if new.reach_on > old.reach_on:
                old.score += new.score * (new.reach_on - old.reach_on) // (new.end - new.start + 1)
                old.end, old.reach_on = max(old.end, new.end), new.reach_on
            return kept
        # Where both explain the same bases, as in a repeat, the DP must see them all.
        shift = max(0, old.diagonal - new.diagonal)
        old_end = max(min(old.end, new.reach_back - shift), old.start + 2)
        new_start = min(max(new.start, old.reach_on + shift), new.end - 2)
        if old_end + shift <= new_start:
            old.end, new.start = old_end, new_start
            break
        if new.score <= old.score:
            return kept
        kept -= 1
    anchors[kept] = new
    return kept + 1


@inner
def best_run(anchors: Records, junctions: Junctions, limits: Limits) -> tuple[int, int]:
    """Split the anchors where they are too far apart to join, and choose the best part."""
    best = best_first = best_end = score = first = 0
    for number in range(len(anchors)):
        new, old = anchors[number], anchors[max(number - 1, 0)]
        low, high = old.end + old.diagonal, new.start + new.diagonal
        too_far = new.diagonal - old.diagonal > limits.max_intron
        if new.start - old.end > LONGEST_GAP or (
            too_far and not _is_known(junctions, low, high, limits)
        ):
            score, first = 0, number
        score += new.score
        if score > best:
            best, best_first, best_end = score, first, number + 1
    return best_first, best_end


@inner
def _is_known(junctions: Junctions, low: int, high: int, limits: Limits) -> bool:
    """Tell whether an intron longer than the limit is known between two positions."""
    known = False
    for direction in range(2):
        for junction in junctions[direction]:
            inside = low <= junction.start and junction.end <= high
            known |= inside and junction.end - junction.start > limits.max_intron
    return known
