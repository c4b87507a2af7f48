import numpy as np
import pytest

from spliceweave.evaluation.decoys import control_fdr, decoy_curve, q_values, stated_fdr
from spliceweave.splicing.placements import RECORD, Placements, Status


def scored(scores, decoys):
    records = np.zeros(len(scores), RECORD)
    records["transcript"] = np.arange(len(scores))
    records["score"], records["decoy"] = scores, decoys
    return Placements(records, np.empty(0, np.uint32))


@pytest.mark.parametrize("count", [0, 1, 20])
@pytest.mark.parametrize("decoy", [0, 40])
def test_a_few_good_transcripts_are_all_kept(count, decoy):
    judged = control_fdr(scored([120] * count, [decoy] * count), 0.001)
    assert judged.placed.all()
    assert stated_fdr(judged) < 1e-6


def test_a_lone_chance_alignment_is_rejected():
    assert control_fdr(scored([41], [40]), 0.05).records["status"] == Status.ABOVE_FDR


def test_q_values_by_hand():
    placements = scored([99, 98, 97, 96, 10, 94, 93, 50], [90, 90, 90, 90, 95, 90, 90, 50])
    assert q_values(placements) == pytest.approx([1 / 4] * 4 + [1, 2 / 6, 2 / 6, 1])
    judged = control_fdr(placements, 0.3)
    lost, above = Status.DECOY_WINS, Status.ABOVE_FDR
    assert judged.records["status"].tolist() == [0, 0, 0, 0, lost, above, above, lost]
    assert control_fdr(judged, 0.5).placed.sum() == 6


def test_parts_of_a_chimera_go_with_their_transcript():
    placements = scored([500, 300, 41, 39], [0, 0, 45, 0])
    placements.records["transcript"] = [0, 0, 1, 1]
    placements.records["supplementary"] = [False, True, False, True]
    assert control_fdr(placements, 1.0).records["score"].tolist() == [500, 300, 41]


@pytest.mark.parametrize("size", [20, 2000])
def test_the_stated_rate_bounds_the_true_one(size):
    rng = np.random.default_rng(size)
    home = np.arange(size) % 2 == 0
    shares = []
    for _ in range(200):
        chance, decoys = rng.gumbel(400, 20, (2, size))
        scores = np.maximum(chance, home * rng.uniform(400, 1200, size))
        placements = scored(scores, decoys)
        placed = control_fdr(placements, 0.05).placed
        shares.append((placed & ~home).sum() / max(placed.sum(), 1))
    assert (0.04 if size > 100 else 0) <= np.mean(shares) <= 0.055
    curve = decoy_curve(placements)
    assert (np.diff(curve.true) >= 0).all()
    assert curve.true[-1] == pytest.approx(size / 2, abs=2 * size**0.5)
