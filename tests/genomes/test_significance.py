import numpy as np
import pytest
from Bio.Align import PairwiseAligner, substitution_matrices

from spliceweave.core.scoring import Scoring
from spliceweave.genomes.significance import estimate_statistics

EVEN = np.full(4, 0.25)


@pytest.mark.parametrize(
    ("mismatch", "gaps", "lambda_", "k"),
    [(1, None, np.log(3), 1 / 3), (3, None, 1.374, 0.711), (2, (2, 2), 1.33, 0.62)],
)
def test_the_constants_that_blastn_uses(mismatch, gaps, lambda_, k):
    found = estimate_statistics(Scoring.simple(1, mismatch, 0, 0).matrix, gaps, EVEN, EVEN)
    assert found.lambda_ == pytest.approx(lambda_, rel=0.02)
    assert found.k == pytest.approx(k, rel=0.25)


def test_evalues_predict_the_best_scores_of_random_pairs():
    peer = PairwiseAligner(mode="local", open_gap_score=-430, extend_gap_score=-30)
    peer.substitution_matrix = substitution_matrices.load("HOXD70")
    statistics = estimate_statistics(Scoring.hoxd70().matrix, (400, 30), EVEN, EVEN)
    pairs = np.random.default_rng(0).choice(list("ACGT"), (200, 2, 500))
    scores = [peer.score("".join(a), "".join(b)) for a, b in pairs]
    # The E-value of a best score is exponential with a mean of 1, edge effects apart.
    assert 0.75 < np.mean([10 ** statistics.log10_evalue(s, 500, 500) for s in scores]) < 1.5
