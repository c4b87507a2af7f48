"""E-values: by chance, K·m·n·exp(-λS) alignments score S or more (Karlin and Altschul 1990).

With gaps λ and K have no formula, so they are measured. An extension from a fixed point of random
sequences reaches S with probability C·exp(-λS). That is too rare to observe, so the pairs are drawn
as relatives and weighted back by their likelihood ratio (importance sampling). A local alignment is
two such extensions back to back, which gives K = C²λμ for a mean score per base of μ.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Floats
from spliceweave.core.bases import CODE_COUNT, MASKED, Codes, N
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.jit import inner, kernel

_NATS = (6, 22)  # The two scores whose probabilities are measured, times λ.
_CELLS = 20_000_000
_SAMPLES = (100, 2000)
_LONGEST = 1000
_MOST_GAPS = 0.2
_SAMPLED_BASES = 1 << 20


class Statistics(NamedTuple):
    """The constants λ and K of a set of scores, for given base frequencies."""

    lambda_: float
    k: float

    def log10_evalue(self, score: float, target_length: int, query_length: int) -> float:
        """Give log₁₀ of the E-value, which itself is often too small for a float."""
        space = self.k * target_length * query_length
        return math.log10(space) - self.lambda_ * score / math.log(10)


class _Model(NamedTuple):
    """Scores, and the pair model that samples are drawn from: `odds` are against chance."""

    scores: Floats
    open: float
    extend: float
    odds: Floats
    p_open: float
    p_extend: float


def base_shares(codes: Codes) -> NDArray[np.float64]:
    """Estimate the shares of the four bases on both strands. Short input counts as near even."""
    counts = np.bincount(codes[:: len(codes) // _SAMPLED_BASES + 1], minlength=CODE_COUNT)
    bases = counts[:N] + counts[MASKED : MASKED + N] + 250
    return (bases + bases[::-1]) / (2 * bases.sum())


def ungapped_lambda(matrix: Floats, pairs: Floats) -> float:
    """Solve Σ pairs · exp(λ · matrix) = 1, where `pairs` are the chance frequencies of columns."""
    if (pairs * matrix).sum() >= 0 or matrix.max() <= 0:
        raise SpliceweaveError(
            f"a column of unrelated bases scores {(pairs * matrix).sum():.3g} on average, "
            "so alignments would not end where the homology does",
            "Use scores with a positive match and a negative average.",
        )
    low, high = 0.0, -math.log(pairs.min()) / matrix.max()
    for _ in range(60):
        middle = (low + high) / 2
        above = (pairs * np.exp(middle * matrix)).sum() > 1
        low, high = (low, middle) if above else (middle, high)
    return high


def estimate_statistics(
    matrix: Floats, gaps: tuple[int, int] | None, target_shares: Floats, query_shares: Floats
) -> Statistics:
    """Measure λ and K for whole-number scores and (open, extend) costs, or without gaps if None.

    The sample is always the same, and so is the result.
    """
    chance = np.outer(target_shares, query_shares)
    tilt = ungapped_lambda(matrix, chance)
    odds = np.exp(tilt * matrix)
    gap_open, extend = gaps or (math.inf, math.inf)
    p_extend = math.exp(-tilt * extend)
    p_open = min(math.exp(-tilt * (gap_open + extend)) / (1 - p_extend), _MOST_GAPS)
    model = _Model(matrix.astype(float), float(gap_open), float(extend), odds, p_open, p_extend)

    unit = math.gcd(*(int(score) for score in (*matrix.flat, *(gaps or ()))))
    levels = np.ceil(np.array(_NATS) / tilt / unit) * unit
    length = int(min(3 * levels[1] / (chance * odds * matrix).sum() + 20, _LONGEST))
    samples = int(np.clip(_CELLS // length**2, *_SAMPLES))
    rng = np.random.default_rng(0)
    targets, queries = _relatives(rng, chance * odds, model, chance, samples, length)
    weights, rows = np.zeros((2, samples, 2))
    _weigh(model, targets, queries, levels, weights, rows)

    reached = weights.mean(axis=0)
    if not reached[0] > reached[1] > 0:  # Gaps are so cheap that no score is significant.
        return Statistics(0.0, 1.0)
    lambda_ = math.log(reached[0] / reached[1]) / (levels[1] - levels[0])
    c = reached[0] * math.exp(lambda_ * levels[0])
    mean_rows = (weights * rows).mean(axis=0) / reached
    per_base = (levels[1] - levels[0]) / max(mean_rows[1] - mean_rows[0], 1)
    # For scores that are multiples of `unit`, this last factor takes the place of λ.
    return Statistics(float(lambda_), float(c * c * per_base * -math.expm1(-lambda_ * unit) / unit))


def _relatives(
    rng: np.random.Generator,
    joint: Floats,
    model: _Model,
    chance: Floats,
    samples: int,
    length: int,
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Draw pairs from the model: before each column of two bases, perhaps one gap."""
    shape = (samples, length)
    columns = np.divmod(
        rng.choice(joint.size, shape, p=joint.ravel() / joint.sum()), joint.shape[1]
    )
    sides = rng.choice(3, shape, p=[model.p_open, model.p_open, 1 - 2 * model.p_open])
    gaps = rng.geometric(1 - model.p_extend, shape)
    pair = []
    for side, bases in enumerate(columns):
        shares = chance.sum(axis=1 - side)
        sequences = rng.choice(len(shares), (samples, length + 1), p=shares)
        places = np.cumsum(1 + gaps * (sides == side), axis=1) - 1
        np.put_along_axis(sequences, np.minimum(places, length), bases, axis=1)
        pair.append(np.ascontiguousarray(sequences[:, :length]))
    return pair[0], pair[1]


