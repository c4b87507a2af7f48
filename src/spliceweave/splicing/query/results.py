"""From a trace to a result: trim it to its best part, and write its CIGAR and its figures."""

import numpy as np

from spliceweave.core.alignment import DELETION, INSERTION, INTRON, MATCH, OP_BITS, OP_MASK, Cigar
from spliceweave.core.arrays import Record, Records
from spliceweave.core.bases import Codes, N
from spliceweave.core.jit import inner
from spliceweave.splicing.dp.model import (
    ANTISENSE,
    ANYWHERE,
    IMPOSSIBLE,
    SENSE,
    Model,
    base_at,
    gap_cost,
    score_intron,
)
from spliceweave.splicing.dp.traceback import SKIPPED
from spliceweave.splicing.placements import Doubt
from spliceweave.splicing.query.anchors import Limits, Pair, match_score
from spliceweave.splicing.tunables import (
    BREAK_BITS,
    BURST_BITS,
    BURST_EXCESS,
    CLIP_BITS,
    END_EXON,
    HOMOPOLYMER,
    LEAST_DIVERGENCE,
    LONG_GAP,
    SHORTEST_EXON,
    SIMPLE_REPEAT,
    SPLICED_BITS,
    SURE_EXON,
    UNLIKELY_INTRON_BITS,
)

# One query at one locus. Positions count along the strand that it aligns to.
RESULT = np.dtype(
    [
        ("start", "i8"),
        ("end", "i8"),
        ("query_start", "i8"),
        ("query_end", "i8"),
        ("direction", "i8"),  # SENSE, ANTISENSE or UNKNOWN.
        ("score", "i8"),
        ("local_score", "i8"),  # To compare alignments at one locus. See `_count_intron`.
        ("locus_score", "i8"),  # To compare loci.
        ("doubts", "i8"),  # A set of `Doubt` flags.
        ("simple", "i8"),  # The part of the score that simple repeats give.
        ("matches", "i8"),
        ("edits", "i8"),
        ("first_step", "i8"),
        ("steps", "i8"),  # 0 if nothing aligned.
    ]
)
UNKNOWN = -1


_BURST, _INDEL, _UNLIKELY = map(
    int, (Doubt.MISMATCH_BURST, Doubt.LONG_INDEL, Doubt.UNLIKELY_INTRON)
)


@inner
def _skipped_after(trace: Records, at: int) -> int:
    """Count the genome bases between the moves of two neighbouring query bases."""
    return trace[at + 1].position - (trace[at + 1].move == MATCH) - trace[at].position


@inner
def best_part(
    pair: Pair, model: Model, junctions: Records, limits: Limits, trace: Records, tail: int
) -> tuple[int, int]:
    """Return the query range that scores best, which leaves out an anchor that was chance.

    Next to clipped bases, an exon beyond a new intron must be worth `END_EXON` bases. That holds
    next to a `tail` too, which follows a SENSE query and comes before an ANTISENSE one.
    """
    query, clip, earned = pair.query, CLIP_BITS * limits.bit, END_EXON * limits.per_base
    best = best_first = best_end = first = inserted = repeated = 0
    score, exon_score, aligning = 0, 0, False  # The exon counts from a new intron or a clip.
    for at in range(len(query)):
        repeated = repeated + 1 if at and query[at] == query[at - 1] else 0
        if trace[at].move == SKIPPED:
            aligning = False
            continue
        skipped, gain = _skipped_after(trace, at - 1) if aligning else 0, 0
        if skipped and trace[at - 1].jump == INTRON:
            intron, known = _crossing(pair, model, junctions, limits, trace[: len(query)], at)
            is_first = score == exon_score - (clip if first else 0)
            stub = is_first and exon_score < earned and (first > 0 or tail == ANTISENSE)
            score += IMPOSSIBLE if stub and not known else intron
            exon_score = earned if known else 0
        else:
            gain = -gap_cost(model, skipped)
        if trace[at].move == INSERTION:
            gain -= gap_cost(model, inserted + 1) - gap_cost(model, inserted)
            score, exon_score, inserted = score + gain, exon_score + gain, inserted + 1
            continue
        score, exon_score = score + gain, exon_score + gain
        fresh = -clip if at else 0
        if not aligning or score < fresh:
            score, exon_score, first, aligning = fresh, 0, at, True
        match, inserted = match_score(pair, model, at, trace[at].position - 1 - at), 0
        gain = min(match, 0) if repeated >= HOMOPOLYMER else match
        score, exon_score = score + gain, exon_score + gain
        ended = score if at + 1 == len(query) else score - clip
        if ended >= best and (exon_score >= earned or (at + 1 == len(query) and tail != SENSE)):
            best, best_first, best_end = ended, first, at + 1
    return best_first, best_end


