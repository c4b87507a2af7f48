"""Poly-A tails and poly-T heads: trimmed before clustering, and kept as evidence of strand."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import MASKED, A, Codes, N, T
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.core.sequences import Sequences

# A tail scores 1 for each of its bases, less these costs. It may be up to a fifth errors.
_WRONG_BASE = 4
_UNKNOWN_BASE = 1
_LEAST_SCORE = 8
_DROP = 20


class Tails(NamedTuple):
    """What is left of each transcript without its tail.

    Attributes:
        start: The first base that is kept, in the orientation of the input.
        end: The position after the last base that is kept.
        strand: 1 for poly-A at the end, -1 for poly-T at the start, and 0 for neither. With
            both, both are trimmed and the longer one counts.
        further: Rows of `(transcript, start, end, strand)`, by transcript: the other cDNAs of a
            ligated read, whose longest one lies from `start` to `end`.
    """

    start: NDArray[np.int64]
    end: NDArray[np.int64]
    strand: NDArray[np.int8]
    further: NDArray[np.int64] = np.empty((0, 4), np.int64)


def find_tails(transcripts: Sequences) -> Tails:
    """Find the tail of each transcript, errors inside it notwithstanding."""
    heads, tails = np.empty((2, len(transcripts)), np.int64)
    _measure_all(np.asarray(transcripts.codes), np.asarray(transcripts.offsets), heads, tails)
    end = transcripts.lengths - tails
    return Tails(np.minimum(heads, end), end, np.sign(tails - heads).astype(np.int8))


@kernel
def _measure_all(
    codes: Codes, offsets: NDArray[np.int64], heads: NDArray[np.int64], tails: NDArray[np.int64]
) -> None:
    for number in range(len(heads)):
        start, end = offsets[number], offsets[number + 1]
        heads[number] = _measure(codes, start, end, wide(T))
        tails[number] = _measure(codes, end - 1, start - 1, wide(A))


@inner
def _measure(codes: Codes, first: int, stop: int, base: int) -> int:
    """Return the length of the best-scoring run of `base` from `first` towards `stop`."""
    step = 1 if stop > first else -1
    score = best = length = 0
    for walked in range(abs(stop - first)):
        code = codes[first + step * walked] % MASKED
        score += 1 if code == base else -_WRONG_BASE if code < N else -_UNKNOWN_BASE
        if score > best:
            best, length = score, walked + 1
        elif score < best - _DROP:
            break
    return length if best >= _LEAST_SCORE else 0
