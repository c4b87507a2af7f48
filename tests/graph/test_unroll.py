import random

import numpy as np
import pytest

from spliceweave.graph.unroll import unroll


def walks(labels, edges, lengths, reach):
    """Every walk that a read of `reach` bases could touch from end to end, by its nodes' labels."""
    after = {node: [b for a, b in edges if a == node] for node in range(len(labels))}
    found, frontier = set(), {((label,), node, 1) for node, label in enumerate(labels)}
    while frontier:
        found |= {walk for walk, _, _ in frontier}
        frontier = {
            ((*walk, labels[other]), other, bases + lengths[labels[other] >> 1])
            for walk, node, bases in frontier
            for other in after[node]
            if bases < reach
        }
    return found


@pytest.mark.parametrize("seed", range(300))
def test_every_walk_within_reach_is_kept_and_none_is_made_up(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr("spliceweave.graph.unroll._SHORT_LOOP", rng.choice([1, 3, 64]))
    count, reach, turning = rng.randint(1, 8), rng.randint(1, 8), rng.choice([0, 0.2])
    lengths = rng.choices([1, 2, 3, 9], k=count)
    links = [
        tuple(2 * rng.randrange(count) + (rng.random() < turning) for _ in "ab")
        for _ in range(rng.randint(1, count + 3))
    ]
    steps, edges, _, reached = unroll(np.array(lengths), np.array(links), reach)
    assert reached == reach and (edges[:, 0] < edges[:, 1]).all()
    kept = walks(steps.tolist(), edges.tolist(), lengths, reach)
    both_ways = {*links, *((b ^ 1, a ^ 1) for a, b in links)}
    turned = {tuple(step ^ 1 for step in walk[::-1]) for walk in kept}
    assert kept | turned == walks(range(2 * count), both_ways, lengths, reach)


def test_a_small_loop_inside_a_large_one_is_copied_alone():
    chain = [(2 * n, 2 * n + 2) for n in range(2999)]
    unrolled = unroll(np.ones(3000, np.int64), np.array([*chain, (3000, 3000), (5998, 0)]), 200)
    assert len(unrolled.steps) == 3000 + 2 * 200


def test_a_tangle_is_unrolled_less_far(monkeypatch):
    monkeypatch.setattr("spliceweave.graph.unroll._SPARE_NODES", 100)
    unrolled = unroll(np.array([1]), np.array([(0, 0)]), 1024)
    assert unrolled.reach == 64 == len(unrolled.steps) - 1
