from itertools import combinations, pairwise

import numpy as np
import pytest

from spliceweave.seeding.chain import ChainCosts, chain_hsps
from spliceweave.seeding.hsps import HSP


def total(chain, costs):
    score = sum(hsp[3] for hsp in chain)
    for (t, q, length, _), (next_t, next_q, next_length, next_score) in pairwise(chain):
        along, shift = min(next_t - t, next_q - q) - length, abs(next_t - t - next_q + q)
        if -along >= min(length, next_length):
            return -np.inf
        score -= shift and costs.gap_open + costs.gap_extend * shift
        score -= costs.distance * along if along >= 0 else -along * next_score / next_length
    return score


@pytest.mark.parametrize(
    "costs",
    [ChainCosts(), ChainCosts(20, 1, distance=0.5), ChainCosts(20, 1, lookback=50)],
)
@pytest.mark.parametrize("seed", range(20))
def test_the_best_chain_of_each_group_equals_brute_force(costs, seed):
    rng = np.random.default_rng(seed)
    hsps, groups = np.zeros(16, HSP), np.arange(16) % 2
    ranges = {"target_start": 100, "query_start": 100, "length": 25, "score": 200}
    for name, high in ranges.items():
        hsps[name] = rng.integers(1, high, len(hsps))
    chains = chain_hsps(hsps, groups, costs)
    assert sorted(chains.members) == list(range(len(hsps)))
    for group in (0, 1):
        rows = sorted(hsps[groups == group][list(ranges)].tolist())
        best = max(total(some, costs) for n in range(8) for some in combinations(rows, n + 1))
        first = list(groups[chains.members[chains.offsets[:-1]]]).index(group)
        assert chains.scores[first] == pytest.approx(best)
        assert total(hsps[chains.members_of(first)][list(ranges)].tolist(), costs) == pytest.approx(
            best
        )
