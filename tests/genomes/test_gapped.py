import numpy as np
import pytest

from spliceweave.core.bases import N
from spliceweave.core.scoring import Scoring
from spliceweave.genomes.gapped import Extender
from spliceweave.genomes.settings import GenomeSettings
from spliceweave.seeding.hsps import HSP
from spliceweave.simulation.mutation import Changes, mutate, random_bases
from spliceweave.simulation.pairs import PairModel, simulate_pair
from tests.genomes.oracle import nodes, rescore, y_drop_peak

HOXD70 = Scoring.hoxd70()


def anchors(*points):
    hsps = np.zeros(len(points), HSP)
    hsps["target_start"], hsps["query_start"] = np.transpose(points)
    return hsps


@pytest.mark.parametrize(
    ("scoring", "y_drop"),
    [
        (HOXD70, 1500),
        (HOXD70, 30_000),
        (HOXD70, 0),
        (HOXD70.scaled(100), 200_000),
        (Scoring.simple(1, 1, 0, 1), 6),
    ],
)
@pytest.mark.parametrize("seed", range(8))
def test_extensions_equal_plain_dp_around_earlier_alignments(scoring, y_drop, seed):
    rng = np.random.default_rng(seed)
    repeat = np.resize(random_bases(rng, rng.integers(3, 60)), 170)
    target, query = (mutate(rng, repeat, Changes(0.1, 0.6, 0.03, 4))[0] for _ in range(2))
    query[rng.integers(len(query))] = N
    scores = GenomeSettings(y_drop=y_drop).for_gaps(scoring)
    extender, bounds = Extender(target, query, scores), set()
    for t, q in rng.integers(0, min(len(target), len(query)), (5, 2)).tolist():
        found = extender.extend(anchors((t, q)), 1)
        ahead, behind = ({(s * (i - t), s * (j - q)) for i, j in bounds} for s in (1, -1))
        expected = y_drop_peak(target[t:], query[q:], scores, ahead)
        expected += y_drop_peak(target[:t][::-1], query[:q][::-1], scores, behind)
        assert len(found) == (expected > 0)
        for alignment in found:
            assert alignment.score == rescore(alignment, target, query, scores)
            assert alignment.score in (expected, expected + scores.open)  # Two gaps may join.
            assert (t, q) in nodes(alignment) and not nodes(alignment) & bounds
            bounds |= nodes(alignment)


def test_a_full_buffer_cuts_nothing_short():
    pair = simulate_pair(PairModel(0.75), 1, 60_000)
    target, query, truth = pair.target.codes, pair.query.codes, pair.truth[0]
    scores, middle = GenomeSettings().for_gaps(HOXD70), anchors(list(truth.steps())[1000][1:3])
    small, large = (
        Extender(target, query, scores, n).extend(middle, 1)[0] for n in (1, 40_000_000)
    )
    assert small.score >= 0.999 * large.score and large.score >= rescore(
        truth, target, query, scores
    )
    assert small.target_end - small.target_start > 60_000


def test_a_long_stretch_without_progress_is_crossed():
    rng = np.random.default_rng(0)
    codes = random_bases(rng, 6000)
    codes[100:4000] = N
    scoring = Scoring(HOXD70.matrix, 400, 30, ambiguous=-1)
    extender = Extender(codes, codes, GenomeSettings().for_gaps(scoring), cells=1)
    assert extender.extend(anchors((0, 0)), 1)[0].target_end == len(codes)
