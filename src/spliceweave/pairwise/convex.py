"""The scalar engine: any convex gap cost, with scores as floats.

    best(i, j) = max(best(i-1, j-1) + score, best(i-k, j) - cost(k), best(i, j-k) - cost(k))

Since each further base of a gap costs no more than the last, an older gap that once overtakes a
newer one stays ahead. So each column, and the row, keeps a stack of the gaps that will be the best
at some time, the newest on top, and a cell takes logarithmic time (Miller and Myers 1988).
"""

from typing import NamedTuple

import numpy as np

from spliceweave.core.alignment import DELETION, INSERTION, MATCH
from spliceweave.core.arrays import Floats, Int64s
from spliceweave.core.jit import inner, kernel
from spliceweave.pairwise.problem import ANY_CELL, CORNER, Cut, Problem, Sweep

_START, _UNTIL, _BELOW = range(3)


class _Stacks(NamedTuple):
    """Linked stacks of open gaps. Entry 0 ends every stack.

    Attributes:
        tops: The top entry for each column, then for the row, and last for the unused entries.
        links: Where each gap starts, the last place at which it is the best, and the entry below.
        scores: The score of the cell at which each gap starts.
    """

    tops: Int64s
    links: Int64s
    scores: Floats


@inner
def _pop(stacks: _Stacks, stack: int) -> int:
    tops, links, _ = stacks
    entry = tops[stack]
    tops[stack] = links[entry, _BELOW]
    links[entry, _BELOW], tops[-1] = tops[-1], entry
    return tops[stack]


@inner
def _gap_score(stacks: _Stacks, costs: Floats, entry: int, place: int) -> float:
    return stacks.scores[entry] - costs[place - stacks.links[entry, _START]] if entry else -np.inf


@inner
def _open_gap(stacks: _Stacks, costs: Floats, stack: int, place: int, score: float) -> None:
    """Offer a gap that starts at `place`, and drop those that can no longer be the best."""
    tops, links, scores = stacks
    top = tops[stack]
    if top and links[top, _UNTIL] <= place:
        top = _pop(stacks, stack)
    if score - costs[1] <= _gap_score(stacks, costs, top, place + 1):
        return
    until = len(costs) - 1
    while top:
        loses = links[top, _UNTIL]
        if score - costs[loses - place] < _gap_score(stacks, costs, top, loses):
            until = place + 1
            while loses - until > 1:
                middle = (until + loses) // 2
                if score - costs[middle - place] < _gap_score(stacks, costs, top, middle):
                    loses = middle
                else:
                    until = middle
            break
        top = _pop(stacks, stack)
    entry = tops[-1]
    tops[-1], tops[stack], scores[entry] = links[entry, _BELOW], entry, score
    links[entry, _START], links[entry, _UNTIL], links[entry, _BELOW] = place, until, top


@kernel
def _fill(
    problem: Problem,
    engine: "ConvexEngine",
    start: int,
    stacks: _Stacks,
    table: Floats,
    last_column: Floats,
) -> tuple[float, int, int]:
    """Put row i in `table[i % len(table)]`. Return the peak, in row -1 if the stacks ran out."""
    target, query, lowest, highest = problem
    scores, costs = engine
    tops, across = stacks.tops, len(query) + 1
    peak = 0.0, 0, 0
    for i in range(len(target) + 1):
        row, above = i % len(table), (i - 1) % len(table)
        while tops[across]:
            _pop(stacks, across)
        if i + lowest > 0:  # This column has left the band.
            while tops[i + lowest - 1]:
                _pop(stacks, i + lowest - 1)
        for j in range(max(0, i + lowest), min(len(query), i + highest) + 1):
            deletion = _gap_score(stacks, costs, tops[j], i)
            best = max(deletion, _gap_score(stacks, costs, tops[across], j))
            if i and j:
                best = max(best, table[above, j - 1] + scores[target[i - 1], query[j - 1]])
            if start == ANY_CELL or (i + j if start == CORNER else i * j) == 0:
                best = max(best, 0.0)
            table[row, j] = best
            if best > peak[0]:
                peak = best, i, j
            if j == len(query):
                last_column[i] = best
            if not stacks.links[tops[-1], _BELOW]:
                return 0.0, -1, 0
            _open_gap(stacks, costs, j, i, best)
            _open_gap(stacks, costs, across, j, best)
    return peak


