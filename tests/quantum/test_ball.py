from itertools import product

import numpy as np
import pytest

from spliceweave.quantum.ball import ball_threshold, ball_words
from spliceweave.seeding.pattern import Seed


def listed(seed, table, symbols, threshold):
    starts = np.arange(len(symbols) - len(seed) + 1)
    batches = ball_words(seed, table, symbols, starts, threshold)
    return [pair for places, words in batches for pair in zip(places, words, strict=True)]


@pytest.mark.parametrize("case", range(40))
def test_the_ball_equals_brute_force(case):
    rng = np.random.default_rng(case)
    seed = Seed(["1", "1111", "11011", "1T01T", "TTT", "1001101"][case % 6])
    table = rng.integers(-12, 10, (4, 7), np.int32)
    symbols, threshold = rng.integers(0, 7, 12, np.uint8), int(rng.integers(-15, 25))
    read = np.array([place for place, letter in enumerate(seed.pattern) if letter != "0"])
    bits = seed.base_bits()
    expected = {
        (start, int(bits[read, bases].sum()))
        for start in range(len(symbols) - len(seed) + 1)
        for bases in product(range(4), repeat=len(read))
        if table[bases, symbols[start + read]].sum() >= threshold
    }
    found = listed(seed, table, symbols, threshold)
    assert sorted(found) == sorted(expected)
    assert found == sorted(found, key=lambda pair: pair[0])


def test_a_ball_may_be_larger_than_a_batch():
    found = listed(Seed("1" * 9), np.zeros((4, 1), np.int32), np.zeros(10, np.uint8), 0)
    assert len(set(found)) == len(found) == 2 * 4**9


@pytest.mark.parametrize("size", [2, 13, 50])
def test_the_threshold_gives_balls_of_the_size_asked_for(size):
    rng = np.random.default_rng(size)
    seed, table = Seed("110T1011"), rng.integers(-120, 100, (4, 40), np.int32)
    symbols = rng.integers(0, 40, 5000, np.uint8)
    found = listed(seed, table, symbols, ball_threshold(seed, table, np.bincount(symbols), size))
    assert len(found) / len(symbols) == pytest.approx(size, rel=0.15)
