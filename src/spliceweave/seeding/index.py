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
    # Counted two places up and filled one place up, the table ends as the starts of the buckets.
    table = np.zeros((1 << bits) + 2, dtype)
    firsts, ends = target.offsets[:-1] + phases, target.offsets[1:].copy()
    words = _Words(seed.packing(unmask), target.codes, firsts, ends, step)
    _tally(words, bits, table[2:], np.empty(0, dtype))
    np.cumsum(table, out=table)
    positions = np.empty(table[-1], dtype)
    _tally(words, bits, table[1:], positions)
    return SeedIndex(seed, table[:-1], positions, step, unmask)


@inner
def word_bucket(word: int, bits: int) -> int:
    """Give a word's bucket: the word itself if it fits, else a hash of it."""
    return (word ^ (word >> bits) * 0x1E3779B97F4A7C15 >> 24) & (1 << bits) - 1


@kernel
def _tally(source: _Words, bits: int, counts: Positions, positions: Positions) -> None:
    """Add each word to its bucket's count. Given `positions`, store its place there first."""
    words = np.zeros(2 * _BLOCK, np.int64)
    packing, codes, firsts, ends, step = source
    for sequence in range(len(firsts)):
        stop = ends[sequence] - packing.length + 1
        for start in range(firsts[sequence], stop, _BLOCK * step):
            count = min(_BLOCK, (stop - start + step - 1) // step)
            fill_words(packing, codes, start, step, count, words)
            for number in range(count):
                prefetch(counts, word_bucket(words[number + 2 * _AHEAD], bits))
                if words[number] == NO_WORD:
                    continue
                bucket = np.uint64(word_bucket(words[number], bits))
                if len(positions):
                    ahead = np.uint64(word_bucket(words[number + _AHEAD], bits))
                    prefetch(positions, counts[ahead])
                    positions[counts[bucket]] = start + number * step
                counts[bucket] += 1
