"""The general time-reversible model of substitution, REV (Yang 1994)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spliceweave.core.arrays import Floats

EXCHANGES = ("AC", "AG", "AT", "CG", "CT", "GT")


@dataclass(frozen=True, eq=False)
class RevModel:
    """Base x turns into y at a rate in proportion to `rates[xy] * frequencies[y]`.

    Attributes:
        frequencies: The stationary shares of A, C, G and T.
        rates: The relative rate for each of `EXCHANGES`.
    """

    frequencies: Floats
    rates: Floats

    def rate_matrix(self) -> Floats:
        """Return Q, scaled to one substitution per site in a unit of time."""
        rates = np.zeros((4, 4))
        rates[np.triu_indices(4, 1)] = self.rates
        matrix = (rates + rates.T) * self.frequencies
        leaving = matrix.sum(axis=1)
        return (matrix - np.diag(leaving)) / float(leaving @ self.frequencies)

    def transitions(self, times: ArrayLike) -> Floats:
        """Return exp(Qt) for each time: `[..., x, y]` is the chance that x has become y."""
        # Reversibility makes this matrix symmetric, so one decomposition serves all times.
        roots = np.sqrt(self.frequencies)
        values, vectors = np.linalg.eigh(roots[:, None] * self.rate_matrix() / roots)
        changes = np.expm1(np.multiply.outer(times, values))[..., None, :]
        return np.eye(4) + (vectors / roots[:, None] * changes) @ (vectors.T * roots)
