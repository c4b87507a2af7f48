"""Trees in Newick format."""

import io
import math
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.text import read_text
from spliceweave.quantum.tree import Tree

_EXAMPLE = "A tree looks like ((human:0.1,mouse:0.3):0.2,opossum:0.4);"
_QUOTED = r"'[^']*'"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def read_tree(path: str | Path) -> Tree:
    """Read one tree. Its outermost node is the root, and a missing branch length is 0."""
    from Bio import Phylo
    from Bio.Phylo.NewickIO import NewickError

    text = _without_comments(read_text(path), path)
    _check_labels(text, path)
    text = re.sub(rf"({_QUOTED})|:\s*({_NUMBER})|;|\s", _respell, text)
    try:
        trees = list(Phylo.parse(io.StringIO(text), "newick"))
    except (NewickError, ValueError) as error:
        raise SpliceweaveError(f"this is no Newick tree ({error})", _EXAMPLE, path) from None
    if len(trees) != 1:
        raise SpliceweaveError(f"expected one tree, but found {len(trees)}", _EXAMPLE, path)
    tree = _flattened(trees[0].root)
    if "" in tree.species:
        raise SpliceweaveError("a leaf has no name", _EXAMPLE, path)
    if len(tree.species) < 2:
        raise SpliceweaveError("expected a tree with at least two leaves", _EXAMPLE, path)
    name, count = Counter(tree.species).most_common(1)[0]
    if count > 1:
        raise SpliceweaveError(f"{count} leaves are named {name}", "Keep one of them.", path)
    return tree


def _without_comments(text: str, path: str | Path) -> str:
    """Put a space for each comment. Comments may nest, and a quote means nothing inside one."""
    kept, depth, is_quoted = [], 0, False
    for piece in re.split(r"([\[\]'])", text):
        if not is_quoted and (piece == "[" or depth):
            depth += (piece == "[") - (piece == "]")
            kept.append(" ")
        else:
            is_quoted ^= piece == "'"
            kept.append(piece)
    if depth or is_quoted:
        raise SpliceweaveError(f"a {'comment' if depth else 'quote'} is not closed", _EXAMPLE, path)
    return "".join(kept)


def _respell(token: re.Match[str]) -> str:
    """Give Biopython what it reads rightly: a tree a line, no white space, and whole numerals."""
    if token[2]:
        return f":{float(token[2])!r}"
    return token[1] or (";\n" if token[0] == ";" else "")


def _check_labels(text: str, path: str | Path) -> None:
    """Refuse what Biopython would misread: spaces in a name, a bad length, a decimal comma."""
    bare = re.sub(_QUOTED, "x", text)
    if comma := re.search(r":\s*\d+,\d+\s*(?=[,);])", bare):
        raise SpliceweaveError(f"'{comma[0]}' has a decimal comma", "Use a point.", path)
    if not bare.lstrip().startswith("("):
        raise SpliceweaveError("a Newick tree starts with '('", _EXAMPLE, path)
    if any(not math.isfinite(float(length)) for length in re.findall(rf":\s*({_NUMBER})", bare)):
        raise SpliceweaveError("a branch is endlessly long", _EXAMPLE, path)
    for label in re.split(r"[(),;]", bare):
        if not re.fullmatch(rf"[^\s:\]]*\s*(:\s*{_NUMBER})?", label.strip()):
            raise SpliceweaveError(
                f"expected NAME or NAME:LENGTH, but found '{label.strip()[:60]}'",
                "Put a name with spaces in single quotes.",
                path,
            )


def _flattened(root: Any) -> Tree:
    parents: dict[Any, Any] = {}
    order, waiting = [], [root]
    while waiting:
        order.append(clade := waiting.pop())
        parents.update((child, clade) for child in clade.clades)
        waiting += clade.clades
    order.reverse()  # Now children come before their parents, and the sort keeps them so.
    nodes = sorted(order, key=lambda clade: bool(clade.clades))
    numbers = {clade: number for number, clade in enumerate(nodes)}
    return Tree(
        tuple(clade.name or "" for clade in nodes if not clade.clades),
        tuple(numbers[parents[clade]] for clade in nodes[:-1]),
        np.array([clade.branch_length or 0.0 for clade in nodes[:-1]]),
    )


def tree_text(tree: Tree) -> str:
    """Write a tree on one line."""
    labels = [
        name if re.fullmatch(r"[\w.-]+", name) else "'" + name.replace("'", "''") + "'"
        for name in tree.species
    ]
    for node in range(len(labels), tree.root + 1):
        below = (f"{labels[child]}:{tree.lengths[child]:.5f}" for child in tree.children(node))
        labels.append(f"({','.join(below)})")
    return labels[-1] + ";"
