"""Bounding alignments: the accepted paths, which later extensions may neither touch nor cross.

A path runs over nodes (target position, query position), which lie between bases. Two paths cannot
cross without sharing a node, so it is enough to forbid the nodes.
"""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy.typing import NDArray

from spliceweave.core.alignment import DELETION, INSERTION, OP_BITS, OP_MASK, Alignment, Cigar
from spliceweave.core.jit import inner, kernel

BIN_BITS = 7
LONGEST_SEQUENCE = 2**32 - 1
_NEXT = 4


class Ray(NamedTuple):
    """An anchor node, a direction (1 or -1), and the bases of each sequence that lie that way."""

    t: int
    q: int
    direction: int
    rows: int
    columns: int


class Bounds(NamedTuple):
    """Straight segments of paths, listed under each bin of target positions that they touch.

    Attributes:
        heads: The first segment of each list, or 0. Bins share lists, modulo their number.
        segments: Rows of (target, query, last target, last query, next segment). Row 0 is unused.
        used: How many rows are taken.
    """

    heads: NDArray[np.uint32]
    segments: NDArray[np.uint32]
    used: int


def no_bounds(length: int) -> Bounds:
    """Start with none, sized for alignments of up to about this length."""
    heads = np.zeros(1 << (length >> BIN_BITS).bit_length(), np.uint32)
    return Bounds(heads, np.zeros((256, 5), np.uint32), 1)


def with_bound(bounds: Bounds, alignment: Alignment) -> Bounds:
    """Add an alignment's path. The old `bounds` must not be used again."""
    heads, segments, used = bounds
    cigar = alignment.cigar
    needed = used + 2 * len(cigar) + (int((cigar >> OP_BITS).sum()) >> BIN_BITS)
    if needed > len(segments):
        segments = np.zeros((2 * needed, 5), np.uint32)
        segments[:used] = bounds.segments[:used]
    start = (alignment.target_start, alignment.query_start)
    return Bounds(heads, segments, _add(heads, segments, used, *start, cigar))


@kernel
def _add(
    heads: NDArray[np.uint32], segments: NDArray[np.uint32], used: int, t: int, q: int, cigar: Cigar
) -> int:
    for step in cigar:
        operation, length = step & OP_MASK, int64(step >> OP_BITS)
        t_end, q_end = t + length * (operation != INSERTION), q + length * (operation != DELETION)
        for bin_ in range(t >> BIN_BITS, (t_end >> BIN_BITS) + 1):
            row, head = segments[used], bin_ & len(heads) - 1
            row[0], row[1], row[2], row[3], row[_NEXT] = t, q, t_end, q_end, heads[head]
            heads[head] = used
            used += 1
        t, q = t_end, q_end
    return used


@inner
def is_blocked(bounds: Bounds, t: int, q: int) -> bool:
    """Tell whether a node is on a bounding alignment."""
    segment = bounds.heads[t >> BIN_BITS & len(bounds.heads) - 1]
    while segment:
        row = bounds.segments[segment]
        low, high = _columns(int64(row[0]), int64(row[1]), int64(row[2]), int64(row[3]), t)
        if low <= q <= high:
            return True
        segment = row[_NEXT]
    return False


@inner
def gather_bounds(bounds: Bounds, ray: Ray, row: int, low: int, high: int, near: NDArray) -> int:
    """Copy to `near` the segments in the bin of `row` that reach into columns `low` to `high`.

    Rows and columns, those in `near` too, count along the ray.
    Return the number of segments, which stops at what `near` holds.
    """
    t, q, direction = ray.t, ray.q, ray.direction
    bin_, count = t + direction * row >> BIN_BITS, 0
    segment = bounds.heads[bin_ & len(bounds.heads) - 1]
    while segment and count < len(near):
        ends, first = bounds.segments[segment], 1 - direction
        for corner in range(2):
            near[count, 2 * corner] = direction * (ends[first ^ 2 * corner] - t)
            near[count, 2 * corner + 1] = direction * (ends[(first ^ 2 * corner) + 1] - q)
        in_bin = ends[0] >> BIN_BITS <= bin_ <= ends[2] >> BIN_BITS
        if in_bin and near[count, 1] <= high and near[count, 3] >= low:
            count += 1
        segment = ends[_NEXT]
    return count


@inner
def next_bound(near: NDArray, count: int, row: int, column: int, stop: int) -> tuple[int, int]:
    """Give a row's first blocked columns from `column` on as (start, end), or `stop` twice."""
    start = end = stop
    for number in range(count):
        low, high = _columns(
            near[number, 0], near[number, 1], near[number, 2], near[number, 3], row
        )
        if high >= column and max(low, column) < start:
            start, end = max(low, column), min(high + 1, stop)
    return start, end


@inner
def _columns(row: int, column: int, last_row: int, last_column: int, at: int) -> tuple[int, int]:
    """Give a segment's first and last column in row `at`. If it has none, both are negative."""
    if not row <= at <= last_row:
        return -1, -1
    if row == last_row:
        return column, last_column
    column = min(column + at - row, last_column)
    return column, column
