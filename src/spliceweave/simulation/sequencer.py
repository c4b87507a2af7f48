"""The errors of a long-read sequencer."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Floats, Int64s
from spliceweave.core.bases import Codes
from spliceweave.core.jit import kernel

_HOMOPOLYMER = 3  # From this base of a run on, indels are commoner.
_CHANCE_BITS = 24


class ErrorProfile(NamedTuple):
    """The shares of errors that are insertions and deletions, and their factor in homopolymers."""

    insertions: float
    deletions: float
    homopolymers: float


def misread(
    rng: np.random.Generator, codes: Codes, offsets: Int64s, rates: Floats, profile: ErrorProfile
) -> tuple[Codes, Int64s]:
    """Return the codes and offsets of these molecules as read, each at its own rate of errors."""
    draws = rng.integers(0, 1 << 32, len(codes), np.uint32)
    read, read_offsets = np.empty(2 * len(codes), np.uint8), np.zeros_like(offsets)
    _misread(codes, offsets, rates, ErrorProfile(*map(float, profile)), draws, read, read_offsets)
    return read[: read_offsets[-1]], read_offsets


@kernel
def _misread(
    codes: Codes,
    offsets: Int64s,
    rates: Floats,
    profile: ErrorProfile,
    draws: NDArray[np.uint32],
    read: Codes,
    read_offsets: Int64s,
) -> None:
    """The low bits of a base's draw choose its fate, and the high bits any base that comes in."""
    size = 0
    for number in range(len(rates)):
        rate, run = rates[number] * (1 << _CHANCE_BITS), 0
        for at in range(offsets[number], offsets[number + 1]):
            base, chance, pick = (
                codes[at],
                draws[at] % (1 << _CHANCE_BITS),
                draws[at] >> _CHANCE_BITS,
            )
            run = run + 1 if run and base == codes[at - 1] else 1
            slips = profile.homopolymers if run >= _HOMOPOLYMER else 1.0
            # Each of these is the limit below which the chance gives that error or an earlier one.
            substituted = rate * (1 - profile.insertions - profile.deletions)
            deleted = substituted + rate * profile.deletions * slips
            inserted = deleted + rate * profile.insertions * slips
            read[size] = base
            if chance >= inserted:
                size += 1
            elif chance >= deleted:
                read[size + 1] = base if run >= _HOMOPOLYMER else pick % 4
                size += 2
            elif chance < substituted:
                read[size] = (base + 1 + pick % 3) % 4
                size += 1
        read_offsets[number + 1] = size
