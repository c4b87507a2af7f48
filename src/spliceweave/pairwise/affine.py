"""The vector engine: linear, affine and piecewise-affine gaps, with integer scores.

    deletion[p](i, j)  = max(deletion[p](i-1, j),  best(i-1, j) - open[p]) - extend[p]
    insertion[p](i, j) = max(insertion[p](i, j-1), best(i, j-1) - open[p]) - extend[p]
    best(i, j)         = max(best(i-1, j-1) + score, deletion[p](i, j), insertion[p](i, j))

Adding the ramp `j * extend` turns a row's insertions into a running maximum, which vectorises.
The table is filled in strips of columns that stay in the cache. Scores within one row of a strip
lie close together, so they are held relative to a moving base and fit 16 bits at any length.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spliceweave.core import simd
from spliceweave.core.arrays import CACHE_LINE, Floats, Int64s, aligned_zeros
from spliceweave.core.jit import inner, kernel
from spliceweave.core.scoring import GapCost
from spliceweave.pairwise.problem import ANY_CELL, CORNER, Cut, Problem, Sweep, whole_scale

Lanes = NDArray[Any]

_NONE = -(1 << 60)
_WIDEST_STRIP = 2048
_NARROWEST_STRIP = 96
_PADDING = 32


class _Strip(NamedTuple):
    """One row of a strip. Entry 0 of `best` is the column left of the strip.

    The last three hold a row of `len(best)` entries per gap piece, or per target base.
    """

    best: Lanes
    floor: Lanes  # What a cell scores at least: by a later piece's deletion, or a fresh start.
    deletions: Lanes
    ramps: Lanes
    profile: Lanes


class _StripPlace(NamedTuple):
    """The `width` columns after `left`, and the score above and left of their first cell."""

    left: int
    width: int
    above_left: int


class _Rules(NamedTuple):
    """What holds for a whole sweep."""

    gaps: Int64s
    local: bool
    seek_peak: bool
    limit: int  # Relative scores stay within ±limit, and -limit means none.


class _Borders(NamedTuple):
    """Absolute scores along the edges. They start as row 0 and column 0, and end as the last."""

    row: Int64s
    column: Int64s
    deletions: Int64s  # [piece, column]
    insertions: Int64s  # [piece, row]: the best cell so far in the row, less its extensions.
    peak: Int64s  # Score, row, column.


@inner
def _later_deletions(strip: _Strip, gaps: Int64s, first: int, last: int, fresh: int) -> None:
    best, floor, deletions, _, _ = strip
    lowest = simd.splat(best, fresh)
    for piece in range(1, len(gaps)):
        opening, extension = simd.splat(best, -gaps[piece, 0]), simd.splat(best, -gaps[piece, 1])
        row = piece * len(best)
        for j in range(first, last + 1, simd.lanes(best)):
            opened = simd.add_scores(simd.load(best, j), opening)
            deletion = simd.maximum(simd.load(deletions, row + j), opened)
            deletion = simd.add_scores(deletion, extension)
            simd.store(deletions, row + j, deletion)
            other = lowest if piece == 1 else simd.load(floor, j)
            simd.store(floor, j, simd.maximum(deletion, other))


@inner
def _step_down(strip: _Strip, gap: tuple[int, int], base: int, first: int, last: int) -> int:
    """Make the next row, all but its insertions. Return a bound on its best score."""
    best, floor, deletions, _, profile = strip
    opening, extension = simd.splat(best, -gap[0]), simd.splat(best, -gap[1])
    before, top = simd.splat(best, best[first - 1]), simd.load(floor, first)
    scores = base * len(best)
    for j in range(first, last + 1, simd.lanes(best)):
        above = simd.load(best, j)
        deletion = simd.maximum(simd.load(deletions, j), simd.add_scores(above, opening))
        deletion = simd.add_scores(deletion, extension)
        simd.store(deletions, j, deletion)
        cell = simd.add_scores(simd.shift_in(before, above), simd.load(profile, scores + j))
        cell = simd.maximum(simd.maximum(cell, deletion), simd.load(floor, j))
        simd.store(best, j, cell)
        top, before = simd.maximum(top, cell), above
    return simd.largest(top)


@inner
def _insertions(
    strip: _Strip, piece: int, opening: int, first: int, last: int, entering: int
) -> int:
    """Add one piece's insertions to a row, and return the running maximum at its end."""
    best, ramps = strip.best, strip.ramps
    price, carry = simd.splat(best, opening), simd.splat(best, entering)
    row = piece * len(best)
    for j in range(first, last + 1, simd.lanes(best)):
        cell, ramp = simd.load(best, j), simd.load(ramps, row + j)
        running = simd.running_maximum(cell + ramp)
        simd.store(best, j, simd.maximum(cell, simd.maximum(running, carry) - (ramp + price)))
        carry = simd.maximum(carry, simd.spread_last(running))
    return simd.largest(carry)


