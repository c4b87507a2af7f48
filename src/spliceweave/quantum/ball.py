"""Seeding with quantum DNA. A word's *ball* is every DNA word that scores well against it.

At a `1` of the seed a DNA word chooses a base. At a `T` it chooses only purine or pyrimidine, and
scores as the better base of that class.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Int64s
from spliceweave.core.bases import Codes, N
from spliceweave.core.jit import inner, kernel
from spliceweave.seeding.pattern import Seed

_BATCH = 1 << 16
_NEVER = -(1 << 40)


class _Choices(NamedTuple):
    """For each place that the seed reads, and each symbol, the choices from best to worst.

    `scores` and `bits` are `[place, symbol, rank]`. A choice that scores `_NEVER` ends each list.
    """

    offsets: Int64s
    scores: Int64s
    bits: Int64s


def _choices(seed: Seed, table: NDArray[np.int32]) -> _Choices:
    offsets = np.flatnonzero([letter != "0" for letter in seed.pattern])
    scores = np.full((len(offsets), table.shape[1], N + 1), _NEVER)
    for place, offset in enumerate(offsets):
        options = table[:N] if seed.pattern[offset] == "1" else np.maximum(table[:2], table[2:N])
        scores[place, :, : len(options)] = options.T
    ranking = np.argsort(-scores, axis=2, kind="stable")
    bits = np.pad(seed.base_bits()[offsets], ((0, 0), (0, 1)))[:, None]
    return _Choices(offsets, *(np.take_along_axis(part, ranking, 2) for part in (scores, bits)))


def ball_threshold(seed: Seed, table: NDArray[np.int32], counts: Int64s, size: float) -> int:
    """Find the highest threshold that leaves `size` words a ball, for symbols of these counts."""
    shares = counts / counts.sum()
    lowest, words = 0, np.ones(1)  # `words[i]` is the mean number that score `lowest + i`.
    for scores in _choices(seed, table).scores:
        allowed = scores > _NEVER
        least = int(scores[allowed].min())
        weights = (shares[:, None] * allowed)[allowed]
        lowest += least
        words = np.convolve(words, np.bincount(scores[allowed] - least, weights))
    return lowest + max(int(np.sum(np.cumsum(words[::-1]) >= size)) - 1, 0)


def ball_words(
    seed: Seed, table: NDArray[np.int32], symbols: Codes, starts: Int64s, threshold: int
) -> Iterator[tuple[Int64s, Int64s]]:
    """Yield batches of (position, packed word): the ball at each of `starts`, in their order."""
    choices, done, room = _choices(seed, table), 0, _BATCH
    while done < len(starts):
        places, words = np.empty((2, room), np.int64)
        balls, count = _fill(choices, symbols, starts[done:], threshold, places, words)
        done += balls
        room *= 1 if balls else 2
        yield places[:count], words[:count]


@kernel
def _fill(
    choices: _Choices,
    symbols: Codes,
    starts: Int64s,
    threshold: int,
    places: Int64s,
    words: Int64s,
) -> tuple[int, int]:
    """List as many whole balls as fit. Return their number, and the number of their words."""
    slacks, count = np.empty(len(words), np.int64), 0
    for number in range(len(starts)):
        size = _ball(choices, symbols[starts[number] :], threshold, words[count:], slacks)
        if size < 0:
            return number, count
        for at in range(count, count + size):
            places[at] = starts[number]
        count += size
    return len(starts), count


@inner
def _ball(choices: _Choices, symbols: Codes, threshold: int, words: Int64s, slacks: Int64s) -> int:
    """List one ball and return its size, or -1 if it does not fit.

    Start from the best word. Place by place, copy each word so far with every worse choice that
    its slack above the threshold can pay for. So each word is made once, and none in vain.
    """
    offsets, scores, bits = choices
    word, slack = 0, -threshold
    for place in range(len(offsets)):
        word |= bits[place, symbols[offsets[place]], 0]
        slack += scores[place, symbols[offsets[place]], 0]
    if slack < 0:
        return 0
    if not len(words):
        return -1
    words[0], slacks[0], size = word, slack, 1
    for place in range(len(offsets)):
        symbol = symbols[offsets[place]]
        for source in range(size):
            for rank in range(1, N + 1):
                left = slacks[source] + scores[place, symbol, rank] - scores[place, symbol, 0]
                if left < 0:
                    break
                if size == len(words):
                    return -1
                words[size] = words[source] ^ bits[place, symbol, 0] ^ bits[place, symbol, rank]
                slacks[size] = left
                size += 1
    return size
