"""Pooling the introns that a locus's alignments agree on, so that each can lean on the others."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import INSERTION, INTRON, MATCH, OP_BITS, OP_MASK, Cigar
from spliceweave.core.arrays import Flags, Records
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.splicing.dp.model import ANYWHERE, Model, Strand, score_intron
from spliceweave.splicing.tunables import (
    NEAR_END,
    NEW_SITE_BITS,
    RETAINED_SHARE,
    TRUSTED_SUPPORT,
    WITNESS,
)

JUNCTION = np.dtype(
    [
        ("start", "i8"),
        ("end", "i8"),
        ("score", "i8"),  # Against running on unspliced.
        ("inner_score", "i8"),  # Against another intron, between two anchors.
        ("support", "i8"),  # Alignments that cross it with enough bases on both sides.
        ("unspliced", "i8"),  # Alignments that run on into it.
    ]
)
NO_JUNCTIONS = np.empty(0, JUNCTION)


@kernel
def pool_junctions(
    results: Records,
    cigars: Cigar,
    known: Records,
    direction: int,
    model: Model,
    strand: Strand,
    bit: int,
) -> Records:
    """Add the introns of one direction to those known, and score each by its support.

    The score is the log odds of splicing here against running on unspliced, which scores 0.
    """
    pool: NDArray[Any] = np.zeros(len(known) + len(cigars) // 2, JUNCTION)
    count = 0
    for junction in known:
        count = _add(pool, count, junction.start, junction.end, junction.support)
    for result in results:
        position, before = result.start, 0
        for step in cigars[result.first_step : result.first_step + result.steps]:
            operation, length = step & OP_MASK, wide(step >> OP_BITS)
            if operation == INTRON and result.direction == direction:
                overhang = min(before, result.query_end - result.query_start - before)
                count = _add(pool, count, position, position + length, overhang >= WITNESS)
            position += length * (operation != INSERTION)
            before += length * (operation in (MATCH, INSERTION))
    pool = pool[:count].copy()
    _count_unspliced(pool, results, cigars)
    for junction in pool:
        own, family = score_intron(model, strand, junction.start, junction.end)
        junction.score = junction.inner_score = own
        junction.support *= family != ANYWHERE or junction.support >= TRUSTED_SUPPORT
        if junction.support:
            rivals = 0
            for other in pool:
                rivals += other.support * (
                    other.start == junction.start or other.end == junction.end
                )
            odds = junction.support / (junction.unspliced + RETAINED_SHARE * rivals)
            junction.score = junction.inner_score = max(own, int(bit * np.log2(odds)))
            if family != ANYWHERE:
                junction.inner_score = min(junction.score, own + NEW_SITE_BITS * bit)
    return pool


@inner
def _add(pool: Records, count: int, start: int, end: int, support: int) -> int:
    at = 0
    while at < count and (pool[at].start, pool[at].end) < (start, end):
        at += 1
    if at == count or (pool[at].start, pool[at].end) != (start, end):
        for later in range(count, at, -1):
            pool[later] = pool[later - 1]
        pool[at].start, pool[at].end, pool[at].support = start, end, 0
        count += 1
    pool[at].support += support
    return count


@inner
def _count_unspliced(pool: Records, results: Records, cigars: Cigar) -> None:
    for result in results:
        first = position = result.start
        for number in range(result.steps + 1):
            step = (
                cigars[result.first_step + number] if number < result.steps else np.uint32(INTRON)
            )
            operation, length = step & OP_MASK, wide(step >> OP_BITS)
            if operation == INTRON:
                low, high = first + WITNESS, position - WITNESS
                for junction in pool:
                    junction.unspliced += (
                        low <= junction.start <= high or low <= junction.end <= high
                    )
                first = position + length
            position += length * (operation != INSERTION)


@kernel
def mark_affected(
    results: Records,
    old: Records,
    new: Records,
    bit: int,
    marks: Flags,
) -> None:
    """Mark the results that a supported junction may change, as its score has changed."""
    for junction in new:
        missing, changed = True, junction.support > 0
        for other in old:
            if other.start == junction.start and other.end == junction.end:
                missing, changed = False, changed and abs(other.score - junction.score) >= bit
        for number in range(len(results) if changed else 0):
            result = results[number]
            for site in (junction.start, junction.end):
                at_an_end = min(abs(site - result.start), abs(site - result.end)) <= NEAR_END
                crossed = missing and result.start < site < result.end
                marks[number] |= result.steps > 0 and (at_an_end or crossed)