@inner
def _find_peak(best: Lanes, first: int, last: int, beaten: int) -> int:
    """Return the column of the highest score above `beaten`, or 0."""
    found = 0
    for start in range(first, last + 1, simd.lanes(best)):
        if simd.any_true(simd.load(best, start) > simd.splat(best, beaten)):
            for j in range(start, min(start + simd.lanes(best), last + 1)):
                if best[j] > beaten:
                    found, beaten = j, best[j]
    return found


@kernel
def _fill_strip(
    problem: Problem, rules: _Rules, strip: _Strip, borders: _Borders, place: _StripPlace
) -> None:
    """Fill one strip, from the borders that the strips before it have left."""
    target, _, lowest, highest = problem
    gaps, local, seek_peak, limit = rules
    best, floor, deletions, _, _ = strip
    left, width, above_left = place
    size, peak, gap = len(best), borders.peak, (gaps[0, 0], gaps[0, 1])
    top_row, bottom_row = max(1, left + 1 - highest), min(len(target), left + width - lowest)
    base = above_left
    for j in range(size):
        best[j] = max(borders.row[left + j] - base, -limit) if 0 < j <= width else 0
        floor[j] = max(-base, -limit) if local else -limit
        for piece in range(len(gaps)):
            deletions[piece * size + j] = -limit

    for i in range(top_row, bottom_row + 1):
        first, last = max(1, i + lowest - left), min(width, i + highest - left)
        if last == i + highest - left:  # The cell above lies outside the band.
            best[last] = -limit
            for piece in range(len(gaps)):
                deletions[piece * size + last] = -limit
        drift = best[first - 1]
        if abs(drift) > limit // 4:
            base += drift
            for j in range(size):
                best[j] = min(max(best[j] - drift, -limit), limit)
                floor[j] = max(-base, -limit) if local else -limit
            for j in range(len(deletions)):
                deletions[j] = min(max(deletions[j] - drift, -limit), limit)

        if len(gaps) > 1:
            fresh = max(-base, -limit) if local else -limit
            _later_deletions(strip, gaps, first, last, fresh)
        bound = _step_down(strip, gap, target[i - 1], first, last)
        inside = i + lowest <= left
        for piece in range(len(gaps)):
            entering = max(borders.insertions[piece, i] - base, -limit) if inside else -limit
            leaving = _insertions(strip, piece, gaps[piece, 0], first, last, entering)
            borders.insertions[piece, i] = base + leaving - width * gaps[piece, 1]
        best[0] = max(borders.column[i] - base, -limit)
        borders.column[i] = base + best[width] if last == width else _NONE
        if seek_peak and base + bound > peak[0]:
            j = _find_peak(best, first, last, max(peak[0] - base, -limit))
            if j:
                peak[0], peak[1], peak[2] = base + best[j], i, left + j

    for j in range(1, width + 1):
        inside = lowest <= left + j - len(target) <= highest
        borders.row[left + j] = base + best[j] if inside else _NONE
        for piece in range(len(gaps)):
            deletion = base + deletions[piece * size + j]
            opened = inside and left + j - len(target) < highest
            borders.deletions[piece, left + j] = deletion if opened else _NONE


def _new_row(count: int, dtype: type) -> Lanes:
    """Put entry 1 at the start of a cache line, so that no vector of a row straddles two."""
    lead = CACHE_LINE // np.dtype(dtype).itemsize - 1
    return aligned_zeros(lead + count, dtype)[lead:]


