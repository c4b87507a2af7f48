"""One-sided y-drop alignment from an anchor (Zhang, Berman and Miller 1998), in vectors.

Row i has used i target bases and column j has used j query bases, counted away from the anchor:

    deletion[i, j]  = max(deletion[i-1, j], best[i-1, j] - open) - extend
    entry[i, j]     = max(best[i-1, j-1] + score(i, j), deletion[i, j])
    insertion[i, j] = max over k < j of entry[i, k] - open - (j - k) extend
    best[i, j]      = max(entry[i, j], insertion[i, j])

`insertion` is a running maximum once j·extend is added, so a row needs no loop over single cells.
A cell is dead on a bounding alignment, or more than the y-drop below the peak of earlier rows.
Each row is stored less that peak, so 16 bits do for an alignment of any length. Only `best` is
kept: the traceback finds a gap by looking for the cell that it opened from.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import DELETION, INSERTION, MATCH, OP_BITS
from spliceweave.core.bases import MASKED, Codes, N
from spliceweave.core.jit import inner
from spliceweave.core.simd import (
    add_scores,
    any_true,
    lane_count,
    lanes,
    largest,
    load,
    maximum,
    running_maximum,
    select,
    splat,
    spread_last,
    store,
)
from spliceweave.genomes.bounds import BIN_BITS, Bounds, Ray, gather_bounds, next_bound

Cells = NDArray[np.signedinteger]

# A row of `Band.rows`: where column 0 would be in `cells`, its live columns, and the peak above.
_ORIGIN, _LOW, _HIGH, _PEAK = range(4)
_PROFILE_STEP = 64


class GappedScores(NamedTuple):
    """Whole-number scores: `table[target code, query code]`, and three positive costs."""

    table: NDArray[np.int32]
    open: int
    extend: int
    y_drop: int


class ScoredPair(NamedTuple):
    """One target sequence, one query strand, and their scores."""

    target: Codes
    query: Codes
    scores: GappedScores


class Band(NamedTuple):
    """The working memory of an extension.

    Attributes:
        cells: The rows of `best`, end to end, with dead cells between them.
        rows: Where each row is. Entry 0 is a made-up row that leads into the anchor.
        deletions: The last two rows of `deletion`, a half each.
        profile: `profile[base * width + j - first]` scores a target base against column j.
        ramp: Each lane's number times `extend`.
        floors: A vector of the lowest live score, then one of a score that no cell reaches.
        near: The bounds near the band.
        dead: The value of a dead cell.
    """

    cells: Cells
    rows: NDArray[np.int64]
    deletions: Cells
    profile: Cells
    ramp: Cells
    floors: Cells
    near: NDArray[np.int64]
    dead: int


def new_band(scores: GappedScores, cells: int) -> Band:
    """Allocate room for at least so many cells, in 16 bits if these scores cannot overflow them."""
    swing = scores.open + 17 * scores.extend + 2 * int(np.abs(scores.table).max())
    dtype = np.int16 if scores.y_drop + swing < 2**15 - 1 else np.int32
    dead = -(2**15) if dtype is np.int16 else -(2**30)
    count = lane_count(dtype)
    width = min(16 * (scores.y_drop // scores.extend) + 1024, 1 << 22)
    cells = max(cells, 8 * width)
    return Band(
        np.empty(cells, dtype),
        np.empty((cells // 64, 4), np.int64),
        np.empty(2 * width, dtype),
        np.empty((N + 1) * 2 * width, dtype),
        (np.arange(count) * scores.extend).astype(dtype),
        np.repeat([-scores.y_drop, -dead - 1], count).astype(dtype),
        np.empty((16 * width, 4), np.int64),
        dead,
    )


@inner
def fill_band(band: Band, pair: ScoredPair, bounds: Bounds, ray: Ray) -> tuple[int, int, int]:
    """Fill rows until all cells are dead or `band` is full.

    Return the row of the peak, its score, and the rows filled if room ran out, else 0.
    """
    cells, rows, count = band.cells, band.rows, lanes(band.cells)
    target, scores, width = pair.target, pair.scores, len(band.deletions) // 2
    longest_gap = scores.y_drop // scores.extend
    for at in range(2 * count + 2):
        cells[at] = band.deletions[width + at] = band.dead
    cells[0] = 0
    rows[0, _ORIGIN], rows[0, _LOW], rows[0, _HIGH], rows[0, _PEAK] = 1, -1, 0, 0
    used, above_first = 2 * count + 2, -1
    peak = peak_row = first = profiled = bounds_near = reach = 0
    for row in range(ray.rows + 1):
        if used + width > len(cells) or row + 1 == len(rows):
            return peak_row, peak, row
        low, t = max(rows[row, _LOW], 0), ray.t + ray.direction * row
        if row == 0 or t >> BIN_BITS != t - ray.direction >> BIN_BITS:
            reach = rows[row, _HIGH] + 2 * longest_gap + (2 << BIN_BITS)
            bounds_near = gather_bounds(bounds, ray, row, low, reach, band.near)
        stop = min(ray.columns + 1, reach, low + width - 4 * count)
        if stop + count + _PROFILE_STEP > first + 2 * width:
            first = profiled = low
        if profiled < min(stop, rows[row, _HIGH] + 1) + count:
            upto = min(stop, rows[row, _HIGH] + 1) + count + _PROFILE_STEP
            _fill_profile(band, pair, ray, first, profiled, upto)
            profiled = upto
        base = min(target[t - (ray.direction > 0)] % MASKED, N) if row else 0
        origin = used + 1 - low
        rows[row + 1, _ORIGIN], rows[row + 1, _PEAK] = origin, peak
        cells[used] = band.dead
        offsets = (
            base * 2 * width - first,
            (~row & 1) * width - above_first,
            (row & 1) * width - low,
        )
        column, top = low, band.dead
        while True:
            blocked, after = next_bound(band.near, bounds_near, row, column, stop)
            column, piece_top = _fill_piece(band, scores, row, column, blocked, offsets)
            top = max(top, piece_top)
            if after == stop or after > rows[row, _HIGH]:
                break
            _kill(band, origin, offsets[2], column, after)
            column = after
        _kill(band, origin, offsets[2], column, column + count + 1)
        if top == band.dead:
            break
        above_first, high = low, column
        while cells[origin + low] == band.dead:
            low += 1
        while cells[origin + high - 1] == band.dead:
            high -= 1
        rows[row + 1, _LOW], rows[row + 1, _HIGH] = low, high
        used = origin + high + count + 1
        if top >= 0:
            peak, peak_row = peak + top, row
    return peak_row, peak, 0


@inner
def _fill_profile(
    band: Band, pair: ScoredPair, ray: Ray, first: int, start: int, stop: int
) -> None:
    query, table, width = pair.query, pair.scores.table, len(band.deletions)
    for column in range(start, stop):
        inside = 0 < column <= ray.columns
        code = query[ray.q + ray.direction * column - (ray.direction > 0)] if inside else 0
        for base in range(N + 1):
            band.profile[np.uint64(base * width + column - first)] = table[base, code] * inside


@inner
def _kill(band: Band, origin: int, deletion_origin: int, start: int, stop: int) -> None:
    dead = splat(band.cells, band.dead)
    for column in range(start, stop, lanes(band.cells)):
        store(band.cells, origin + column, dead)
        store(band.deletions, deletion_origin + column, dead)


@inner
def _fill_piece(
    band: Band,
    scores: GappedScores,
    row: int,
    column: int,
    stop: int,
    offsets: tuple[int, int, int],
) -> tuple[int, int]:
    """Fill a row from `column` until `stop` or its last live cell. Return the end and the top.

    `offsets` place column 0 in the profile, and in the deletions above and here.
    """
    cells, rows, count = band.cells, band.rows, lanes(band.cells)
    above, origin, above_high = rows[row, _ORIGIN], rows[row + 1, _ORIGIN], rows[row, _HIGH]
    rise = rows[row + 1, _PEAK] - rows[row, _PEAK]
    dead, opening, rebase = splat(cells, band.dead), splat(cells, -scores.open), splat(cells, -rise)
    down, across = splat(cells, -scores.extend - rise), splat(cells, -scores.extend * count)
    ramp = load(band.ramp, 0)
    closing = opening - ramp
    carry = top = dead
    while column < stop:
        source = min(column, above_high + 1)  # All is dead from there on.
        score = load(band.profile, offsets[0] + source) + rebase
        deletion = add_scores(load(cells, above + source), opening)
        deletion = add_scores(maximum(deletion, load(band.deletions, offsets[1] + source)), down)
        entry = maximum(add_scores(load(cells, above + source - 1), score), deletion)
        running = running_maximum(entry + ramp)
        best = maximum(entry, add_scores(maximum(running, carry), closing))
        carry = add_scores(maximum(spread_last(running), carry), across)
        alive = best >= load(band.floors, max(0, column + count - stop))
        best = select(alive, best, dead)
        store(cells, origin + column, best)
        store(band.deletions, offsets[2] + column, select(alive, deletion, dead))
        top = maximum(top, best)
        column += count
        if column > above_high and not any_true(add_scores(carry, opening) >= load(band.floors, 0)):
            break
    return min(column, stop), largest(top)


@inner
def trace_band(
    band: Band, pair: ScoredPair, ray: Ray, row: int, peak: int, steps: NDArray[np.uint32]
) -> int:
    """Write the packed steps from the peak back to the anchor, and return their number."""
    target, query, scores = pair
    column = band.rows[row + 1, _HIGH] - 1
    while _best(band, row, column) != peak:
        column -= 1
    t, q = ray.t - (ray.direction > 0), ray.q - (ray.direction > 0)
    count = matches = 0
    while row or column:
        here = _best(band, row, column)
        if row and column:
            score = scores.table[target[t + ray.direction * row], query[q + ray.direction * column]]
            if _best(band, row - 1, column - 1) + score == here:
                row, column, matches = row - 1, column - 1, matches + 1
                continue
        if matches:
            steps[count] = matches << OP_BITS | MATCH
            count, matches = count + 1, 0
        length = _gap_length(band, scores, row, column, 1, 0)
        if length:
            steps[count], row = length << OP_BITS | DELETION, row - length
        else:
            length = _gap_length(band, scores, row, column, 0, 1)
            steps[count], column = length << OP_BITS | INSERTION, column - length
        count += 1
    steps[count] = matches << OP_BITS | MATCH
    return count + (matches > 0)


_UNREACHED = -(1 << 60)


@inner
def _best(band: Band, row: int, column: int) -> int:
    if row < 0 or not band.rows[row + 1, _LOW] <= column < band.rows[row + 1, _HIGH]:
        return _UNREACHED
    value = band.cells[np.uint64(band.rows[row + 1, _ORIGIN] + column)]
    return _UNREACHED if value == band.dead else value + band.rows[row + 1, _PEAK]


@inner
def _gap_length(band: Band, scores: GappedScores, row: int, column: int, up: int, left: int) -> int:
    """Give the longest gap from this side that explains a cell, as LASTZ breaks ties, or 0."""
    wanted, length, longest = _best(band, row, column) + scores.open, 0, 0
    while True:
        length += 1
        wanted += scores.extend
        source = _best(band, row - up * length, column - left * length)
        if source == wanted:
            longest = length
        # A cell inside the gap would score at least what the gap does there.
        if source < wanted - scores.open:
            return longest
