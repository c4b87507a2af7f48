"""Scores that tell true alignments from false ones (Harris 2007, appendix D.1).

Harris's support vector machine rewarded gaps and ran out of memory. This one is solved in the
primal, where there are 13 unknowns however many examples there are, and where bounds keep each
gap score a penalty.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Matrix, Scoring
from spliceweave.inference.examples import GAP_OPEN, IS_MATCH, Example, as_scoring, symmetric_basis

_LEAST_PENALTY = 0.01  # In mean matches.


class Discriminator(NamedTuple):
    """Scores, with a best match of 100, and the score above which an alignment counts as true.

    Attributes:
        errors: How many of the examples lie on the wrong side of the threshold.
    """

    scoring: Scoring
    threshold: float
    errors: int


def linear_discriminator(
    positives: Iterable[Example], negatives: Iterable[Example], softness: float = 1e-3
) -> Discriminator:
    """Find the symmetric scores that part two sets of alignments by the widest soft margin.

    Args:
        positives: True alignments. Each set weighs the same, whatever its size.
        negatives: False ones, such as those to a reversed sequence.
        softness: How much a wide margin counts against the examples that fall inside it.
    """
    from scipy.optimize import minimize

    sets = [np.array([each.features() for each in examples]) for examples in (positives, negatives)]
    if not all(map(len, sets)) or not softness > 0:
        raise SpliceweaveError(
            "a discriminator needs both kinds of example, and a softness above 0"
        )
    basis = symmetric_basis()
    basis[GAP_OPEN:, :-2] = _LEAST_PENALTY * IS_MATCH / IS_MATCH.sum()
    counts = np.vstack(sets) @ basis
    sizes = [len(features) for features in sets]
    signs, weights = np.repeat([1, -1], sizes), np.repeat(1 / np.array(sizes), sizes)
    # Centred counts, and a last column for the threshold, keep the problem well conditioned.
    centre = counts.mean(axis=0)
    rows = signs[:, None] * np.column_stack((counts - centre, -np.ones(len(counts))))

    def loss(unknowns: Matrix) -> tuple[float, Matrix]:
        shortfalls, scores = np.maximum(1 - rows @ unknowns, 0), np.append(unknowns[:-1], 0)
        slope = 2 * (softness * scores - (weights * shortfalls) @ rows)
        return softness * scores @ scores + weights @ shortfalls**2, slope

    bounds = [(0, None) if match else (None, 0) for match in IS_MATCH] + [(0, None)] * 2
    options = {"ftol": 1e-14, "gtol": 1e-10, "maxiter": 5000}
    unknowns = minimize(
        loss, np.zeros(rows.shape[1]), jac=True, bounds=[*bounds, (None, None)], options=options
    ).x
    scoring = as_scoring(basis @ unknowns[:-1])
    if scoring.matrix.max() <= 0:
        raise SpliceweaveError(
            "no match helps to tell the two sets apart", "Check that they are not swapped."
        )
    threshold = (unknowns[-1] + centre @ unknowns[:-1]) * 100 / scoring.matrix.max()
    return Discriminator(scoring.normalised(), float(threshold), int(np.sum(rows @ unknowns <= 0)))
