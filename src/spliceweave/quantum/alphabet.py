"""Choosing a few quantum bases to stand for all, and scoring them against DNA.

An alphabet is `[symbol, base]` probabilities. Of n symbols, n − 1 − s is the complement of s, and
the one in the middle is the unknown base. So one table of scores serves both strands.
"""

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Floats
from spliceweave.core.scoring import Scoring
from spliceweave.quantum.model import RevModel

FEWEST_SYMBOLS = 5
MOST_SYMBOLS = 255
# Any nearer would all but forbid mismatches, and any further leaves nothing to align by.
DISTANCE_RANGE = (0.01, 2.0)

# The scale of HOXD70 at equal frequencies, so that thresholds and gap costs keep their meaning.
POINTS_PER_BIT = 67

_MOST_ROUNDS = 30
_MOST_POINTS = 20_000


def descent(model: RevModel, distance: float) -> tuple[Floats, Floats]:
    """Return the base frequencies and P(x → y) over a distance, pooled over both strands."""
    joint = model.frequencies[:, None] * model.transitions(distance)
    joint = (joint + joint[::-1, ::-1]) / 2
    frequencies = joint.sum(axis=1)
    return frequencies, joint / frequencies[:, None]


def choose_alphabet(
    points: Floats, counts: Floats, model: RevModel, distance: float, size: int = MOST_SYMBOLS
) -> tuple[Floats, NDArray[np.uint8]]:
    """Cluster quantum bases into at most `size` symbols. Return those, and each point's symbol.

    A point q predicts its descendant as qP. Scoring it as the symbol c loses KL(qP ‖ cP) bits on
    average, and k-means minimises that loss: under it a cluster's best centre is its mean.
    """
    frequencies, transitions = descent(model, distance)
    common = np.argsort(-counts, kind="stable")[:_MOST_POINTS]
    half = _first_centres(points[common], counts[common], transitions, (size - 1) // 2)
    for _ in range(_MOST_ROUNDS):
        nearest = _nearest(points[common], np.vstack([half, half[::-1, ::-1]]), transitions)
        sums = np.zeros((2 * len(half), 4))
        np.add.at(sums, nearest, points[common] * counts[common, None])
        sums = (sums + sums[::-1, ::-1])[: len(half)]
        sums = sums[sums.any(axis=1)]
        half, previous = sums / sums.sum(axis=1, keepdims=True), half
        if np.array_equal(half, previous):
            break
    symbols = _nearest(points, np.vstack([half, half[::-1, ::-1]]), transitions)
    symbols += symbols >= len(half)
    return np.vstack([half, frequencies, half[::-1, ::-1]]), symbols


def _first_centres(points: Floats, counts: Floats, transitions: Floats, most: int) -> Floats:
    """Pick, again and again, the point that loses most, until none loses anything."""
    predicted = points @ transitions
    own = np.sum(predicted * np.log(predicted), axis=1)
    losses = np.full(len(points), -np.log(predicted.min()))
    picks: list[int] = []
    while len(picks) < most and losses.max() > 1e-9:
        picks.append(int(np.argmax(losses * counts)))
        centre = np.log(predicted[picks[-1]])
        losses = np.minimum(losses, own - np.maximum(predicted @ centre, predicted @ centre[::-1]))
    return points[picks]


def _nearest(points: Floats, centres: Floats, transitions: Floats) -> NDArray[np.uint8]:
    fits = transitions @ np.log(centres @ transitions).T
    batches = np.array_split(points, len(points) // _MOST_POINTS + 1)
    return np.concatenate([np.argmax(batch @ fits, axis=1) for batch in batches]).astype(np.uint8)


def quantum_scoring(alphabet: Floats, model: RevModel, distance: float) -> Scoring:
    """Score base d against symbol q as log(Σ_x q_x · P(x → d) / π_d), with LASTZ's gap costs."""
    frequencies, transitions = descent(model, distance)
    default = Scoring.hoxd70()
    matrix = POINTS_PER_BIT * np.log2(alphabet @ transitions / frequencies).T
    matrix[:, len(alphabet) // 2] = default.ambiguous
    matrix = np.rint((matrix + matrix[::-1, ::-1]) / 2)  # Both strands must round alike.
    return Scoring(matrix, default.gap_open, default.gap_extend, default.ambiguous)
