"""From a multiple alignment and a tree to the quantum sequence at its root (Harris 2007)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Floats
from spliceweave.core.bases import MASKED, N
from spliceweave.core.checks import (
    check_count,
)
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.quantum.alphabet import (
    DISTANCE_RANGE,
    FEWEST_SYMBOLS,
    MOST_SYMBOLS,
    choose_alphabet,
    quantum_scoring,
)
from spliceweave.quantum.checks import check_alignment, check_tree
from spliceweave.quantum.columns import GAP, MultipleAlignment, ancestral_columns, distinct_columns
from spliceweave.quantum.fit import fit_model
from spliceweave.quantum.model import RevModel
from spliceweave.quantum.pruning import root_probabilities
from spliceweave.quantum.tree import Tree


@dataclass(frozen=True, eq=False)
class Ancestor:
    """Sequences whose bases are probabilities, and the scores that align them to DNA.

    Attributes:
        bases: The likeliest bases, in lower case where most descendants are.
        symbols: The symbol for each of `bases.codes`.
        alphabet: `[symbol, base]` probabilities, laid out as `quantum.alphabet` says.
        scoring: Scores with one column per symbol.
    """

    bases: Sequences
    symbols: NDArray[np.uint8]
    alphabet: Floats
    scoring: Scoring


class Reconstruction(NamedTuple):
    """An ancestor, the fitted model and tree, and the distance that its scores are for."""

    ancestor: Ancestor
    model: RevModel
    tree: Tree
    distance: float


def reconstruct_ancestor(
    alignment: MultipleAlignment,
    tree: Tree,
    distance: float | None = None,
    symbols: int = MOST_SYMBOLS,
) -> Reconstruction:
    """Reconstruct the last common ancestor of the species in an alignment.

    Args:
        alignment: Two or more species.
        tree: A tree that has all of them, and perhaps others.
        distance: Substitutions per site between the ancestor and the DNA that it will be aligned
            to. The default is the mean distance to its descendants.
        symbols: The largest size of the alphabet.
    """
    _check(alignment, tree, distance, symbols)
    tree = tree.restricted(alignment.species)
    codes = alignment.codes[[alignment.species.index(name) for name in tree.species]]
    model, tree = fit_model(tree, codes)
    distance = distance or float(np.clip(tree.depths().mean(), *DISTANCE_RANGE))

    kept = ancestral_columns(tree, codes)
    codes = codes[:, kept]
    columns, kinds = distinct_columns(codes)
    known = np.any(columns < N, axis=0)
    if not known.any():
        raise SpliceweaveError(
            f"no base goes back to the common ancestor of {', '.join(tree.species)}",
            "Exclude the species that align to too little.",
        )
    points = root_probabilities(tree, model, columns)
    counts = np.bincount(kinds).astype(np.float64)
    alphabet, chosen = choose_alphabet(points[known], counts[known], model, distance, symbols)
    symbol_of = np.full(len(known), len(alphabet) // 2, np.uint8)
    symbol_of[known] = chosen

    present = codes != GAP
    masked = 2 * np.sum(present & (codes >= MASKED), axis=0) > present.sum(axis=0)
    likeliest = np.where(known, points.argmax(axis=1), N)[kinds] + MASKED * masked
    bases = _without_empty(alignment, likeliest.astype(np.uint8), kept)
    scoring = quantum_scoring(alphabet, model, distance)
    ancestor = Ancestor(bases, symbol_of[kinds], alphabet, scoring)
    return Reconstruction(ancestor, model, tree, distance)


def _check(alignment: MultipleAlignment, tree: Tree, distance: float | None, symbols: int) -> None:
    check_alignment(alignment)
    check_tree(tree)
    check_count(symbols, "symbols")
    if missing := [name for name in alignment.species if name not in tree.species]:
        raise SpliceweaveError(f"the tree lacks {', '.join(missing)}", "Add them to the tree.")
    if len(alignment.species) < 2:
        raise SpliceweaveError(
            f"an ancestor needs two species, but the alignment has {len(alignment.species)}"
        )
    nearest, furthest = DISTANCE_RANGE
    if distance is not None and not nearest <= distance <= furthest:
        raise SpliceweaveError(f"the distance must be from {nearest} to {furthest}, not {distance}")
    if not FEWEST_SYMBOLS <= symbols <= MOST_SYMBOLS:
        raise SpliceweaveError(
            f"an alphabet has {FEWEST_SYMBOLS} to {MOST_SYMBOLS} symbols, not {symbols}"
        )


def _without_empty(
    alignment: MultipleAlignment, codes: NDArray[np.uint8], kept: NDArray[np.bool_]
) -> Sequences:
    """Divide the bases of the kept columns among the references that have any."""
    lengths = np.diff(offsets_of(kept)[alignment.offsets])
    names = [name for name, length in zip(alignment.references, lengths, strict=True) if length]
    return Sequences(names, codes, offsets_of(lengths[lengths > 0]))
