"""Pooling the introns that a locus's alignments agree on, so that each can lean on the others."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import INSERTION, INTRON, MATCH, OP_BITS, OP_MASK, Cigar
from spliceweave.core.arrays import Flags, Records
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.splicing.dp.model import ANYWHERE, Model, Strand, score_intron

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

_WITNESS = 8  # The bases that an alignment needs beyond a site to be evidence about it.
TRUSTED = 3  # The support that an intron without a splice motif needs.
_NEW_SITE_BITS = 5  # One transcript in 32 is taken to use a site beside the known one.
_NEAR_END = 24
_RETAINED = 0.1  # How often an intron is taken to be retained before any case is seen.


@kernel
def pool_junctions(
    hits: Records,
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
    for hit in hits:
        position, before = hit.start, 0
        for step in cigars[hit.first_step : hit.first_step + hit.steps]:
            operation, length = step & OP_MASK, wide(step >> OP_BITS)
            if operation == INTRON and hit.direction == direction:
                overhang = min(before, hit.query_end - hit.query_start - before)
                count = _add(pool, count, position, position + length, overhang >= _WITNESS)
            position += length * (operation != INSERTION)
            before += length * (operation in (MATCH, INSERTION))
    pool = pool[:count].copy()
    _count_unspliced(pool, hits, cigars)
    for junction in pool:
        own, family = score_intron(model, strand, junction.start, junction.end)
        junction.score = junction.inner_score = own
        junction.support *= family != ANYWHERE or junction.support >= TRUSTED
        if junction.support:
            rivals = 0
            for other in pool:
                rivals += other.support * (
                    other.start == junction.start or other.end == junction.end
                )
            odds = junction.support / (junction.unspliced + _RETAINED * rivals)
            junction.score = junction.inner_score = max(own, int(bit * np.log2(odds)))
            if family != ANYWHERE:
                junction.inner_score = min(junction.score, own + _NEW_SITE_BITS * bit)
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
def _count_unspliced(pool: Records, hits: Records, cigars: Cigar) -> None:
    for hit in hits:
        first = position = hit.start
        for number in range(hit.steps + 1):
            step = cigars[hit.first_step + number] if number < hit.steps else np.uint32(INTRON)
            operation, length = step & OP_MASK, wide(step >> OP_BITS)
            if operation == INTRON:
                low, high = first + _WITNESS, position - _WITNESS
                for junction in pool:
                    junction.unspliced += (
                        low <= junction.start <= high or low <= junction.end <= high
                    )
                first = position + length
            position += length * (operation != INSERTION)


@kernel
def mark_affected(
    hits: Records,
    old: Records,
    new: Records,
    bit: int,
    marks: Flags,
) -> None:
    """Mark the hits that a supported junction of `new` may change, as `old` scored it otherwise."""
    for junction in new:
        missing, changed = True, junction.support > 0
        for other in old:
            if other.start == junction.start and other.end == junction.end:
                missing, changed = False, changed and abs(other.score - junction.score) >= bit
        for number in range(len(hits) if changed else 0):
            hit = hits[number]
            for site in (junction.start, junction.end):
                at_an_end = min(abs(site - hit.start), abs(site - hit.end)) <= _NEAR_END
                crossed = missing and hit.start < site < hit.end
                marks[number] |= hit.steps > 0 and (at_an_end or crossed)
