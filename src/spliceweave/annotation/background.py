"""Telling a real feature from noise, with rates that the run itself shows.

At each place where a feature could be, some reads show it and the others do not. The share that
does is drawn from one of two beta distributions: a narrow one near zero for noise, and a wide one
for what is real. Fitting that mixture to all places gives each its probability of being real.
"""

import math
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from spliceweave.core.arrays import Floats, Int64s

_RATES = np.geomspace(1e-4, 0.2, 23)  # The rates of noise that are tried.
_PRIOR_PLACES = 10  # How many places the expected share of real features is worth.
_ROUNDS = 30
# Among fewer reads than this, much noise looks just like many real features.
_TELLING_DEPTH = 20
_MOST_DEPTH = 300  # Deeper places are scaled down for the fit, so that a few cannot rule it.


class Background(NamedTuple):
    """A mixture of Beta(1, 1 / `rate` - 1) for noise and Beta(`shape`, 1) for what is real.

    Attributes:
        rate: The mean share of reads that show a feature by accident.
        real: The share of places at which it is real.
        shape: 1 if all shares of a real feature are alike, and less if small ones are commoner.
    """

    rate: float
    real: float
    shape: float = 1.0

    def fitted(self, shown: Int64s, others: Int64s, limits: tuple[float, float] = (0, 1)) -> Self:
        """Return the likeliest mixture for these places. With few, it stays close to this one.

        Args:
            limits: The lowest and the highest rate of noise to consider.
        """
        scale = np.minimum(_MOST_DEPTH / np.maximum(shown + others, 1), 1)
        keys = np.rint(shown * scale) * (_MOST_DEPTH + 1) + np.rint(others * scale)
        places = np.bincount(keys.astype(np.int64))
        shown, others = np.divmod(np.flatnonzero(places), _MOST_DEPTH + 1)
        places, is_telling = places[places > 0], shown + others >= _TELLING_DEPTH
        noise = [_log_chances(1, 1 / rate - 1, shown, others) for rate in _RATES.tolist()]
        odds = np.exp(np.maximum(noise - _log_chances(self.shape, 1, shown, others), -500))
        real = self._real_shares(odds[:, is_telling], places[is_telling])
        fits = np.log(real + (1 - real) * odds) @ (places * is_telling)
        fits[np.clip(_RATES, *limits) != _RATES] = -np.inf
        best = int(np.argmax(fits - np.log(_RATES / self.rate) ** 2 / 2))
        real = self._real_shares(odds[best : best + 1], places)
        return self._replace(rate=float(_RATES[best]), real=float(real[0, 0]))

    def _real_shares(self, odds: Floats, places: Int64s) -> Floats:
        """Estimate `real` for each row of likelihood ratios, by expectation maximisation."""
        real = np.full((len(odds), 1), self.real)
        for _ in range(_ROUNDS):
            found = (real / (real + (1 - real) * odds)) @ places
            real[:, 0] = (found + _PRIOR_PLACES * self.real) / (places.sum() + _PRIOR_PLACES)
        return real

    def belief(self, shown: int, others: int) -> float:
        """Return the probability that a feature is real, if so many reads show it and do not."""
        return _belief(self, shown, others) if shown else 0.0

    def beliefs(self, shown: Int64s, others: Int64s) -> Floats:
        """Return `belief` for many places."""
        width = int(others.max(initial=0)) + 1
        keys, inverse = np.unique(shown * width + others, return_inverse=True)
        return np.array([self.belief(*divmod(key, width)) for key in keys.tolist()])[inverse]


@lru_cache(1 << 16)
def _belief(background: Background, shown: int, others: int) -> float:
    rate, real, shape = background
    noise = _log_beta(1 + shown, 1 / rate - 1 + others) - _log_beta(1, 1 / rate - 1)
    signal = _log_beta(shape + shown, 1 + others) - _log_beta(shape, 1)
    return real / (real + (1 - real) * math.exp(noise - signal))


def _log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)


def _log_chances(a: float, b: float, shown: Int64s, others: Int64s) -> Floats:
    """Return the log chance of the reads at each place, in their order, under Beta(a, b)."""
    rising = np.zeros((3, _MOST_DEPTH + 2))
    rising[:, 1:] = np.log(np.add.outer((a, b, a + b), np.arange(_MOST_DEPTH + 1))).cumsum(axis=1)
    return np.asarray(rising[0, shown] + rising[1, others] - rising[2, shown + others])
