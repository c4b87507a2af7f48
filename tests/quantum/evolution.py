"""Random trees and models, and alignments that evolved on them."""

import numpy as np
from scipy.linalg import expm

from spliceweave.core.bases import decode
from spliceweave.quantum.columns import GAP, MultipleAlignment
from spliceweave.quantum.model import RevModel
from spliceweave.quantum.tree import Tree

MODEL = RevModel(np.array([0.32, 0.18, 0.22, 0.28]), np.array([0.3, 1, 0.15, 0.4, 1.4, 0.25]))
# ((a,b),((c,d),e))
TREE = Tree(
    tuple("abcde"), (5, 5, 6, 6, 7, 8, 7, 8), np.array([0.1, 0.2, 0.05, 0.15, 0.25, 0.1, 0.1, 0.06])
)


def random_tree(rng, leaves):
    """Join two or three subtrees at a time."""
    tops, parents = list(range(leaves)), {}
    while len(tops) > 1:
        rng.shuffle(tops)
        node, count = max(tops) + 1, rng.choice([2, 2, 3])
        parents.update(dict.fromkeys(tops[:count], node))
        tops = [*tops[count:], node]
    names = tuple(f"s{leaf}" for leaf in range(leaves))
    lengths = rng.uniform(0.01, 0.8, len(parents))
    return Tree(names, tuple(parents[node] for node in sorted(parents)), lengths)


def random_model(rng):
    return RevModel(rng.dirichlet([5] * 4), rng.uniform(0.1, 2, 6))


def mutate(rng, model, codes, time):
    steps = expm(model.rate_matrix() * time).cumsum(axis=1)[:, :3]
    return np.sum(rng.random((len(codes), 1)) > steps[codes], axis=1).astype(np.uint8)


def evolve(rng, length, tree=TREE, model=MODEL):
    """Return the root's bases, and the alignment of the leaves."""
    nodes = {tree.root: rng.choice(4, length, p=model.frequencies).astype(np.uint8)}
    for node in reversed(range(tree.root)):
        nodes[node] = mutate(rng, model, nodes[tree.parents[node]], tree.lengths[node])
    codes = np.array([nodes[leaf] for leaf in range(len(tree.species))])
    return nodes[tree.root], MultipleAlignment(tree.species, codes, ["a.1"], np.array([0, length]))


def maf_text(alignment):
    lines = ["##maf version=1", "a"]
    for name, row in zip(alignment.species, alignment.codes, strict=True):
        size = np.sum(row != GAP)
        lines.append(f"s {name}.1 0 {size} + {size} {decode(row).replace('?', '-')}")
    return "\n".join(lines) + "\n"
