"""From a trace to a hit: trim it to its best part, and write its CIGAR and its figures."""

from typing import Any

import numpy as np

from spliceweave.core.alignment import (
    DELETION,
    INSERTION,
    INTRON,
    MATCH,
    OP_BITS,
    OP_MASK,
    Cigar,
)
from spliceweave.core.arrays import Records
from spliceweave.core.bases import N
from spliceweave.core.jit import inner
from spliceweave.splicing.dp.model import ANYWHERE, Model, base_at, score_intron
from spliceweave.splicing.dp.traceback import SKIPPED
from spliceweave.splicing.query.anchors import Limits, Pair, match_score
from spliceweave.splicing.query.windows import CLIP_BITS

# One query at one locus. Positions count along the strand that it aligns to.
HIT = np.dtype(
    [
        ("start", "i8"),
        ("end", "i8"),
        ("query_start", "i8"),
        ("query_end", "i8"),
        ("direction", "i8"),  # SENSE, ANTISENSE or UNKNOWN.
        ("score", "i8"),
        # The score, with an intron free if it has a motif and only a few bases lie beyond it.
        # This compares alignments at one locus.
        ("merit", "i8"),
        # With all such introns free, and a little more. This compares loci, and lets a gene beat
        # its intronless copy.
        ("rank", "i8"),
        ("odd", "i8"),  # Whether it has an unlikely intron, a long gap or a burst of mismatches.
        ("matches", "i8"),
        ("edits", "i8"),
        ("first_step", "i8"),
        ("steps", "i8"),  # 0 if nothing aligned.
    ]
)
UNKNOWN = -1
Record = Any  # One row of a structured array, whose fields numba gives as attributes.

_HOMOPOLYMER = 4  # After so many equal bases, one more is no evidence.
_LONG_GAP = 12
_SHORTEST_EXON = 3
_SURE_EXON = 16
_SPLICED_BITS = 2
_UNLIKELY_BITS = 28
_BURST_BITS, _BURST_EXCESS, _LEAST_DIVERGENCE = 10, 0.07, 0.005


@inner
def _intron_score(pair: Pair, model: Model, junctions: Records, start: int, end: int) -> int:
    score = score_intron(model, pair.strand, start, end)[0]
    for junction in junctions:
        if junction.start == start and junction.end == end:
            score = max(score, junction.score)
    return score


@inner
def _gap_cost(model: Model, length: int) -> int:
    short, long = model.insertions[0], model.insertions[-1]
    return min(short[0] + short[1] * length, long[0] + long[1] * length) if length else 0


@inner
def _deletion_cost(model: Model, length: int) -> int:
    return model.insertions[0, 0] + model.insertions[0, 1] * length


@inner
def _skipped_after(trace: Records, at: int) -> int:
    """Count the genome bases between the moves of two neighbouring query bases."""
    return trace[at + 1].position - (trace[at + 1].move == MATCH) - trace[at].position


@inner
def best_part(
    pair: Pair, model: Model, junctions: Records, limits: Limits, trace: Records
) -> tuple[int, int]:
    """Return the query range that ranks highest, which leaves out an anchor that was chance."""
    query, clip = pair.query, CLIP_BITS * limits.bit
    best = best_first = best_end = first = inserted = repeated = 0
    score, aligning = 0, False
    for at in range(len(query)):
        repeated = repeated + 1 if at and query[at] == query[at - 1] else 0
        if trace[at].move == SKIPPED:
            aligning = False
            continue
        skipped = _skipped_after(trace, at - 1) if aligning else 0
        if skipped:
            if trace[at - 1].jump == INTRON:
                start = trace[at - 1].position
                score += _intron_score(pair, model, junctions, start, start + skipped)
            else:
                score -= _deletion_cost(model, skipped)
        if trace[at].move == INSERTION:
            score -= _gap_cost(model, inserted + 1) - _gap_cost(model, inserted)
            inserted += 1
            continue
        fresh = -clip if at else 0
        if not aligning or score < fresh:
            score, first, aligning = fresh, at, True
        match, inserted = match_score(pair, model, at, trace[at].position - 1 - at), 0
        score += min(match, 0) if repeated >= _HOMOPOLYMER else match
        if score - clip * (at + 1 < len(query)) >= best:
            best, best_first, best_end = score - clip * (at + 1 < len(query)), first, at + 1
    return best_first, best_end


