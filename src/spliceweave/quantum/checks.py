"""Checks of the tree and the alignment that a caller hands in."""

import numpy as np

from spliceweave.core.bases import CODE_COUNT
from spliceweave.core.checks import (
    check_count,
    check_type,
    checked_offsets,
)
from spliceweave.core.errors import SpliceweaveError
from spliceweave.quantum.columns import GAP, MultipleAlignment
from spliceweave.quantum.tree import Tree


def check_tree(tree: Tree) -> None:
    """Refuse a tree that is not numbered as the class promises, or lacks a length."""
    check_type(tree, Tree, "tree", "Use `read_tree`.")
    for node, parent in enumerate(tree.parents):
        check_count(
            parent, f"the parent of node {node}", max(node + 1, len(tree.species)), tree.root
        )
    if np.shape(tree.lengths) != (tree.root,) or not np.isfinite(tree.lengths).all():
        raise SpliceweaveError("the tree lacks a length for some branch", "Give 0 where unknown.")


def check_alignment(alignment: MultipleAlignment) -> None:
    """Refuse a multiple alignment whose arrays do not fit together, or hold what is no base."""
    remedy = "Use `read_multiple_alignment`."
    check_type(alignment, MultipleAlignment, "alignment", remedy)
    codes = np.asarray(alignment.codes)
    if codes.ndim != 2 or codes.dtype != np.uint8 or len(codes) != len(alignment.species):
        raise SpliceweaveError("the alignment lacks a row of bytes for each species", remedy)
    if any(((row >= CODE_COUNT) & (row != GAP)).any() for row in codes):
        raise SpliceweaveError("the alignment has a code that is neither base nor gap", remedy)
    count = len(alignment.references)
    checked_offsets(alignment.offsets, count, codes.shape[1], "the offsets of the alignment")
