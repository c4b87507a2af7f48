"""Counts of alignment columns, and the log-odds scores that follow (Harris 2007, 5.5 to 5.8).

The model has three states. From a column with two bases it opens a gap in either sequence with
probability `p_open`, and a gap goes on with probability `p_extend`. Scores here are in bits.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numba import int64
from numpy.typing import NDArray

from spliceweave.core.alignment import (
    DELETION,
    INSERTION,
    MATCH,
    OP_BITS,
    OP_MASK,
    Alignment,
    Cigar,
)
from spliceweave.core.bases import MASKED, Codes, N
from spliceweave.core.jit import kernel
from spliceweave.core.scoring import GapCost, Matrix, Scoring


@dataclass(frozen=True, eq=False)
class ColumnCounts:
    """What alignments hold. Counts add with `+`, and expected counts need not be whole.

    Attributes:
        pairs: `pairs[t, q]` counts the columns of these two bases. Ambiguous bases are skipped.
        runs: The runs of columns without a gap: one per alignment, and one more per gap.
        gaps: The gaps, in either sequence. An intron is none.
        gap_columns: Their total length.
    """

    pairs: Matrix = field(default_factory=lambda: np.zeros((N, N)))
    runs: float = 0
    gaps: float = 0
    gap_columns: float = 0

    def __add__(self, other: "ColumnCounts") -> "ColumnCounts":
        return ColumnCounts(
            self.pairs + other.pairs,
            self.runs + other.runs,
            self.gaps + other.gaps,
            self.gap_columns + other.gap_columns,
        )

    @property
    def columns(self) -> float:
        """The number of columns with two bases."""
        return float(self.pairs.sum())

    @property
    def identity(self) -> float:
        """The share of those that match."""
        return float(self.pairs.trace()) / self.columns if self.columns else 0.0

    @property
    def p_open(self) -> float:
        """Half of one over the mean run (5.6), kept off 0 and 1/2 by half a count."""
        return min(self.runs + 0.5, self.columns + 0.5) / (2 * (self.columns + 1))

    @property
    def p_extend(self) -> float:
        """One less one over the mean gap (5.7), kept off 0 and 1 by half a count."""
        return 1 - (self.gaps + 0.5) / (self.gap_columns + 1)


def count_columns(alignment: Alignment, target: Codes, query: Codes) -> ColumnCounts:
    """Count one alignment. `query` is the strand that aligns."""
    pairs = np.zeros((N, N))
    starts = (int(alignment.target_start), int(alignment.query_start))
    gaps, gap_columns = _count(alignment.cigar, target, query, *starts, pairs)
    return ColumnCounts(pairs, gaps + 1, gaps, gap_columns)


def total_counts(counts: Iterable[ColumnCounts]) -> ColumnCounts:
    """Add counts up."""
    return sum(counts, ColumnCounts())


def substitution_scores(pairs: Matrix, pseudocount: float = 1.0, symmetric: bool = True) -> Matrix:
    """Return log₂ p(x, y) / (p(x) p(y)), with each pair pooled with its complement (5.8).

    If `symmetric`, (x, y) is also pooled with (y, x), as by Chiaromonte, Yap and Miller (2002).
    """
    pooled = pairs + pairs[::-1, ::-1] + 2 * pseudocount
    joint = pooled + pooled.T if symmetric else pooled
    joint = joint / joint.sum()
    return np.log2(joint / np.outer(joint.sum(axis=1), joint.sum(axis=0)))


def gap_cost_of_rates(p_open: float, p_extend: float) -> GapCost:
    """Return the costs of opening a gap and of each of its bases (5.5)."""
    opening = p_open * (1 - p_extend) / (p_extend * (1 - 2 * p_open))
    return GapCost(-math.log2(opening), -math.log2(p_extend))


def matrix_scoring(matrix: Matrix, gap_open: float, gap_extend: float) -> Scoring:
    """Return these scores, with an ambiguous base scoring as a mean mismatch."""
    return Scoring(matrix, gap_open, gap_extend, float(matrix[~np.eye(N, dtype=bool)].mean()))


def model_scoring(substitutions: Matrix, p_open: float, p_extend: float) -> Scoring:
    """Join log-odds and gap probabilities (5.5)."""
    return matrix_scoring(
        substitutions + math.log2(1 - 2 * p_open), *gap_cost_of_rates(p_open, p_extend)
    )


def scoring_from_counts(counts: ColumnCounts, pseudocount: float = 1.0) -> Scoring:
    """Return the substitution and gap scores that these counts imply."""
    substitutions = substitution_scores(counts.pairs, pseudocount)
    return model_scoring(substitutions, counts.p_open, counts.p_extend)


@kernel
def _count(
    cigar: Cigar, target: Codes, query: Codes, t: int, q: int, pairs: NDArray[np.float64]
) -> tuple[int, int]:
    gaps = gap_columns = 0
    for step in cigar:
        operation, length = step & OP_MASK, int64(step >> OP_BITS)
        if operation == MATCH:
            for column in range(length):
                x, y = target[t + column] % MASKED, query[q + column] % MASKED
                if x < N and y < N:
                    pairs[x, y] += 1
        elif operation in (INSERTION, DELETION):
            gaps += 1
            gap_columns += length
        t += length * (operation != INSERTION)
        q += length * (operation in (MATCH, INSERTION))
    return gaps, gap_columns
