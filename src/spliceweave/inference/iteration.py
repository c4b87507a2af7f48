"""The loop of all score inference: align, count, derive scores, and go round (Harris 2007, 5.4)."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from itertools import product
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.scoring import Scoring

Counts = TypeVar("Counts")


class Outcome(StrEnum):
    """Why an iteration ended."""

    CONVERGED = "converged"
    ORBIT = "orbit"  # It came back to scores from before the last round.
    DIVERGED = "diverged"  # It reached scores that cannot align.
    NO_DATA = "no data"  # Too little aligned to infer from.
    LIMIT = "round limit"


class Iterate(NamedTuple, Generic[Counts]):
    """Scores, and the counts that they were derived from. The start has none."""

    scoring: Scoring
    counts: Counts | None


@dataclass(frozen=True)
class Iteration(Generic[Counts]):
    """The whole path of an iteration, from its start to the last usable scores."""

    iterates: list[Iterate[Counts]]
    outcome: Outcome

    @property
    def scoring(self) -> Scoring:
        """The last scores."""
        return self.iterates[-1].scoring


def score_columns(scoring: Scoring) -> dict[str, float]:
    """Name the scores for a table. `AC` is that of A in the target against C in the query."""
    pairs = map("".join, product("ACGT", repeat=2))
    matrix = dict(zip(pairs, scoring.matrix.ravel().tolist(), strict=True))
    return matrix | {"gap_open": scoring.gap_open, "gap_extend": scoring.gap_extend}


def iterate_scores(
    start: Scoring,
    step: Callable[[Scoring], tuple[Scoring, Counts] | None],
    max_rounds: int = 30,
    tolerance: float = 0.005,
) -> Iteration[Counts]:
    """Apply `step` until the scores settle, repeat or break down.

    Args:
        start: The first scores.
        step: Aligns with the scores that it is given. It returns new scores and their counts, or
            None if too little aligned.
        max_rounds: The most calls of `step`.
        tolerance: Scores are the same if `score_distance` is no more than this.
    """
    path: list[Iterate[Counts]] = [Iterate(start, None)]
    for _ in range(max_rounds):
        if (result := step(path[-1].scoring)) is None:
            return Iteration(path, Outcome.NO_DATA)
        if not _usable(result[0]):
            return Iteration(path, Outcome.DIVERGED)
        same = [score_distance(result[0], earlier.scoring) <= tolerance for earlier in path]
        path.append(Iterate(*result))
        if any(same):
            return Iteration(path, Outcome.CONVERGED if same[-1] else Outcome.ORBIT)
    return Iteration(path, Outcome.LIMIT)


def score_distance(first: Scoring, second: Scoring) -> float:
    """Give the largest change of any score, as a share of it or of the best match if that is more.

    Both are scaled to the same best match first. A price per base is taken over ten bases.
    """
    a, b = _flatten(first), _flatten(second)
    if len(a) != len(b):
        return np.inf
    return float(np.max(np.abs(a - b) / np.maximum(1, np.maximum(np.abs(a), np.abs(b)))))


def _flatten(scoring: Scoring) -> NDArray[np.float64]:
    values = [*scoring.matrix.flat, scoring.gap_open, 10 * scoring.gap_extend]
    if scoring.long_gap:
        values += [scoring.long_gap.open, 10 * scoring.long_gap.extend]
    if introns := scoring.introns:
        values += [*introns.motifs, *introns.donor.flat, *introns.acceptor.flat]
        values += [value for piece in introns.lengths for value in (piece.cost, 10 * piece.slope)]
    return np.array(values) / scoring.matrix.max()


def _usable(scoring: Scoring) -> bool:
    """Tell whether local alignments under these scores would both start and end."""
    return bool(
        scoring.matrix.max() > 0 > scoring.matrix.mean()
        and np.isfinite(_flatten(scoring)).all()
        and scoring.gap_open >= 0
        and scoring.gap_extend > 0
    )
