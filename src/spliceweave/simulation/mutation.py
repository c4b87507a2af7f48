"""Random DNA, and the changes that evolution and sequencing make to it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import Codes, N

_CHUNK = 1 << 22


class Changes(NamedTuple):
    """Rates of change, per base.

    Attributes:
        substitutions: The share of bases that become another.
        transitions: The share of substitutions that are transitions.
        indels: The rate at which a gap starts. Half are insertions.
        indel_length: The mean of their geometric length.
    """

    substitutions: float
    transitions: float = 1 / 3
    indels: float = 0.0
    indel_length: float = 1.0

    @classmethod
    def of_divergence(cls, share: float) -> "Changes":
        """Model a related species: mostly transitions, and one gap per 15 substitutions."""
        return cls(share, 2 / 3, share / 15, 3.0)

    @classmethod
    def of_sequencing(cls, rate: float) -> "Changes":
        """Model reading errors, 3 in 10 of which add or drop a base."""
        return cls(0.7 * rate, indels=0.3 * rate)


def random_bases(rng: np.random.Generator, length: int, gc: float = 0.5) -> Codes:
    """Draw independent bases, with a G+C share that is rounded to 1/128."""
    strong = round(128 * gc)
    table = np.repeat(np.arange(4, dtype=np.uint8), [128 - strong, strong, strong, 128 - strong])
    codes = np.empty(length, np.uint8)
    for start in range(0, length, _CHUNK):
        part = codes[start : start + _CHUNK]
        raw = rng.bit_generator.random_raw(-(-len(part) // 8)).astype("<u8", copy=False)
        part[:] = np.frombuffer(raw.tobytes().translate(table.tobytes()), np.uint8, len(part))
    return codes


def mutate(
    rng: np.random.Generator, codes: Codes, changes: Changes
) -> tuple[Codes, NDArray[np.int64]]:
    """Return a changed copy, and for each of its bases the position that it came from.

    An inserted base repeats the position of the base before it.
    """

    def sites(rate: float) -> NDArray[np.int64]:
        return rng.choice(len(codes), rng.binomial(len(codes), rate), replace=False, shuffle=False)

    changed = codes.copy()
    swapped = sites(changes.substitutions)
    swapped = swapped[codes[swapped] < N]
    transversion = (1 - changes.transitions) / 2
    # In the order A, C, G, T, a transition flips the bit of value 2.
    flips = rng.choice([1, 2, 3], len(swapped), p=[transversion, changes.transitions, transversion])
    changed[swapped] ^= flips.astype(np.uint8)

    copies = np.ones(len(codes), np.int64)
    inserted, deleted = sites(changes.indels / 2), sites(changes.indels / 2)
    copies[inserted] += rng.geometric(1 / changes.indel_length, len(inserted))
    lengths = rng.geometric(1 / changes.indel_length, len(deleted))
    for step in range(lengths.max(initial=0)):
        copies[np.minimum(deleted[lengths > step] + step, len(codes) - 1)] = 0
    sources = np.repeat(np.arange(len(codes)), copies)
    changed = changed[sources]
    fresh = np.flatnonzero(sources[1:] == sources[:-1]) + 1
    changed[fresh] = rng.integers(0, 4, len(fresh))
    return changed, sources
