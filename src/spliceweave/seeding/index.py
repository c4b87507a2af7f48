"""The table from a seed word to the places where the target has it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Int64s
from spliceweave.core.bases import Codes
from spliceweave.core.jit import inner, kernel
from spliceweave.core.sequences import Sequences
from spliceweave.core.simd import prefetch
from spliceweave.seeding.pattern import NO_WORD, Packing, Seed, fill_words

# uint32, or int64 for a target of 2³² bases or more.
Positions = NDArray[np.integer]

DEFAULT_WORD_BITS = 26
_SPARE_BITS = 4  # A small target gets 16 to 32 buckets per word, so few look-ups hit by accident.
_LOW_BITS, _MOST_IN_TWO_ROUNDS = 16, 1 << 26  # The second counts words, which take 2 more bytes.
_Lows = NDArray[np.uint16]
_BLOCK = 2048
_AHEAD = 24


@dataclass(frozen=True, eq=False)
class SeedIndex:
    """The words of bucket `b` start at `positions[starts[b]:starts[b + 1]]` in `target.codes`.

    The number of buckets is a power of two. Where there are fewer buckets than words the seed is
    *overweight*: words share buckets, and a search checks each hit against the target.

    Attributes:
        seed: The pattern.
        starts: Where each bucket starts, and where the last ends. May be memory-mapped.
        positions: In increasing order within a bucket. May be memory-mapped.
        step: Every `step`-th word of each sequence is indexed.
        unmask: Whether lower case seeds, in the target and in queries.
    """

    seed: Seed
    starts: Positions
    positions: Positions
    step: int = 1
    unmask: bool = False

    @property
    def bits(self) -> int:
        """The bits in the number of a bucket."""
        return (len(self.starts) - 1).bit_length() - 1


class _Words(NamedTuple):
    """The words to index: in each sequence, every `step`-th from `firsts` that ends by `ends`."""

    packing: Packing
    codes: Codes
    firsts: Int64s
    ends: Int64s
    step: int


def build_index(
    target: Sequences,
    seed: Seed,
    step: int = 1,
    unmask: bool = False,
    word_bits: int = DEFAULT_WORD_BITS,
    *,
    phases: Int64s | int = 0,
    compact: bool = True,
) -> SeedIndex:
    """Index a target, in 4 bytes per word and per bucket, with at most `2 ** word_bits` buckets.

    `phases` tells where in each sequence the first indexed word starts. If `compact`, a small
    target gets a small table, in which a word may share its bucket, and so its count.
    """
    if step < 1:
        raise ValueError(f"step must be at least 1, not {step}")
    bits = min(seed.bits, word_bits)
    if compact:
        bits = min(bits, (len(target.codes) // step).bit_length() + _SPARE_BITS)
    dtype: type[np.integer] = np.uint32 if len(target.codes) < 2**32 else np.int64
    firsts, ends = target.offsets[:-1] + phases, target.offsets[1:].copy()
    words = _Words(seed.packing(unmask), target.codes, firsts, ends, step)
    # Sorting first by the high bits of a bucket keeps the work in the cache, but needs room.
    low_bits = _LOW_BITS * (bits > _LOW_BITS and len(target.codes) // step <= _MOST_IN_TWO_ROUNDS)
    # Counted two places up and filled one place up, the table ends as the starts of the buckets.
    table, no_lows = np.zeros((1 << bits - low_bits) + 2, dtype), np.empty(0, np.uint16)
    _tally(words, bits, low_bits, table[2:], np.empty(0, dtype), no_lows)
    np.cumsum(table, out=table)
    positions, lows = (
        np.empty(table[-1], dtype),
        np.empty(table[-1], np.uint16) if low_bits else no_lows,
    )
    _tally(words, bits, low_bits, table[1:], positions, lows)
    if low_bits:
        groups, table = table[:-1], np.zeros((1 << bits) + 2, dtype)
        _sort_groups(groups, positions, lows, table, np.empty(np.diff(groups).max(), dtype))
    return SeedIndex(seed, table[:-1], positions, step, unmask)


@inner
def word_bucket(word: int, bits: int) -> int:
    """Give a word's bucket: the word itself if it fits, else a hash of it."""
    return (word ^ (word >> bits) * 0x1E3779B97F4A7C15 >> 24) & (1 << bits) - 1


@kernel
def _tally(
    source: _Words, bits: int, low_bits: int, counts: Positions, positions: Positions, lows: _Lows
) -> None:
    """Count the words by their buckets, less some low bits. Given `positions`, list them too."""
    words = np.zeros(2 * _BLOCK, np.int64)
    packing, codes, firsts, ends, step = source
    for sequence in range(len(firsts)):
        stop = ends[sequence] - packing.length + 1
        for start in range(firsts[sequence], stop, _BLOCK * step):
            count = min(_BLOCK, (stop - start + step - 1) // step)
            fill_words(packing, codes, start, step, count, words)
            for number in range(count):
                if not low_bits:
                    prefetch(counts, word_bucket(words[number + 2 * _AHEAD], bits))
                if not low_bits and len(positions):
                    ahead = np.uint64(word_bucket(words[number + _AHEAD], bits))
                    prefetch(positions, counts[ahead])
                if words[number] == NO_WORD:
                    continue
                bucket = word_bucket(words[number], bits)
                group = np.uint64(bucket >> low_bits)
                if len(positions):
                    positions[counts[group]] = start + number * step
                if len(lows):
                    lows[counts[group]] = bucket
                counts[group] += 1


@kernel
def _sort_groups(
    groups: Positions, positions: Positions, lows: _Lows, table: Positions, spare: Positions
) -> None:
    """Sort the positions of each group of buckets by their low bits, and fill in the table."""
    for group in range(len(groups) - 1):
        first, end = groups[group], groups[group + 1]
        cursors = table[(group << _LOW_BITS) + 1 : (group + 1 << _LOW_BITS) + 1]
        for entry in range(first, end):
            cursors[lows[entry]] += 1
            spare[entry - first] = positions[entry]
        start = first
        for low in range(len(cursors)):
            start, cursors[low] = start + cursors[low], start
        for entry in range(first, end):
            positions[cursors[lows[entry]]] = spare[entry - first]
            cursors[lows[entry]] += 1
