"""What the two engines share: a table to fill, the gap prices, and what a sweep leaves behind.

Rows are target bases and columns are query bases. Cell (i, j) lies after i of the former and j
of the latter, so a step down is a deletion and a step right an insertion.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from spliceweave.core.arrays import Floats
from spliceweave.core.bases import Codes, N
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import GapCost, Scoring

# Affine pieces, of which a gap pays the cheapest, or a function from a gap's length to its cost.
Gaps = Sequence[GapCost] | Callable[[int], float]

# Where an alignment may start: at cell (0, 0), in row 0 or column 0, or in any cell.
CORNER, EDGES, ANY_CELL = range(3)


class Problem(NamedTuple):
    """Two sequences, and the band of cells with `lowest <= j - i <= highest`."""

    target: Codes
    query: Codes
    lowest: int
    highest: int

    def part(self, top: int, left: int, bottom: int, right: int) -> Self:
        """Cut out the table between two cells."""
        shift = top - left
        target, query = self.target[top:bottom], self.query[left:right]
        return type(self)(target, query, self.lowest + shift, self.highest + shift)

    def backwards(self) -> Self:
        """Turn the table round, so that its last cell is its first."""
        last = len(self.query) - len(self.target)
        target, query = self.target[::-1].copy(), self.query[::-1].copy()
        return type(self)(target, query, last - self.highest, last - self.lowest)


class Sweep(NamedTuple):
    """What is kept of a table that was filled row by row. Cells outside the band are -inf.

    Attributes:
        peak: The score, row and column of a best cell.
        deletions: The deletions still open in the last row, in the engine's own form.
    """

    last_row: Floats
    last_column: Floats
    peak: tuple[float, int, int]
    deletions: Any


class Cut(NamedTuple):
    """A best path visits `column` from row `top` to row `bottom`: one cell, or one deletion."""

    top: int
    bottom: int
    column: int


def gaps_of(scoring: Scoring) -> list[GapCost]:
    """Return the affine pieces that a set of scores holds."""
    first = GapCost(scoring.gap_open, scoring.gap_extend)
    return [first, scoring.long_gap] if scoring.long_gap else [first]


def checked_pieces(gaps: Sequence[GapCost]) -> Floats:
    """Return a row of (open, extend) for each piece, and refuse a reward for a gap."""
    pieces = np.array(gaps, np.float64).reshape(-1, 2)
    if not (len(pieces) and np.isfinite(pieces).all() and pieces.min() >= 0):
        raise SpliceweaveError(
            f"the gap costs are {pieces.tolist()}", "Give penalties as numbers of 0 or more."
        )
    return pieces


def costs_by_length(gaps: Gaps, longest: int) -> Floats:
    """List the cost of every gap length from 0, and refuse prices that are not convex."""
    if callable(gaps):
        costs = np.array([0, *map(gaps, range(1, longest + 1))], np.float64)
        steps, slack = np.diff(costs), 1e-12 * np.abs(costs).max()
        wrong = ~np.isfinite(steps) | (steps < 0) | (np.diff(steps, prepend=np.inf) > slack)
        if wrong.any():
            length = int(wrong.argmax()) + 1
            raise SpliceweaveError(
                f"a gap of {length} costs {costs[length]:g}, "
                f"but one of {length - 1} costs {costs[length - 1]:g}",
                "Each further base must add a cost of 0 or more, and no more than the one before.",
            )
        return costs
    pieces = checked_pieces(gaps)
    costs = (pieces[:, :1] + pieces[:, 1:] * np.arange(longest + 1)).min(axis=0)
    costs[0] = 0
    return costs


def whole_scale(scores: Floats, pieces: ArrayLike) -> int | None:
    """Return a small factor that makes all these scores whole numbers, if there is one."""
    values = np.append(scores, pieces)
    for scale in (1, 2, 4, 10, 20, 50, 100, 1000, 10_000, 100_000):
        if (abs(values * scale - np.rint(values * scale)) <= 1e-13 * scale * abs(values)).all():
            return scale
    return None


def score_table(scoring: Scoring) -> Floats:
    """Return the unrounded score of each pair of the codes 0 to 4."""
    scores = np.full((N + 1, N + 1), scoring.ambiguous, np.float64)
    scores[:N, :N] = scoring.matrix
    return scores
