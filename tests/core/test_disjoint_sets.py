import numpy as np
from scipy.sparse import coo_array, csgraph

from spliceweave.core.disjoint_sets import connected_components


def test_components_are_scipys_and_orientations_the_planted_ones():
    rng = np.random.default_rng(0)
    pairs, planted = rng.integers(300, size=(250, 2)), rng.random(300) < 0.5
    lowest, flipped = connected_components(300, pairs, planted[pairs[:, 0]] ^ planted[pairs[:, 1]])
    labels = csgraph.connected_components(coo_array((np.ones(250), pairs.T), (300, 300)))[1]
    assert lowest.tolist() == [labels.tolist().index(label) for label in labels]
    assert (flipped == planted ^ planted[lowest]).all()
