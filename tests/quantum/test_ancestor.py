import numpy as np
import pytest

from spliceweave.core.bases import MASKED, N
from spliceweave.core.errors import SpliceweaveError
from spliceweave.quantum.alphabet import POINTS_PER_BIT, choose_alphabet, descent
from spliceweave.quantum.ancestor import reconstruct_ancestor
from spliceweave.quantum.columns import GAP
from spliceweave.quantum.fit import fit_model
from tests.quantum.evolution import MODEL, TREE, evolve


def test_the_fit_recovers_simulated_rates_and_lengths():
    rng = np.random.default_rng(0)
    codes = evolve(rng, 150_000)[1].codes
    codes[rng.random(codes.shape) < 0.1] = GAP
    model, tree = fit_model(TREE, codes)
    assert model.rates == pytest.approx(MODEL.rates, rel=0.05)
    assert model.frequencies == pytest.approx(MODEL.frequencies, rel=0.02)
    assert tree.lengths == pytest.approx(TREE.lengths, rel=0.05)


def test_the_probabilities_of_the_symbols_come_true():
    root, alignment = evolve(np.random.default_rng(1), 50_000)
    ancestor = reconstruct_ancestor(alignment, TREE).ancestor
    assert len(ancestor.alphabet) == 255
    stated = ancestor.alphabet[ancestor.symbols]
    for low in (0, 0.1, 0.4, 0.7, 0.9):
        band = (stated >= low) & (stated < low + 0.1)
        assert np.eye(4)[root][band].mean() == pytest.approx(stated[band].mean(), abs=0.03)
    assert np.mean(ancestor.bases.codes == root) > np.mean(alignment.codes == root, axis=1).max()


def test_scores_are_log_odds_and_alike_on_both_strands():
    result = reconstruct_ancestor(evolve(np.random.default_rng(2), 3000)[1], TREE, 0.4, 21)
    matrix, frequencies = result.ancestor.scoring.matrix, descent(result.model, 0.4)[0]
    assert matrix.shape == (4, 21)
    assert np.array_equal(matrix, matrix[::-1, ::-1])
    odds = np.delete(2 ** (matrix / POINTS_PER_BIT), 10, axis=1)
    assert frequencies @ odds == pytest.approx(1, abs=0.01)


def test_few_points_get_a_symbol_each_and_many_get_their_nearest():
    rng = np.random.default_rng(3)
    points, counts = rng.dirichlet([0.3] * 4, 300), rng.uniform(1, 9, 300)
    alphabet, symbols = choose_alphabet(points[:10], counts[:10], MODEL, 0.3)
    assert alphabet[symbols] == pytest.approx(points[:10])
    alphabet, symbols = choose_alphabet(points, counts, MODEL, 0.3, 30)
    assert len(alphabet) == 29
    transitions = descent(MODEL, 0.3)[1]
    fits = points @ transitions @ np.log(alphabet @ transitions).T
    fits[:, 14] = -np.inf
    assert np.array_equal(symbols, fits.argmax(axis=1))


def test_insertions_go_and_unknown_and_masked_bases_stay_so():
    alignment = evolve(np.random.default_rng(4), 500)[1]
    alignment.codes[:, :10] = N
    alignment.codes[:3, 10:20] += MASKED
    alignment.codes[1:, 20:50] = GAP
    ancestor = reconstruct_ancestor(alignment, TREE).ancestor
    assert ancestor.bases.lengths.tolist() == [470]
    assert np.flatnonzero(ancestor.bases.codes == N).tolist() == list(range(10))
    assert np.flatnonzero(ancestor.bases.codes >= MASKED).tolist() == list(range(10, 20))
    assert np.all(ancestor.scoring.matrix[:, ancestor.symbols[:10]] == -100)


@pytest.mark.parametrize("length", [1, 200])
def test_identical_descendants_give_their_own_bases(length):
    alignment = evolve(np.random.default_rng(5), length)[1]
    alignment.codes[:] = alignment.codes[0]
    ancestor = reconstruct_ancestor(alignment, TREE).ancestor
    assert np.array_equal(ancestor.bases.codes, alignment.codes[0])
    assert np.isfinite(ancestor.scoring.matrix).all()


def test_a_species_missing_from_the_tree_is_named():
    with pytest.raises(SpliceweaveError, match="the tree lacks e"):
        reconstruct_ancestor(evolve(np.random.default_rng(6), 9)[1], TREE.restricted("abcd"))