@inner
def _crossing(
    pair: Pair, model: Model, junctions: Records, limits: Limits, trace: Records, at: int
) -> tuple[int, bool]:
    """Return the score of the intron before a base, and whether it is known.

    An alignment cannot cross an intron that a chimera would explain better. Nor can it cross one
    without a motif beside a long insertion: unrelated bases on both sides show no splicing.
    """
    start = trace[at - 1].position
    end = start + _skipped_after(trace, at - 1)
    for junction in junctions:
        if junction.start == start and junction.end == end and junction.trusted:
            return junction.score, True
    score, family = score_intron(model, pair.strand, start, end)
    unrelated = family == ANYWHERE and _beside_long_insertion(trace, at)
    return IMPOSSIBLE if unrelated or score < -BREAK_BITS * limits.bit else score, False


@inner
def drop_chance_exons(trace: Records) -> None:
    """Turn into an insertion each inner exon that is too short to be one, or to be believed.

    Beside a long insertion, any few of the inserted bases match somewhere in the intron.
    """
    start = matched = 0  # Of the exon, once an intron has been passed.
    for at in range(1, len(trace)):
        matched += trace[at - 1].move == MATCH
        if trace[at - 1].move == SKIPPED or trace[at].move == SKIPPED:
            start = 0
        elif trace[at - 1].jump == INTRON and _skipped_after(trace, at - 1):
            doubtful = _beside_long_insertion(trace, start) or _beside_long_insertion(trace, at)
            if start and matched < (SURE_EXON if doubtful else SHORTEST_EXON):
                for base in range(start, at):
                    trace[base].move, trace[base].position = INSERTION, trace[start - 1].position
            start, matched = at, 0


@inner
def write_result(
    pair: Pair, model: Model, limits: Limits, trace: Records, result: Record, cigars: Cigar
) -> bool:
    """Fill in a zeroed result that has its query range and first step. Tell if it is spliced."""
    first, end = result.query_start, result.query_end
    result.start, result.end = trace[first].position - 1, trace[end - 1].position
    _count_matches(pair, model, limits, trace, result)
    spliced, at = False, first
    while at < end:
        move, length = trace[at].move, _run_length(trace, at, end)
        if move == INSERTION:
            result.score -= gap_cost(model, length)
        _add_step(result, cigars, move, length)
        at += length
        skipped = _skipped_after(trace, at - 1) if at < end else 0
        if skipped:
            jump = trace[at - 1].jump
            if jump == INTRON:
                _count_intron(pair, model, limits, trace, at, result)
            else:
                result.score -= gap_cost(model, skipped)
            spliced |= jump == INTRON
            result.edits += skipped * (jump == DELETION)
            _add_step(result, cigars, jump, skipped)
    result.simple = max(result.score, 0) * _count_simple(pair.query[first:end]) // (end - first)
    result.local_score += result.score
    result.locus_score += result.local_score
    result.edits += end - first - result.matches
    return spliced


