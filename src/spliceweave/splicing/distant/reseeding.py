"""Seeding a region again, densely: the genome's index finds a gene, and this finds its exons.

The query is indexed and the region is read through. A word is the first two bases of three or
four triplets in a row, so that it skips third positions wherever it starts at a codon.
"""

import math

import numpy as np

from spliceweave.core.arrays import Int32s, Int64s
from spliceweave.core.bases import Codes, N, plain, reverse_complement
from spliceweave.core.integers import wide
from spliceweave.core.jit import kernel
from spliceweave.core.scoring import Scoring
from spliceweave.splicing.distant.extension import UnitExtender, extend_hit, new_extender
from spliceweave.splicing.distant.tunables import (
    CHANCE_HSPS,
    CODON_X_DROP_BITS,
    LONG_INTRON_SHARE,
    SHORT_WORD_AREA,
    WEAKEST_HSP_BITS,
)
from spliceweave.splicing.distant.units import Units
from spliceweave.splicing.dp.model import Strand, one_bit
from spliceweave.splicing.settings import SplicingSettings

_MOST_REPEATS = 16  # Of one word in the query.
_MOST_ECHOED, _ECHO_FACTOR = 32, 4


def reach_of(scoring: Scoring, settings: SplicingSettings) -> int:
    """Say how far beyond a chain to look for exons: twice a length that few introns exceed."""
    assert scoring.introns
    bit, longest = one_bit(scoring), int(settings.max_intron)
    lengths = np.geomspace(1, longest, 200)
    tails = np.zeros(len(lengths))
    for shortest, cost, slope in scoring.introns.lengths:
        excess = np.maximum(lengths - shortest, 0)
        tails += np.exp2(-(cost + slope * excess) / bit) / max(slope, bit / longest)
    return min(2 * int(lengths[tails >= LONG_INTRON_SHARE * tails[0]][-1]), longest)


def bases_of(strand: Strand, start: int, end: int) -> Codes:
    """Copy a stretch of a strand, as the codes 0 to 4."""
    if not strand.reverse:
        return plain(strand.codes[start:end])
    length = len(strand.codes)
    return plain(reverse_complement(strand.codes[length - end : length - start]))


def reseed(units: Units, strand: Strand, start: int, end: int, table: Int32s, bit: float) -> Int64s:
    """Return the HSPs of a region, as rows of `(query start, strand position, length, score)`."""
    area = len(units.symbols) * (end - start)
    threshold = max(math.log2(area / CHANCE_HSPS), WEAKEST_HSP_BITS)
    region = np.concatenate((np.full(2, N, np.uint8), bases_of(strand, start, end)))
    search = new_extender(units, region, table, CODON_X_DROP_BITS * bit, threshold * bit)
    found = search.hsps[: _read_through(search, 3 if area <= SHORT_WORD_AREA else 4)]
    return _without_echoes(found) + np.array([0, start - 2, 0, 0])


def _without_echoes(hsps: Int64s) -> Int64s:
    """Drop the HSPs inside a far stronger one on the genome, as the repeats of a protein make."""
    _, starts, lengths, scores = hsps.T
    best = np.argsort(-scores, kind="stable")[:_MOST_ECHOED, None]
    inside = (starts[best] <= starts) & (starts + lengths <= starts[best] + lengths[best])
    return hsps[~(inside & (scores[best] > _ECHO_FACTOR * scores)).any(axis=0)]


@kernel
def _read_through(search: UnitExtender, triplets: int) -> int:
    (codes, _, starts), region, span = search.units, search.target, 3 * triplets - 1
    size = 1 << 4 * triplets
    heads, links = np.full(size, -1, np.int32), np.empty(len(starts), np.int32)
    repeats = np.zeros(size, np.uint8)
    for unit in range(len(starts) - 1):
        if starts[unit] + span > len(codes):
            break
        word = 0
        for at in range(starts[unit], starts[unit] + span, 3):
            word = word << 4 | (codes[at] & 3) << 2 | codes[at + 1] & 3
        if repeats[word] < _MOST_REPEATS:
            links[unit], heads[word] = heads[word], unit
            repeats[word] += 1
    count = word = one_back = two_back = 0
    for last in range(1, len(region)):
        pair = (region[np.uint64(last - 1)] & 3) << 2 | region[np.uint64(last)] & 3
        word, one_back, two_back = (two_back << 4 | pair) & (size - 1), word, one_back
        unit = wide(heads[np.uint64(word)])
        while unit >= 0 and region[last] < N:
            diagonal = last + 1 - span - starts[unit]
            count = extend_hit(search, unit, diagonal, wide(0), len(region), count)
            unit = wide(links[unit])
    return count
