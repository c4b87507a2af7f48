from dataclasses import replace

import pytest

from spliceweave.core.scoring import Scoring
from spliceweave.inference.iteration import Outcome, iterate_scores


@pytest.mark.parametrize(
    ("rule", "outcome", "last"),
    [
        (lambda cost: (cost + 8) / 2, Outcome.CONVERGED, 8),
        (lambda cost: 10 - cost, Outcome.ORBIT, 4),
        (lambda cost: cost - 3, Outcome.DIVERGED, 1),
        (lambda cost: cost + 1, Outcome.LIMIT, 34),
        (lambda cost: None, Outcome.NO_DATA, 4),
    ],
)
def test_outcomes(rule, outcome, last):
    def step(scoring):
        cost = rule(scoring.gap_open)
        return cost and (replace(scoring, gap_open=cost), "counts")

    iteration = iterate_scores(Scoring.simple(1, 1, 4, 1), step)
    assert iteration.outcome == outcome
    assert iteration.scoring.gap_open == pytest.approx(last, rel=0.01)
    assert iteration.iterates[0].counts is None