class AffineEngine(NamedTuple):
    """Scores as integers, `scale` times their true size, and the vectors that they fit.

    Attributes:
        scores: `[target base, query base]`, for the codes 0 to 4.
        gaps: A row of (open, extend) for each piece.
    """

    scores: Int64s
    gaps: Int64s
    scale: int
    dtype: type
    limit: int
    strip_width: int

    @classmethod
    def fitting(cls, scores: Floats, pieces: Sequence[GapCost]) -> Self | None:
        """Scale scores to integers, or return None if that would round them."""
        scale = whole_scale(scores, pieces)
        if scale is None:
            return None
        table, gaps = np.rint(scores * scale), np.rint(np.multiply(pieces, scale))
        opening, extension = gaps.max(axis=0)
        step = np.abs(table).max() + 2 * extension + 1
        for dtype, limit in ((np.int16, 32_000), (np.int32, 1 << 29)):
            # A quarter of the range is left to drift. The rest holds a row, with its ramp.
            width = int((limit * 0.7 - 5 * opening) / step) // _PADDING * _PADDING - _PADDING
            if width >= _NARROWEST_STRIP:
                width = min(width, _WIDEST_STRIP)
                return cls(
                    table.astype(np.int64), gaps.astype(np.int64), scale, dtype, limit, width
                )
        return None

    def sweep(self, problem: Problem, start: int, seek_peak: bool = False) -> Sweep:
        """Fill a table that has at least one row and one column, in linear space."""
        rows, columns = len(problem.target), len(problem.query)
        borders = self._first_borders(problem, start)
        first_row = borders.row.copy()
        borders.row[0] = borders.column[-1]
        size = (min(self.strip_width, columns) + _PADDING - 1) // _PADDING * _PADDING + _PADDING
        pieces, ramp = len(self.gaps), np.arange(size)
        counts = 1, 1, pieces, pieces, len(self.scores)
        strip = _Strip._make(_new_row(count * size, self.dtype) for count in counts)
        strip.ramps[:] = (self.gaps[:, 1:] * ramp).ravel()
        rules = _Rules(self.gaps, start == ANY_CELL, seek_peak, self.limit)
        end = min(columns, rows + problem.highest)
        for left in range(0, end, self.strip_width):
            query = problem.query[left : left + self.strip_width]
            strip.profile.reshape(-1, size)[:, 1 : len(query) + 1] = self.scores[:, query]
            above = left - problem.highest
            above_left = borders.column[above] if above > 0 else first_row[left]
            _fill_strip(problem, rules, strip, borders, _StripPlace(left, len(query), above_left))
        borders.row[end + 1 :] = _NONE
        borders.column[0] = first_row[-1]
        borders.column[: max(columns - problem.highest, 0)] = _NONE
        borders.column[columns - problem.lowest + 1 :] = _NONE
        score, row, column = borders.peak.tolist()
        last_row, last_column = self._true(borders.row), self._true(borders.column)
        peak = score / self.scale, row, column
        return Sweep(last_row, last_column, peak, self._true(borders.deletions))

    def cut(self, problem: Problem, middle: int) -> Cut:
        """Find where a best global path crosses a row (Myers and Miller 1988)."""
        rows, columns = len(problem.target), len(problem.query)
        upper = self.sweep(problem.part(0, 0, middle, columns), CORNER)
        lower = self.sweep(problem.part(middle, 0, rows, columns).backwards(), CORNER)
        openings, extensions = self.gaps.T / self.scale
        through = upper.last_row + lower.last_row[::-1]
        deleting = upper.deletions + lower.deletions[:, ::-1] + openings[:, None]
        if through.max() >= deleting.max() - 0.5 / self.scale:
            return Cut(middle, middle, int(through.argmax()))
        piece, column = divmod(int(deleting.argmax()), columns + 1)
        above = problem.part(0, 0, middle, column)
        below = problem.part(middle, column, rows, columns).backwards()
        top, from_end = (self._deletion_start(half, extensions[piece]) for half in (above, below))
        return Cut(top, rows - from_end, column)

    def _deletion_start(self, problem: Problem, extension: float) -> int:
        """Find the row at which the best deletion into the last cell opens."""
        if not len(problem.query):
            return 0
        scores = self.sweep(problem, CORNER).last_column[:-1]
        return int((scores + extension * np.arange(len(scores))).argmax())

    def _first_borders(self, problem: Problem, start: int) -> _Borders:
        rows, columns = len(problem.target), len(problem.query)
        lengths = np.arange(max(rows, columns) + 1)
        pieces = -(self.gaps[:, :1] + self.gaps[:, 1:] * lengths) * (start == CORNER)
        edge = pieces.max(axis=0)
        edge[0] = 0
        row, column = edge[: columns + 1].copy(), edge[: rows + 1].copy()
        row[problem.highest + 1 :] = column[1 - problem.lowest :] = _NONE
        deletions = np.full((len(pieces), columns + 1), _NONE)
        if rows <= -problem.lowest:
            deletions[:, 0] = pieces[:, rows]
        insertions = np.tile(column, (len(pieces), 1))
        return _Borders(row, column, deletions, insertions, np.zeros(3, np.int64))

    def _true(self, scores: Int64s) -> Floats:
        return np.where(scores > _NONE // 2, scores / self.scale, -np.inf)