@kernel
def _best_crossing(
    upper: _Stacks, lower: _Stacks, costs: Floats, rows: int
) -> tuple[float, int, int, int]:
    """Join each deletion that is open from above with each that is open from below."""
    columns = len(upper.tops) - 3
    best = -np.inf, 0, 0, 0
    for j in range(columns + 1):
        above = upper.tops[j]
        while above:
            below = lower.tops[columns - j]
            while below:
                top, bottom = upper.links[above, _START], rows - lower.links[below, _START]
                score = upper.scores[above] + lower.scores[below] - costs[bottom - top]
                if score > best[0]:
                    best = score, top, bottom, j
                below = lower.links[below, _BELOW]
            above = upper.links[above, _BELOW]
    return best


@kernel
def _trace(problem: Problem, scores: Floats, costs: Floats, table: Floats, steps: Int64s) -> int:
    """Write (operation, length) steps from the last cell back, and return their count."""
    i, j, count = len(problem.target), len(problem.query), 0
    while i or j:
        best, operation, length = -np.inf, MATCH, 1
        if i and j:
            best = table[i - 1, j - 1] + scores[problem.target[i - 1], problem.query[j - 1]]
        if best < table[i, j]:
            for k in range(1, i + 1):
                if table[i - k, j] - costs[k] > best:
                    best, operation, length = table[i - k, j] - costs[k], DELETION, k
            for k in range(1, j + 1):
                if table[i, j - k] - costs[k] > best:
                    best, operation, length = table[i, j - k] - costs[k], INSERTION, k
        steps[count, 0], steps[count, 1] = operation, length
        count += 1
        i -= length * (operation != INSERTION)
        j -= length * (operation != DELETION)
    return count


class ConvexEngine(NamedTuple):
    """Scores for the codes 0 to 4, and gap costs up to one more than the longer sequence."""

    scores: Floats
    costs: Floats

    def sweep(self, problem: Problem, start: int, seek_peak: bool = False) -> Sweep:
        """Fill a table, keeping two rows and the open gaps."""
        return self._sweep(problem, start, np.empty((2, len(problem.query) + 1)))

    def cut(self, problem: Problem, middle: int) -> Cut:
        """Find where a best global path crosses a row."""
        rows, columns = len(problem.target), len(problem.query)
        upper = self.sweep(problem.part(0, 0, middle, columns), CORNER)
        lower = self.sweep(problem.part(middle, 0, rows, columns).backwards(), CORNER)
        through = upper.last_row + lower.last_row[::-1]
        score, *deletion = _best_crossing(upper.deletions, lower.deletions, self.costs, rows)
        if through.max() >= score:
            return Cut(middle, middle, int(through.argmax()))
        return Cut(*deletion)

    def solve(self, problem: Problem) -> list[tuple[int, int]]:
        """Return the steps of a best global path, by way of the whole table."""
        table = np.full((len(problem.target) + 1, len(problem.query) + 1), -np.inf)
        self._sweep(problem, CORNER, table)
        steps = np.empty((sum(table.shape), 2), np.int64)
        count = _trace(problem, self.scores, self.costs, table, steps)
        return [(operation, length) for operation, length in steps[:count][::-1].tolist()]

    def _sweep(self, problem: Problem, start: int, table: Floats) -> Sweep:
        rows, columns = len(problem.target), len(problem.query)
        last_column = np.full(rows + 1, -np.inf)
        capacity, peak = 2 * columns + 8, (0.0, -1, 0)
        while peak[1] < 0:
            capacity *= 2
            links = np.zeros((capacity, 3), np.int64)
            links[1:-1, _BELOW] = np.arange(2, capacity)
            stacks = _Stacks(np.zeros(columns + 3, np.int64), links, np.empty(capacity))
            stacks.tops[-1] = 1
            peak = _fill(problem, self, start, stacks, table, last_column)
        last_row = table[rows % len(table)]
        last_row[: max(0, rows + problem.lowest)] = -np.inf
        last_row[rows + problem.highest + 1 :] = -np.inf
        return Sweep(last_row, last_column, peak, stacks)
