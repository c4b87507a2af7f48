"""Seeding a region again, densely: the genome's index finds a gene, and this finds its exons.

The query is indexed and the region is read through. A word is the first two bases of three or
four triplets in a row, so that it skips third positions wherever it starts at a codon.
"""

import math

import numpy as np

from spliceweave.core.arrays import Int32s, Int64s
from spliceweave.core.bases import N
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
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
from spliceweave.splicing.dp.model import Strand, base_at, one_bit
from spliceweave.splicing.settings import SplicingSettings

_MOST_REPEATS = 16  # Of one word in the query.
_ECHO_FACTOR = 4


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


@kernel
def reseed(units: Units, strand: Strand, start: int, end: int, table: Int32s, bit: float) -> Int64s:
    """Return the HSPs of a region, as rows of `(query start, strand position, length, score)`."""
    area = len(units.symbols) * (end - start)
    threshold = max(math.log2(area / CHANCE_HSPS), WEAKEST_HSP_BITS)
    region = np.empty(end - start + 2, np.uint8)
    for at in range(len(region)):
        region[at] = base_at(strand, start + at - 2)
    search = new_extender(
        units, region, table, round(CODON_X_DROP_BITS * bit), round(threshold * bit)
    )
    hsps, count = search.hsps, _read_through(search, 3 if area <= SHORT_WORD_AREA else 4)
    found, kept = np.empty((count, 4), np.int64), 0
    strong = np.empty(count, np.int64)
    strongest = 0
    for number in range(count):
        strong[strongest] = number
        strongest += hsps[number, 3] > _ECHO_FACTOR * search.threshold
    for hsp in hsps[:count]:
        for column in range(4):
            found[kept, column] = hsp[column] + (start - 2) * (column == 1)
        kept += not _is_echo(hsp, hsps, strong[:strongest])
    return found[:kept]


@inner
def _is_echo(hsp: Int64s, hsps: Int64s, strong: Int64s) -> bool:
    """Tell whether a far stronger HSP has all its genome bases, as among a protein's repeats."""
    for number in strong:
        _, start, length, score = hsps[number]
        if start <= hsp[1] and hsp[1] + hsp[2] <= start + length and score > _ECHO_FACTOR * hsp[3]:
            return True
    return False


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
