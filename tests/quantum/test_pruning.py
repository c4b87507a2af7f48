from itertools import product

import numpy as np
import pytest
from scipy.linalg import expm

from spliceweave.core.bases import N
from spliceweave.quantum.model import RevModel
from spliceweave.quantum.pruning import partial_likelihoods, root_probabilities, transition_gradient
from tests.quantum.evolution import random_model, random_tree


def joint_by_enumeration(tree, model, column):
    """Pr(the root's base and the column), summed over every labelling of the nodes."""
    steps = [expm(model.rate_matrix() * length) for length in tree.lengths]
    options = [range(4) if base == N else [base] for base in column]
    options += [range(4)] * (tree.root + 1 - len(column))
    joint = np.zeros(4)
    for bases in product(*options):
        chance = model.frequencies[bases[-1]]
        for node, parent in enumerate(tree.parents):
            chance *= steps[node][bases[parent], bases[node]]
        joint[bases[-1]] += chance
    return joint


@pytest.mark.parametrize("seed", range(30))
def test_pruning_equals_enumeration(seed):
    rng = np.random.default_rng(seed)
    tree, model = random_tree(rng, rng.integers(2, 6)), random_model(rng)
    columns = rng.integers(0, 5, (len(tree.species), 6), np.uint8)
    joint = np.array([joint_by_enumeration(tree, model, column) for column in columns.T])
    pruned = partial_likelihoods(tree, model.frequencies, model.transitions(tree.lengths), columns)
    assert np.exp(pruned.log_likelihoods) == pytest.approx(joint.sum(axis=1))
    assert root_probabilities(tree, model, columns) == pytest.approx(joint / joint.sum(1)[:, None])


def test_gradient_equals_differences():
    rng = np.random.default_rng(0)
    tree, model = random_tree(rng, 6), random_model(rng)
    columns, counts = rng.integers(0, 5, (6, 20), np.uint8), rng.uniform(1, 5, 20)
    transitions = model.transitions(tree.lengths)
    nudge = 1e-8 * rng.normal(size=transitions.shape)
    before, after = (
        partial_likelihoods(tree, model.frequencies, transitions + n, columns) for n in (0, nudge)
    )
    change = (after.log_likelihoods - before.log_likelihoods) @ counts
    gradient = transition_gradient(tree, transitions, before, counts)
    assert np.vdot(gradient, nudge) == pytest.approx(change, rel=1e-4)


def test_a_thousand_species_do_not_underflow():
    rng = np.random.default_rng(0)
    tree = random_tree(rng, 1000)
    columns = rng.integers(0, 4, (1000, 3), np.uint8)
    assert root_probabilities(tree, random_model(rng), columns).sum(axis=1) == pytest.approx(1)


def test_equal_rates_give_the_formula_of_jukes_and_cantor():
    model = RevModel(np.full(4, 0.25), np.ones(6))
    assert model.transitions(0.3)[0, 0] == pytest.approx(0.25 + 0.75 * np.exp(-0.4))
