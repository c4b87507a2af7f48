"""Likelihoods on a tree, by pruning (Felsenstein 1981).

    below[u](x)   = Pr(the leaves under u | u is x) = Π message[v](x), over u's children v
    message[v](x) = Σ_y P_v(x → y) · below[v](y)

A leaf's `below` is 1 for its base and 0 for the others, or 1 for all at a gap or an N. `columns`
is `[leaf, column]` with the codes 0 to 4, and `transitions` is `[node, x, y]`, as P_v above.
"""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Floats
from spliceweave.core.bases import Codes
from spliceweave.quantum.model import RevModel
from spliceweave.quantum.tree import Tree

_LEAF = np.hstack([np.eye(4), np.ones((4, 1))])
_COLUMNS_AT_ONCE = 1 << 14


class Pruned(NamedTuple):
    """The tables of one pass, as `[node, base, column]`, rescaled so that none underflows."""

    below: Floats
    messages: Floats
    root: Floats  # `[base, column]`: the probability of each base at the root.
    log_likelihoods: Floats


def partial_likelihoods(
    tree: Tree, frequencies: Floats, transitions: Floats, columns: Codes
) -> Pruned:
    """Go from the leaves to the root."""
    below = np.ones((tree.root + 1, 4, columns.shape[1]))
    below[: len(columns)] = _LEAF[:, columns].swapaxes(0, 1)
    messages = np.empty_like(below[:-1])
    log_scale = np.zeros(columns.shape[1])
    for node, parent in enumerate(tree.parents):
        messages[node] = transitions[node] @ below[node]
        below[parent] *= messages[node]
        scale = below[parent].sum(axis=0)
        below[parent] /= scale
        log_scale += np.log(scale)
    joint = frequencies[:, None] * below[-1]
    total = joint.sum(axis=0)
    return Pruned(below, messages, joint / total, log_scale + np.log(total))


def transition_gradient(tree: Tree, transitions: Floats, pruned: Pruned, counts: Floats) -> Floats:
    """Go back down, and differentiate Σ count · log likelihood by each entry of `transitions`."""
    expected = {tree.root: pruned.root * counts}  # How often each node is each base.
    gradient = np.empty_like(transitions)
    for node in reversed(range(tree.root)):
        above = expected[tree.parents[node]] / pruned.messages[node]
        gradient[node] = above @ pruned.below[node].T
        if node >= len(tree.species):
            expected[node] = pruned.below[node] * (transitions[node].T @ above)
    return gradient


def root_probabilities(tree: Tree, model: RevModel, columns: Codes) -> Floats:
    """Return `[column, base]`: the probability that the root had that base."""
    transitions = model.transitions(tree.lengths)
    batches = np.array_split(columns, columns.shape[1] // _COLUMNS_AT_ONCE + 1, axis=1)
    return np.vstack(
        [partial_likelihoods(tree, model.frequencies, transitions, part).root.T for part in batches]
    )
