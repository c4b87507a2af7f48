"""Fitting the REV model and the branch lengths to an alignment, by maximum likelihood."""

from dataclasses import replace

import numpy as np

from spliceweave.core.arrays import Floats
from spliceweave.core.bases import MASKED, Codes, N
from spliceweave.core.errors import SpliceweaveError
from spliceweave.quantum.columns import distinct_columns
from spliceweave.quantum.model import RevModel
from spliceweave.quantum.pruning import partial_likelihoods, transition_gradient
from spliceweave.quantum.tree import Tree

_MOST_COLUMNS = 200_000
_RATE_RANGE = (1e-3, 1e2)  # Beside A-G, which is 1.
_LENGTH_RANGE = (1e-5, 10.0)
_FIRST_LENGTH = 0.1
_STEP = 1e-6


def fit_model(tree: Tree, codes: Codes) -> tuple[RevModel, Tree]:
    """Fit the model to `codes[leaf, column]`, and return it with the tree's fitted lengths.

    The frequencies are those observed. The data cannot tell where along its branch a root with
    two children lies, so it divides that branch as it does in `tree`, or else in the middle.
    """
    from scipy.optimize import minimize

    columns, counts = _sample(codes)
    frequencies = 1 + np.array([np.sum((columns == base) @ counts) for base in range(N)])
    frequencies /= frequencies.sum()

    # The parameters are the logarithms of five rates and of the lengths.
    def model_of(parameters: Floats) -> RevModel:
        return RevModel(frequencies, np.exp(np.insert(parameters[:5], 1, 0)))

    def loss(parameters: Floats) -> tuple[float, Floats]:
        model, lengths = model_of(parameters), np.exp(parameters[5:])
        transitions = model.transitions(lengths)
        pruned = partial_likelihoods(tree, frequencies, transitions, columns)
        slopes = transition_gradient(tree, transitions, pruned, counts)
        by_length = lengths * np.sum(slopes * (model.rate_matrix() @ transitions), axis=(1, 2))
        nudged = (model_of(parameters[:5] + step) for step in _STEP * np.eye(5))
        by_rate = [np.vdot(slopes, m.transitions(lengths) - transitions) / _STEP for m in nudged]
        return -float(pruned.log_likelihoods @ counts), -np.concatenate([by_rate, by_length])

    start = np.log([1.0] * 5 + [_FIRST_LENGTH] * tree.root)
    bounds = np.log([_RATE_RANGE] * 5 + [_LENGTH_RANGE] * tree.root)
    best = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds).x
    return model_of(best), _with_lengths(tree, np.exp(best[5:]))


def _sample(codes: Codes) -> tuple[Codes, Floats]:
    """Count the kinds of column that compare two bases, in a sample if there are many."""
    telling = np.flatnonzero(np.sum(codes % MASKED < N, axis=0, dtype=np.int32) > 1)
    if not len(telling):
        raise SpliceweaveError(
            "no column aligns bases of two species", "An ancestor needs two aligned descendants."
        )
    if len(telling) > _MOST_COLUMNS:
        telling = np.random.default_rng(0).choice(telling, _MOST_COLUMNS, replace=False)
    columns, kinds = distinct_columns(codes[:, telling])
    return columns, np.bincount(kinds).astype(np.float64)


def _with_lengths(tree: Tree, lengths: Floats) -> Tree:
    sides = tree.children(tree.root)
    if len(sides) == 2:
        shares = np.maximum(tree.lengths[sides], _LENGTH_RANGE[0])
        lengths[sides] = lengths[sides].sum() * shares / shares.sum()
    return replace(tree, lengths=lengths)
