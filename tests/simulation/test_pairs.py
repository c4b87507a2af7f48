import numpy as np
import pytest
from scipy.linalg import expm, logm

from spliceweave.core.alignment import MATCH, Alignment, pack_cigar
from spliceweave.evaluation.columns import backward_roc, column_roc, shared_columns
from spliceweave.inference.counts import count_columns, total_counts
from spliceweave.simulation.pairs import PairModel, simulate_pair


def test_the_joint_distribution_comes_from_a_t92_rate_matrix():
    model = PairModel(0.65, gc=0.31)
    change = model.joint() / model.shares()[:, None]
    rates = logm(change) / model.shares()
    assert expm(logm(change)).sum(axis=1) == pytest.approx(1)
    assert rates[0, 2] == pytest.approx(rates[1, 3]) and rates[0, 2] > rates[0, 1] > 0
    assert [rates[0, 3], rates[1, 2], rates[2, 3]] == pytest.approx([rates[0, 1]] * 3)


def test_the_true_alignments_hold_what_the_model_says():
    model = PairModel()
    target, query, truth = simulate_pair(model, segments=10, length=20_000)
    counts = total_counts(count_columns(each, target.codes, query.codes) for each in truth)
    assert counts.columns == 200_000
    assert counts.pairs / counts.columns == pytest.approx(model.joint(), abs=0.003)
    assert (counts.p_open, counts.p_extend) == pytest.approx((0.016, 0.77), rel=0.04)


def test_power_law_gaps():
    counts = np.bincount(PairModel(power=1.6).gap_lengths(np.random.default_rng(0), 200_000))
    assert counts[1] / counts[4] == pytest.approx(4**1.6, rel=0.05)


def random_alignments(rng):
    def one():
        steps = zip(
            rng.choice([0, 0, 1, 2], 5).tolist(), rng.integers(1, 9, 5).tolist(), strict=True
        )
        score, t, q, reverse, target = rng.integers(0, [5, 9, 9, 2, 2]).tolist()
        return Alignment(score, t, q, pack_cigar(steps), bool(reverse), target)

    return [one() for _ in range(30)]


def columns(a):
    runs = [(t, q, n) for operation, t, q, n in a.steps() if operation == MATCH]
    return {(a.target, a.reverse, t + i, q + i) for t, q, n in runs for i in range(n)}


def test_columns_are_compared_as_sets_would_be():
    rng = np.random.default_rng(1)
    ours, theirs = random_alignments(rng), random_alignments(rng)
    known = set().union(*map(columns, theirs))
    shared, total = [len(columns(a) & known) for a in ours], sum(len(columns(a)) for a in ours)
    assert shared_columns(ours, theirs).tolist() == shared
    assert not shared_columns(ours, []).any() and not len(shared_columns([], []))
    curve = column_roc(ours, theirs)
    assert (curve.true[-1], curve.false[-1]) == (sum(shared), total - sum(shared))
    assert backward_roc(ours, []).true[-1] == backward_roc([], ours).false[-1] == total