@inner
def _run_length(trace: Records, first: int, end: int) -> int:
    """Count the bases from `first` on that make the same move, with no jump between them."""
    at = first + 1
    while at < end and trace[at].move == trace[first].move and not _skipped_after(trace, at - 1):
        at += 1
    return at - first


@inner
def _count_matches(
    pair: Pair, model: Model, limits: Limits, trace: Records, result: Record
) -> None:
    """Score the columns without a gap, and look for a burst of mismatches among them.

    A burst is a stretch that a higher rate of mismatches explains far better than the usual one.
    """
    usual = min(max(limits.divergence, LEAST_DIVERGENCE), 0.5)
    high, burst = 1.5 * usual + BURST_EXCESS, 0.0
    if_same, if_different = np.log2((1 - high) / (1 - usual)), np.log2(high / usual)
    for at in range(result.query_start, result.query_end):
        if trace[at].move == MATCH:
            base = base_at(pair.strand, trace[at].position - 1)
            same = base != N and base == pair.query[at]
            result.score += model.table[base, pair.query[at]]
            result.matches += same
            burst = max(0.0, burst + (if_same if same else if_different))
            if burst > BURST_BITS:
                result.doubts |= _BURST


@inner
def _count_simple(bases: Codes) -> int:
    """Count the bases in microsatellites. Every period up to 6 divides one of those tried."""
    most = 0
    for period in range(4, 7):
        if not _has_simple(bases, period):
            continue
        count = score = start = counted = 0
        for at in range(period, len(bases)):
            score = (
                min(score + 1, SIMPLE_REPEAT + 4) if bases[at] == bases[at - period] else score - 2
            )
            if score <= 0:
                score, start = 0, at + 1 - period
            elif score >= SIMPLE_REPEAT:
                count, counted = count + at + 1 - max(start, counted), at + 1
        most = max(most, count)
    return most


@inner
def _has_simple(bases: Codes, period: int) -> bool:
    """Tell whether there is anything to count, which is rare, by a loop without a branch."""
    score = highest = 0
    for at in range(period, len(bases)):
        score = max(score + 3 * (bases[np.uint64(at)] == bases[np.uint64(at - period)]) - 2, 0)
        highest = max(highest, score)
    return highest >= SIMPLE_REPEAT


@inner
def _count_intron(
    pair: Pair, model: Model, limits: Limits, trace: Records, at: int, result: Record
) -> None:
    """Score the intron before a base.

    An intron with a motif is free in `locus_score`, and gains a little, so that a gene beats its
    intronless copy. With only a few bases beyond it, it is free in `local_score` too.
    """
    first, end, start = result.query_start, result.query_end, trace[at - 1].position
    score, family = score_intron(model, pair.strand, start, start + _skipped_after(trace, at - 1))
    unlikely = -UNLIKELY_INTRON_BITS * limits.bit
    score = max(score, -BREAK_BITS * limits.bit)  # A known intron may be of any length.
    result.score += score
    if score < unlikely:
        result.doubts |= _UNLIKELY
    if family == ANYWHERE:
        return
    if min(at - first, end - at) >= SURE_EXON:
        result.locus_score += SPLICED_BITS * limits.bit - score
    else:
        result.local_score -= max(score, unlikely)


@inner
def _beside_long_insertion(trace: Records, at: int) -> bool:
    inserted = 0
    for base in range(max(0, at - 2 * LONG_GAP), min(len(trace), at + 2 * LONG_GAP)):
        inserted += trace[base].move == INSERTION
    return inserted >= LONG_GAP


@inner
def _add_step(result: Record, cigars: Cigar, operation: int, length: int) -> None:
    at = result.first_step + result.steps
    if length >= LONG_GAP and operation in (INSERTION, DELETION):
        result.doubts |= _INDEL
    if result.steps and cigars[at - 1] & OP_MASK == operation:
        cigars[at - 1] += length << OP_BITS
    else:
        cigars[at] = length << OP_BITS | operation
        result.steps += 1