@kernel
def _weigh(
    model: _Model,
    targets: NDArray[np.int64],
    queries: NDArray[np.int64],
    levels: Floats,
    weights: Floats,
    rows: Floats,
) -> None:
    """Note the row at which each pair reaches each level, and one over its likelihood ratio."""
    length = queries.shape[1]
    state = np.empty((length + 1, 4))
    for sample in range(len(targets)):
        for column in range(length + 1):
            state[column, 0] = -model.open - column * model.extend if column else 0.0
            state[column, 1], state[column, 2], state[column, 3] = -np.inf, column == 0, 0.0
        level = 0
        for row in range(length):
            top, ratio = _next_row(model, targets[sample, row], queries[sample], state)
            while level < len(levels) and top >= levels[level]:
                weights[sample, level], rows[sample, level] = 1 / ratio, row
                level += 1
            if level == len(levels):
                break


@inner
def _next_row(model: _Model, base: int, query: NDArray, state: Floats) -> tuple[float, float]:
    """Advance the best scores and the summed odds by a row. Return their maximum and their sum.

    A column of `state` is (best score, best in a deletion, odds of a pair, odds in a deletion).
    """
    top = insertion = diagonal = -np.inf
    ratio = inserted = into_pair = 0.0
    for column in range(len(state)):
        above, paired, deleted = state[column, 0], state[column, 2], state[column, 3]
        deletion = max(state[column, 1], above - model.open) - model.extend
        symbol = query[column - 1]
        best = max(diagonal + model.scores[base, symbol], deletion, insertion)
        insertion = max(insertion, best - model.open) - model.extend
        state[column, 0], state[column, 1], diagonal, top = best, deletion, above, max(top, best)

        state[column, 2] = into_pair * model.odds[base, symbol]
        state[column, 3] = paired * model.p_open + deleted * model.p_extend
        ratio += state[column, 2] + state[column, 3]
        into_pair = paired * (1 - 2 * model.p_open) + (deleted + inserted) * (1 - model.p_extend)
        inserted = paired * model.p_open + inserted * model.p_extend
    return top, ratio
