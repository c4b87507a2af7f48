"""The exact sensitivity of a seed, and a search for a good one (Buhler, Keich and Sun 2003).

Columns are independent: each is a match, a transition or a transversion. After each column, the
state says which beginnings of the seed still fit, as one bit mask per number of transitions used.
"""

import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spliceweave.core.errors import SpliceweaveError
from spliceweave.seeding.pattern import Seed

_MOST_STATES = 500_000


class Homology(NamedTuple):
    """A stretch without gaps: its length, its identity, and transitions per transversion."""

    length: int = 64
    identity: float = 0.7
    ratio: float = 1.5


def sensitivity(seed: Seed, homology: Homology, transitions: int = 0) -> float:
    """Give the probability that the seed hits the homology at least once."""
    moves = _automaton(seed.pattern, transitions)
    transversion = (1 - homology.identity) / (1 + homology.ratio)
    shares = np.array([homology.identity, homology.ratio * transversion, transversion])
    hits = np.zeros(len(moves))  # From each state, within the columns counted so far.
    hits[0] = 1
    for _ in range(homology.length):
        hits = hits[moves] @ shares
    return float(hits[1])


def find_seed(
    like: Seed, homology: Homology, transitions: int = 0, tries: int = 300
) -> tuple[Seed, float]:
    """Search the rearrangements of a seed's letters, and return the best with its sensitivity.

    The search climbs from `like` by swapping two letters, and at each summit starts afresh from
    a random order. It is repeatable, and rates at most `tries` patterns.
    """
    rng = random.Random(0)
    rated: dict[str, float] = {}

    def rate(pattern: str) -> float:
        pattern = max(pattern, pattern[::-1])  # A seed and its mirror image are equally good.
        if pattern not in rated and len(rated) < tries:
            rated[pattern] = sensitivity(Seed(pattern), homology, transitions)
        return rated.get(pattern, 0.0)

    pattern = like.pattern
    for _ in range(10 * tries):
        score = rate(pattern)
        if len(rated) == tries:
            break
        better = (other for other in _swaps(pattern, rng) if rate(other) > score)
        pattern = next(better, "") or _shuffled(pattern, rng)
    best = max(rated, key=rated.__getitem__)
    return Seed(best), rated[best]


def _swaps(pattern: str, rng: random.Random) -> Iterator[str]:
    pairs = [(a, b) for b in range(len(pattern)) for a in range(b) if pattern[a] != pattern[b]]
    rng.shuffle(pairs)
    for a, b in pairs:
        other = pattern[:a] + pattern[b] + pattern[a + 1 : b] + pattern[a] + pattern[b + 1 :]
        if "0" not in (other[0], other[-1]):
            yield other


def _shuffled(pattern: str, rng: random.Random) -> str:
    while "0" in (other := "".join(rng.sample(pattern, len(pattern))))[0] + other[-1]:
        continue
    return other


def _automaton(pattern: str, transitions: int) -> np.ndarray:
    """Return each state's next state for each kind of column. 0 is a hit, and 1 is the start."""

    def places(letters: str) -> int:
        return sum(1 << place for place, letter in enumerate(pattern) if letter in letters)

    anything, same_class, last = places("0"), places("0T"), 1 << len(pattern) - 1
    states = [(), (0,) * (transitions + 1)]
    numbers = {state: number for number, state in enumerate(states)}
    moves = [[0, 0, 0]]

    def number_of(state: tuple[int, ...]) -> int:
        if state[-1] & last:
            return 0
        if state not in numbers:
            numbers[state] = len(states)
            states.append(state)
        return numbers[state]

    while len(moves) < len(states):
        if len(states) > _MOST_STATES:
            raise SpliceweaveError(
                f"the seed {pattern} is too sparse for an exact calculation",
                "Use fewer 0 places, or allow fewer transitions.",
            )
        match = tuple(mask << 1 | 1 for mask in states[len(moves)])
        transition = tuple(
            mask & same_class | fewer for mask, fewer in zip(match, (0, *match), strict=False)
        )
        transversion = tuple(mask & anything for mask in match)
        moves.append([number_of(match), number_of(transition), number_of(transversion)])
    return np.array(moves)
