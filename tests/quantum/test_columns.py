from itertools import product

import numpy as np
import pytest

from spliceweave.quantum.columns import GAP, ancestral_columns
from tests.quantum.evolution import TREE, random_tree


def root_may_have_it(tree, leaves):
    """Whether a history with the fewest events, and one insertion, has the base at the root."""
    fewest = {False: np.inf, True: np.inf}
    for inner in product((False, True), repeat=tree.root + 1 - len(leaves)):
        has = (*leaves, *inner)
        branches = [(has[parent], has[node]) for node, parent in enumerate(tree.parents)]
        gains, losses = branches.count((False, True)), branches.count((True, False))
        if gains + has[-1] <= 1:
            fewest[has[-1]] = min(fewest[has[-1]], gains + losses)
    return fewest[True] <= fewest[False]


@pytest.mark.parametrize("seed", range(20))
def test_dollo_equals_the_most_parsimonious_history(seed):
    rng = np.random.default_rng(seed)
    tree = random_tree(rng, rng.integers(2, 7))
    patterns = list(product((False, True), repeat=len(tree.species)))
    codes = np.where(np.array(patterns).T, 0, GAP).astype(np.uint8)
    assert ancestral_columns(tree, codes).tolist() == [root_may_have_it(tree, p) for p in patterns]


def test_a_restricted_tree_is_rooted_at_the_common_ancestor():
    tree = TREE.restricted({"c", "e"})
    assert (tree.species, tree.parents) == (("c", "e"), (2, 2))
    assert tree.depths() == pytest.approx([0.15, 0.25])
    assert TREE.restricted({"a", "c", "d"}).depths() == pytest.approx(TREE.depths()[[0, 2, 3]])