@inner
def drop_chance_exons(trace: Records, first: int, end: int) -> None:
    """Turn into an insertion each inner exon that is too short to be one, or to be believed.

    Beside a long insertion, any few of the inserted bases match somewhere in the intron.
    """
    start = matched = 0  # Of the exon, once an intron has been passed.
    for at in range(first + 1, end):
        matched += trace[at - 1].move == MATCH
        if trace[at - 1].jump != INTRON or not _skipped_after(trace, at - 1):
            continue
        doubtful = _beside_long_insertion(trace, start, first, end)
        doubtful |= _beside_long_insertion(trace, at, first, end)
        if start and matched < (_SURE_EXON if doubtful else _SHORTEST_EXON):
            for base in range(start, at):
                trace[base].move, trace[base].position = INSERTION, trace[start - 1].position
        start, matched = at, 0


@inner
def write_hit(
    pair: Pair,
    model: Model,
    limits: Limits,
    trace: Records,
    hit: Record,
    cigars: Cigar,
) -> bool:
    """Fill in a hit that has its query range and first step. Tell whether it is spliced."""
    first, end = hit.query_start, hit.query_end
    hit.start, hit.end = trace[first].position - 1, trace[end - 1].position
    hit.score = hit.merit = hit.rank = hit.matches = hit.edits = hit.steps = 0
    spliced, at = False, first
    # A burst is a stretch that a higher rate of mismatches explains far better than the usual one.
    usual = min(max(limits.divergence, _LEAST_DIVERGENCE), 0.5)
    high, burst = 1.5 * usual + _BURST_EXCESS, 0.0
    if_same, if_different = np.log2((1 - high) / (1 - usual)), np.log2(high / usual)
    while at < end:
        move, length = trace[at].move, 1
        while at + length < end and trace[at + length].move == move:
            if _skipped_after(trace, at + length - 1):
                break
            length += 1
        if move == MATCH:
            diagonal = trace[at].position - 1 - at
            for base in range(at, at + length):
                hit.score += match_score(pair, model, base, diagonal)
                same = N != pair.query[base] == base_at(pair.strand, base + diagonal)
                burst = max(0.0, burst + (if_same if same else if_different))
                hit.matches, hit.odd = hit.matches + same, hit.odd | (burst > _BURST_BITS)
        else:
            hit.score -= _gap_cost(model, length)
        _add_step(hit, cigars, move, length)
        at += length
        skipped = _skipped_after(trace, at - 1) if at < end else 0
        if skipped:
            jump, start = trace[at - 1].jump, trace[at - 1].position
            if jump == INTRON:
                score, family = score_intron(model, pair.strand, start, start + skipped)
                hit.score += score
                hit.odd |= score < -_UNLIKELY_BITS * limits.bit
                if family != ANYWHERE and min(at - first, end - at) >= _SURE_EXON:
                    hit.rank += _SPLICED_BITS * limits.bit - score
                elif family != ANYWHERE:
                    hit.merit -= max(score, -_UNLIKELY_BITS * limits.bit)
                elif _beside_long_insertion(trace, at, first, end):
                    jump = DELETION  # Unrelated bases on both sides are no evidence of splicing.
            else:
                hit.score -= _deletion_cost(model, skipped)
            spliced |= jump == INTRON
            hit.edits += skipped * (jump == DELETION)
            _add_step(hit, cigars, jump, skipped)
    hit.merit += hit.score
    hit.rank += hit.merit
    hit.edits += end - first - hit.matches
    return spliced


@inner
def _beside_long_insertion(trace: Records, at: int, first: int, end: int) -> bool:
    inserted = 0
    for base in range(max(first, at - 2 * _LONG_GAP), min(end, at + 2 * _LONG_GAP)):
        inserted += trace[base].move == INSERTION
    return inserted >= _LONG_GAP


@inner
def _add_step(hit: Record, cigars: Cigar, operation: int, length: int) -> None:
    at = hit.first_step + hit.steps
    hit.odd |= length >= _LONG_GAP and operation in (INSERTION, DELETION)
    if hit.steps and cigars[at - 1] & OP_MASK == operation:
        cigars[at - 1] += length << OP_BITS
    else:
        cigars[at] = length << OP_BITS | operation
        hit.steps += 1
