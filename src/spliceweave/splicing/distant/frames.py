"""The reading frame of a transcript, from its own bases.

A frame starts at an ATG and ends at a stop, or runs off the transcript. Each codon earns its log
odds by the species' codon usage, against the transcript's composition. A frameshift or an inner
stop has a price, since a read may have errors.
"""

import math
from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Flags, Floats, Int64s
from spliceweave.core.bases import COMPLEMENT, Codes, N, T, encode
from spliceweave.core.jit import kernel
from spliceweave.splicing.distant.tunables import FRAME_BITS, ODD_FRAME_BITS, READ_SHIFT_BITS
from spliceweave.splicing.distant.units import (
    IS_STOP,
    OF_CODONS,
    TRIPLET_BASES,
    TRIPLETS,
    Units,
    triplet_before,
)

_OPEN_FRAME_BITS = 5  # Without a usage: 70 codons, which an EST can have.
_START = int(encode("ATG") @ [25, 5, 1])
_BASES = TRIPLET_BASES[OF_CODONS]


class Frame(NamedTuple):
    """A transcript from 5′ to 3′, and whether that is the reverse complement of what was given."""

    units: Units
    reverse: bool


class FrameFinder:
    """Finds frames by the share of each codon in a species' genes, or by length alone."""

    def __init__(self, usage: Floats | None) -> None:
        is_sense = (~IS_STOP[OF_CODONS]).astype(np.float64)
        self._models = [(is_sense, _OPEN_FRAME_BITS if usage is None else ODD_FRAME_BITS)]
        if usage is not None:
            counts = usage @ (_BASES[:, :, None] == np.arange(N)).sum(axis=1)
            self._models.insert(0, (is_sense * usage / _by_chance(counts), FRAME_BITS))

    def find(self, codes: Codes) -> Frame | None:
        """Return the best frame on either strand, unless chance could have made it."""
        for odds, least in self._models:
            score, reverse, turned, symbols, starts = _better_frame(codes, odds)
            if score >= least:
                return Frame(Units(turned, symbols, starts), reverse)
        return None


@kernel
def _by_chance(counts: Floats) -> Floats:
    """Return the chance of each codon in DNA with these counts of bases, on either strand."""
    chances, total = np.ones(len(_BASES)), 2 * (counts[0] + counts[1] + counts[2] + counts[3])
    for codon in range(len(_BASES)):
        for base in _BASES[codon]:
            chances[codon] *= (counts[base] + counts[T - base]) / total
    return chances


@kernel
def _better_frame(codes: Codes, odds: Floats) -> tuple[float, bool, Codes, Codes, Int64s]:
    """Return the score of the better strand's frame, whether it is reverse, and its units."""
    counts, turned = np.ones(N + 1), np.empty(len(codes), np.uint8)
    for at in range(len(codes)):
        counts[codes[at]] += 1
        turned[len(codes) - 1 - at] = COMPLEMENT[codes[at]]
    by_chance, expected, bits = _by_chance(counts), 0.0, np.zeros(TRIPLETS)
    for codon in range(len(odds)):
        expected += odds[codon] * by_chance[codon]
    for codon in range(len(odds)):
        bits[OF_CODONS[codon]] = math.log2(max(odds[codon] / expected, 1e-9))
    score, symbols, starts = _best_frame(codes, bits, IS_STOP)
    other, its_symbols, its_starts = _best_frame(turned, bits, IS_STOP)
    if other > score:
        return other, True, turned, its_symbols, its_starts
    return score, False, codes, symbols, starts


@kernel
def _best_frame(codes: Codes, bits: Floats, is_stop: Flags) -> tuple[float, Codes, Int64s]:
    """Return the score of the best frame, and the symbols and starts of the units that it makes."""
    length = len(codes)
    totals, before = np.full(length + 1, -np.inf), np.zeros(length + 1, np.int64)
    best, last = -np.inf, 0
    for end in range(3, length + 1):
        codon = triplet_before(codes, end)
        total = 0.0 if codon == _START or end < 6 else -np.inf
        for skipped in range(min(3, end - 2)):
            further = totals[end - 3 - skipped] - READ_SHIFT_BITS * (skipped > 0)
            if further > total:
                total, before[end] = further, end - 3 - skipped
        totals[end] = total + (-READ_SHIFT_BITS if is_stop[codon] else bits[codon])
        ended = total if is_stop[codon] else totals[end]
        if ended > best and (is_stop[codon] or end + 3 > length):
            best, last = ended, end

    ends_codon = np.zeros(length + 4, np.bool_)
    first = last
    while last:
        ends_codon[last], first, last = True, last, before[last]
    for end in range(first - 3, 2, -3):  # A ribosome starts at the first ATG, whatever the usage.
        codon = triplet_before(codes, end)
        if is_stop[codon]:
            break
        if codon == _START:
            ends_codon[end:first:3] = True
    symbols, starts, count = np.empty(length, np.uint8), np.zeros(length + 1, np.int64), 0
    while starts[count] < length:
        at = starts[count]
        is_codon = ends_codon[at + 3]
        symbols[count] = triplet_before(codes, at + 3) if is_codon else TRIPLETS + codes[at]
        starts[count + 1], count = at + (3 if is_codon else 1), count + 1
    return best, symbols[:count], starts[: count + 1]
