"""A quick look along a long intron, for the places where some query bases could be an exon.

Every diagonal gets its best gap-free score, in 8-bit lanes: about 50 times as fast as the
recurrence, which then needs to visit only the best of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core import simd
from spliceweave.core.annotation import Span
from spliceweave.core.arrays import Int64s
from spliceweave.core.bases import MASKED, N, T
from spliceweave.core.jit import inner
from spliceweave.splicing.dp.model import Model, Strand
from spliceweave.splicing.query.anchors import Pair
from spliceweave.splicing.tunables import MOST_DIAGONALS

_BLOCK = 4096
_ZERO = -128  # Sums saturate here, which restarts a local alignment at no cost.
_PER_BIT = 2


class Scan(NamedTuple):
    """Room for one block of the strand, and for the `(position, score)` of good diagonals."""

    bases: NDArray[np.int8]
    scores: NDArray[np.int8]
    found: Int64s


def new_scan(rows: int) -> Scan:
    """Make room to scan for up to this many query bases."""
    lanes = simd.lane_count(np.int8)
    found = np.empty((2 * MOST_DIAGONALS + lanes, 2), np.int64)
    return Scan(np.zeros(_BLOCK + rows + lanes, np.int8), np.zeros(lanes, np.int8), found)


@inner
def best_diagonals(
    pair: Pair, span: Span, model: Model, bit: int, most: int, least: int, scan: Scan
) -> int:
    """List up to `most` positions in a span at which the query matches over `least` bits."""
    (query, strand), (low, high) = pair, span
    bases, step = scan.bases, simd.lanes(scan.bases)
    matches = mismatches = 0
    for base in range(N):
        matches += model.table[base, base]
        mismatches += model.table[base, T - base]
    match = simd.splat(bases, round(_PER_BIT * matches / (N * bit)))
    mismatch = simd.splat(bases, round(_PER_BIT * mismatches / (N * bit)))
    count, floor = 0, _ZERO + _PER_BIT * least
    for block in range(low, high, _BLOCK):
        size = min(_BLOCK, high - block)
        _read(strand, block, size + len(query), bases)
        for at in range(0, size, step):
            score = best = simd.splat(bases, _ZERO)
            for row in range(len(query)):
                same = simd.load(bases, at + row) == simd.splat(bases, query[row])
                score = simd.add_saturating(score, simd.select(same, match, mismatch))
                best = simd.maximum(best, score)
            if simd.any_true(best > simd.splat(bases, floor)):
                simd.store(scan.scores, 0, best)
                for lane in range(min(step, size - at)):
                    scan.found[count, 0] = block + at + lane
                    scan.found[count, 1] = scan.scores[lane]
                    count += scan.scores[lane] > floor
                if count >= 2 * most:
                    count, floor = _thin(scan.found, count, floor, most)
    return _thin(scan.found, count, floor, most)[0]


@inner
def _read(strand: Strand, start: int, count: int, bases: NDArray[np.int8]) -> None:
    """Copy bases of the strand. Ambiguous ones stay outside 0 to 3."""
    length = len(strand.codes)
    count = min(count, length - start)
    if strand.reverse:
        last = np.uint64(length - 1 - start)
        for at in range(count):
            bases[at] = T - (strand.codes[last - np.uint64(at)] & (MASKED - 1))
    else:
        for at in range(count):
            bases[at] = strand.codes[np.uint64(start + at)] & (MASKED - 1)
    for at in range(count, min(len(bases), count + len(bases) - _BLOCK)):
        bases[at] = -1


@inner
def _thin(found: Int64s, count: int, floor: int, most: int) -> tuple[int, int]:
    """Raise the floor until at most `most` are above it. Among the highest, the first stay."""
    while count > most and floor < -_ZERO - 2:
        floor, kept = floor + 1, 0
        for number in range(count):
            found[kept, 0], found[kept, 1] = found[number, 0], found[number, 1]
            kept += found[number, 1] > floor
        count = kept
    return min(count, most), floor
