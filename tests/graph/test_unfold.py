import random

import numpy as np
import pytest

from spliceweave.graph.unfold import CycleError, unfold


def walks(steps, edges, longest):
    found = frontier = {(step,) for step in steps}
    for _ in range(longest):
        frontier = {(*walk, b) for walk in frontier for a, b in edges if a == walk[-1]}
        found = found | frontier
    return found


@pytest.mark.parametrize("seed", range(200))
def test_every_walk_is_kept_in_one_direction_or_a_cycle_is_named(seed):
    rng = random.Random(seed)
    count = rng.randint(2, 7)
    pairs = [rng.sample(range(count), 2) for _ in range(rng.randint(0, count + 1))]
    links = [tuple(2 * segment + (rng.random() < 0.3) for segment in pair) for pair in pairs]
    everything = walks(range(2 * count), {*links, *((b ^ 1, a ^ 1) for a, b in links)}, count + 2)
    on_cycles = {walk[0] >> 1 for walk in everything if walk[0] in walk[1:]}
    try:
        steps, edges, _ = unfold(count, np.array(links, np.int64).reshape(-1, 2))
    except CycleError as cycle:
        assert cycle.segment in on_cycles
        return
    assert not on_cycles and (edges[:, 0] < edges[:, 1]).all()
    kept = walks(steps.tolist(), steps[edges].tolist(), count + 2)
    assert kept | {tuple(step ^ 1 for step in walk[::-1]) for walk in kept} == everything


def test_only_a_component_with_an_inversion_is_needed_twice():
    steps, _, components = unfold(4, np.array([[0, 2], [2, 4], [0, 3], [3, 4]]))
    assert sorted(steps) == [0, 1, 2, 3, 4, 5, 6] and components.tolist() == [0, 0, 0, 3]
