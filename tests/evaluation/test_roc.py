import numpy as np
import pytest

from spliceweave.evaluation.roc import comparable_roc_n, roc_curve, roc_n

# The columns of figure B.1 in Harris (2007).
SCORES = (
    "103 81 77 73 66 52 51 39 38 37 36 35 34 33 31 30 29 26 24 23 22 21 20 19 18 16 15 14 13 12 "
    "11 10 9 8 7 6 5 4 3 2 "
)
FALSE = (
    "36 63 152 84 33 162 53 6 8 4 2 0 10 19 1 11 15 0 0 16 8 0 5 22 5 0 7 0 19 79 126 224 470 "
    "539 840 837 603 416 87 26 "
)
TRUE = (
    "267 294 311 303 195 272 244 186 118 93 60 53 60 92 46 85 68 48 50 147 196 29 39 153 99 20 "
    "173 28 62 35 75 48 114 29 59 23 9 0 0 0 "
)


def test_harris_figure_b1():
    curve = roc_curve(*(np.array(column.split(), int) for column in (SCORES, TRUE, FALSE)))
    assert (curve.true[-1], curve.false[-1]) == (4183, 4988)
    assert roc_n(curve, 1000) == pytest.approx(0.494, abs=5e-4)
    # His own value, with the box only as high as the curve is at 1000.
    assert roc_n(curve, 1000, curve.up_to(1000).true[-1]) == pytest.approx(0.52, abs=0.01)


def test_whole_area_is_the_chance_that_a_true_item_outscores_a_false_one():
    rng = np.random.default_rng(1)
    true = rng.random(300) < 0.4
    scores = rng.integers(0, 20, 300) + 5 * true
    margins = scores[true, None] - scores[None, ~true]
    expected = np.mean((margins > 0) + 0.5 * (margins == 0))
    assert roc_n(roc_curve(scores, true, ~true), (~true).sum()) == pytest.approx(expected)


def test_a_curve_without_false_positives_continues_level():
    curves = [roc_curve([9, 5], [3, 1], [0, 0]), roc_curve([9], [3], [0]), roc_curve([], [], [])]
    assert comparable_roc_n(curves, 50) == comparable_roc_n(curves, 0) == [1.0, 0.75, 0.0]
