"""Inverse alignment: the scores under which examples are optimal (Kececioglu and Kim 2006).

For an example A and any other alignment B of its sequences, (1 + ε) score(A) ≥ score(B) is linear
in the scores. Only the B that an aligner finds to break it are ever listed. Each linear program
asks for the point furthest inside what is listed so far, which is the largest margin.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spliceweave.core.checks import (
    check_scoring,
)
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Matrix, Scoring
from spliceweave.inference.examples import (
    GAP_OPEN,
    IS_MATCH,
    Example,
    as_scoring,
    as_vector,
    symmetric_basis,
)
from spliceweave.pairwise.align import PairMode, align_pair

_MEAN_MATCH = 100
# The bounds on a penalty, in mean matches.
_LEAST_PENALTY, _LARGEST_PENALTY = 0.01, 20
_LARGEST_EPSILON = 64
_ROUNDING = 1e-6


class InverseAlignment(NamedTuple):
    """Scores under which (1 + `epsilon`) times each example's score is at least the best."""

    scoring: Scoring
    epsilon: float


def inverse_alignment(
    examples: Sequence[Example],
    substitutions: Scoring | None = None,
    mode: PairMode = "global",
    precision: float = 1e-3,
) -> InverseAlignment:
    """Find scores that make the examples optimal, or as nearly so as can be.

    Args:
        examples: In global mode each must align its sequences whole.
        substitutions: Keep these scores of columns, and find only the two gap costs. Otherwise a
            symmetric matrix is found too, whose mean match is 100.
        mode: The kind of alignment that the examples compete with.
        precision: How far above the least ε the result may be.
    """
    if not examples or not precision > 0:
        raise SpliceweaveError("inverse alignment needs an example, and a precision above 0")
    if substitutions is not None:
        check_scoring(substitutions)
    for number, (target, query, alignment) in enumerate(examples, 1):
        span = (
            alignment.target_start,
            alignment.query_start,
            alignment.target_end,
            alignment.query_end,
        )
        if mode == "global" and span != (0, 0, len(target), len(query)):
            problem = f"example {number} does not align its sequences whole"
            raise SpliceweaveError(problem, "Trim them, or use another mode.")
    program = _Program(examples, substitutions, mode)
    low = high = 0.0
    while (scoring := program.solve(high)) is None:
        low, high = high, max(1.0, 2 * high)
        if high > _LARGEST_EPSILON:
            raise SpliceweaveError(
                "under no scores do all the examples score above 0 and near the best",
                "Leave out the poorest examples.",
            )
    while high - low > precision:
        middle = (low + high) / 2
        if closer := program.solve(middle):
            scoring, high = closer, middle
        else:
            low = middle
    return InverseAlignment(scoring, high)


class _Program:
    """The features' scores are `fixed + basis @ unknowns`. Rivals are kept for every ε."""

    def __init__(
        self, examples: Sequence[Example], substitutions: Scoring | None, mode: PairMode
    ) -> None:
        self.examples, self.mode = examples, mode
        self.features = np.array([example.features() for example in examples])
        self.rivals: dict[tuple[int, bytes], Matrix] = {}
        self.basis = symmetric_basis()
        if substitutions:
            self.fixed, self.basis = as_vector(substitutions), self.basis[:, -2:]
            self.fixed[GAP_OPEN:] = 0
            unit, bounds = float(substitutions.matrix.diagonal().mean()), []
        else:
            self.fixed, unit = np.zeros(len(self.basis)), _MEAN_MATCH
            bounds = [(0.5, 1.5) if match else (-_LARGEST_PENALTY, 0) for match in IS_MATCH]
        self.bounds = unit * np.array([*bounds, *[(_LEAST_PENALTY, _LARGEST_PENALTY)] * 2])

    def solve(self, epsilon: float) -> Scoring | None:
        """Return scores that meet this ε, or None if there are none."""
        while (vector := self._centre(epsilon)) is not None:
            scoring, listed = as_scoring(vector), len(self.rivals)
            for number, (target, query, _) in enumerate(self.examples):
                best = align_pair(target, query, scoring, self.mode)
                if best.score > (1 + epsilon) * self.features[number] @ vector + _ROUNDING:
                    rival = Example(target, query, best).features()
                    self.rivals[number, rival.tobytes()] = rival
            if len(self.rivals) == listed:
                return scoring
        return None

    def _centre(self, epsilon: float) -> Matrix | None:
        """Find the centre of the largest ball in which each constraint's row scores 0 or more."""
        from scipy.optimize import linprog

        rows = [(1 + epsilon) * self.features[n] - rival for (n, _), rival in self.rivals.items()]
        if epsilon:  # A negative score would only be made worse by ε.
            rows.extend(self.features)
        table, count = np.reshape(rows, (-1, len(self.fixed))), len(self.bounds)
        walls = np.vstack((-table @ self.basis, -np.eye(count), np.eye(count)))
        limits = np.concatenate((table @ self.fixed, -self.bounds[:, 0], self.bounds[:, 1]))
        scale = {}
        if count > 2:
            scale = {"A_eq": [[*IS_MATCH / IS_MATCH.sum(), 0, 0, 0]], "b_eq": [_MEAN_MATCH]}
        result = linprog(
            [0] * count + [-1],
            np.column_stack((walls, np.linalg.norm(walls, axis=1))),
            limits,
            bounds=[(None, None)] * count + [(0, None)],
            **scale,
        )
        if not result.success:
            return None
        unknowns, radius = result.x[:-1], result.x[-1]
        # Short decimals are pleasant to read, and let the aligner work in integers.
        for decimals in range(4):
            if np.linalg.norm(unknowns.round(decimals) - unknowns) < radius / 2:
                return self.fixed + self.basis @ unknowns.round(decimals)
        return self.fixed + self.basis @ unknowns
