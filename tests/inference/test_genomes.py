import numpy as np
import pytest

from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.evaluation.columns import backward
from spliceweave.inference.counts import (
    ColumnCounts,
    count_columns,
    scoring_from_counts,
    substitution_scores,
    total_counts,
)
from spliceweave.inference.expectation import BandedPair, expected_counts
from spliceweave.inference.genomes import InferenceSettings, infer_genome_scores
from spliceweave.inference.iteration import Outcome
from spliceweave.simulation.pairs import PairModel, simulate_pair

PAIR = simulate_pair(PairModel(0.75, p_open=0.024), segments=50)
TRUTH = scoring_from_counts(
    total_counts(count_columns(each, PAIR.target.codes, PAIR.query.codes) for each in PAIR.truth)
).normalised()


def paths(rows, columns, last="M"):
    if not rows and not columns:
        yield from [""] * (last == "M")
    for step, down, right in (("M", 1, 1), ("D", 1, 0), ("I", 0, 1)):
        if rows >= down and columns >= right and {last, step} != {"D", "I"}:
            yield from (step + rest for rest in paths(rows - down, columns - right, step))


def test_expected_counts_equal_a_sum_over_every_path():
    target, query = np.array([0, 1, 4, 3, 2], np.uint8), np.array([0, 3, 1, 1, 2, 2], np.uint8)
    guess = ColumnCounts(np.eye(4) * 20 + 2, 20, 20, 50)
    odds = np.pad(np.exp2(substitution_scores(guess.pairs)), (0, 1), constant_values=1)
    total, sums = 0, np.zeros(27)
    for path in paths(len(target), len(query)):
        weight, counts, bases = 1, np.zeros(27), (iter(target), iter(query))
        for last, step in zip("M" + path, path, strict=False):
            if last == "M":
                weight *= 1 - 2 * guess.p_open if step == "M" else guess.p_open
            else:
                weight *= 1 - guess.p_extend if step == "M" else guess.p_extend
            x, y = step != "I" and next(bases[0]), step != "D" and next(bases[1])
            if step == "M":
                weight *= odds[x, y]
                counts[5 * x + y] += 1
            else:
                counts[25:] += last == "M", 1
        total, sums = total + weight, sums + weight * counts
    found = expected_counts(BandedPair(target, query, np.zeros(6, int), np.full(6, 7)), guess)
    assert found.pairs == pytest.approx(sums[:25].reshape(5, 5)[:4, :4] / total)
    assert (found.gaps, found.gap_columns) == pytest.approx(sums[25:] / total)


@pytest.mark.parametrize("start", [(200, 10), (900, 60)])
def test_the_scores_of_the_true_alignment_are_recovered(start):
    found = infer_genome_scores(PAIR.target, PAIR.query, InferenceSettings(start_gaps=start))
    assert found.gaps.outcome == Outcome.CONVERGED and not found.warnings()
    assert found.scoring.gap_open == pytest.approx(TRUTH.gap_open, rel=0.03)
    assert found.scoring.gap_extend == pytest.approx(TRUTH.gap_extend, rel=0.04)
    assert found.scoring.matrix == pytest.approx(TRUTH.matrix, abs=8)


def test_the_published_method_overprices_opening():
    found = infer_genome_scores(PAIR.target, PAIR.query, InferenceSettings("harris"))
    assert 1.03 < found.scoring.gap_open / TRUTH.gap_open < 1.3


def test_the_identity_filter_picks_its_alignments():
    close = simulate_pair(PairModel(0.95), segments=20, seed=1)
    target, query = (
        Sequences.from_pairs([("far", PAIR[side].codes), ("close", close[side].codes)])
        for side in (0, 1)
    )
    for settings in (
        InferenceSettings(identity=(90, 100)),
        InferenceSettings(percentiles=(80, 100)),
    ):
        assert infer_genome_scores(target, query, settings).divergence < 0.07


def test_identical_genomes_warn_and_unrelated_ones_fail():
    assert "gap phase had too little" in infer_genome_scores(PAIR.target, PAIR.target).warnings()[0]
    with pytest.raises(SpliceweaveError, match="too little aligns"):
        infer_genome_scores(PAIR.target, backward(PAIR.query))
