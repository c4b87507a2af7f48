import numpy as np
import pytest
from scipy.stats import betabinom

from spliceweave.annotation.background import Background


@pytest.mark.parametrize(("shown", "others"), [(1, 0), (1, 3), (1, 1000), (7, 90), (400, 50_000)])
def test_a_belief_is_the_posterior_of_two_beta_binomials(shown, others):
    noise = 0.9 * betabinom.pmf(shown, shown + others, 1, 99)
    real = 0.1 * betabinom.pmf(shown, shown + others, 0.5, 1)
    assert Background(0.01, 0.1, 0.5).belief(shown, others) == pytest.approx(real / (real + noise))


@pytest.mark.parametrize("rate", [0.002, 0.05])
def test_the_fit_finds_planted_rates(rate):
    rng = np.random.default_rng(0)
    depths, is_real = rng.integers(5, 300, 5000), rng.random(5000) < 0.2
    shown = rng.binomial(depths, np.where(is_real, rng.random(5000), rng.beta(1, 1 / rate, 5000)))
    found = Background(0.01, 0.05).fitted(shown, depths - shown)
    assert found[:2] == pytest.approx((rate, 0.2), rel=0.25)
