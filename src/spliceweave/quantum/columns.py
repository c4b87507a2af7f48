"""The columns of a multiple alignment, and which of them the ancestor had."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import INVALID, Codes, plain
from spliceweave.quantum.tree import Tree

GAP = INVALID


@dataclass(frozen=True, eq=False)
class MultipleAlignment:
    """Aligned columns along one or more reference sequences.

    Attributes:
        species: The name of each row.
        codes: `codes[row, column]` is a base, or `GAP` where the species has none.
        references: The name of each reference sequence.
        offsets: Reference `i` has the columns from `offsets[i]` to `offsets[i + 1]`.
    """

    species: tuple[str, ...]
    codes: Codes
    references: Sequence[str]
    offsets: NDArray[np.int64]


def ancestral_columns(tree: Tree, codes: Codes) -> NDArray[np.bool_]:
    """Tell which columns the root had, by Dollo parsimony (Farris 1977).

    A base is inserted only once, just above the last common ancestor of the leaves that have it.
    If that is one of the root's two children, a deletion on the other side explains the column
    as well, and we keep the base.
    """
    present = np.zeros((tree.root + 1, codes.shape[1]), np.bool_)
    present[: len(codes)] = codes != GAP
    forks = present.copy()  # Leaves with the base, and nodes that pass it to two children.
    for node, parent in enumerate(tree.parents):
        forks[parent] |= present[parent] & present[node]
        present[parent] |= present[node]
    sides = tree.children(tree.root)
    return np.any(forks[[tree.root, *sides] if len(sides) == 2 else [tree.root]], axis=0)


def distinct_columns(codes: Codes) -> tuple[Codes, NDArray[np.int64]]:
    """Return the distinct columns, with gaps as N, and which of them each column is."""
    rows = len(codes)
    keys = plain(codes.T.ravel()).view(f"V{rows}")
    distinct, kinds = np.unique(keys, return_inverse=True)
    return distinct.view(np.uint8).reshape(-1, rows).T, kinds
