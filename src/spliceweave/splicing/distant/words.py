"""Seeding a coding query in the genome's own index, with the words that its homologs would have.

Each place of a word gives each base its log odds under the codon scores. All words that reach a
threshold are looked up, as in BLAST. They differ from the query at third positions, where that
costs next to nothing, and then by similar amino acids. So no second index is needed. The same odds,
summed in vectors on either side of a hit, tell whether it is worth an extension.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core import simd
from spliceweave.core.arrays import Flags, Floats, Int32s, Int64s
from spliceweave.core.bases import Codes, N
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.core.scoring import Scoring
from spliceweave.core.simd import prefetch
from spliceweave.seeding.hsps import Hsps, as_hsps
from spliceweave.seeding.index import Positions, word_bucket
from spliceweave.splicing.distant.extension import UnitExtender, extend_hit, new_extender
from spliceweave.splicing.distant.tunables import (
    CODON_HSP_BITS,
    CODON_X_DROP_BITS,
    ECHO_LAGS,
    HIT_SIDE_BITS,
)
from spliceweave.splicing.distant.units import (
    OF_CODONS,
    TRIPLET_BASES,
    TRIPLETS,
    Units,
    UnitScores,
    triplet_before,
)
from spliceweave.splicing.dp.model import one_bit
from spliceweave.splicing.settings import IndexedGenome

_MOST_WORDS = 256  # At one position.
_BLOCK = 2048
_AHEAD = 16
_TRIAL_CODONS = 1000
_SIDE = 32  # The bases that judge a hit, before its middle and after.
_PER_BIT, _BIAS = 8, 64  # A byte of `_side_odds` counts in eighths of a bit, from this zero.


class _Speller(NamedTuple):
    """What lists the words of a query.

    Attributes:
        odds: `[symbol, place in the unit, base]`: the score of that base in a homolog.
        places: The places of the seed that count.
        bits: `[place, base]`: what it adds to a word.
    """

    odds: Int32s
    places: Int64s
    bits: Int64s
    threshold: int
    bit: float


class _Index(NamedTuple):
    starts: Positions
    positions: Positions
    bits: int
    most_occurrences: int
    offsets: Int64s


class WordSearch:
    """Finds the HSPs of coding queries in a whole genome. Threads may share it."""

    def __init__(
        self, reference: IndexedGenome, scoring: Scoring, words: float, most_occurrences: int
    ) -> None:
        """Choose the threshold that gives a typical gene so many `words` for each base."""
        assert scoring.codons
        (self._genome, index), self._bit = reference, one_bit(scoring)
        self._index = _Index(
            index.starts, index.positions, index.bits, most_occurrences, self._genome.offsets
        )
        scores, background = UnitScores.of(scoring), scoring.codons.background
        self._tables = scores.table, scores.turned().table
        places = np.flatnonzero([letter == "1" for letter in index.seed.pattern])
        ahead, behind = (
            _Speller(_odds(table, shares, self._bit), places, index.seed.base_bits(), 0, self._bit)
            for table, shares in zip(self._tables, (background, background[::-1]), strict=True)
        )
        threshold = _threshold(ahead, scoring.codons.usage, words)
        self._spellers = ahead._replace(threshold=threshold), behind._replace(threshold=threshold)

    def hsps(self, queries: list[Units]) -> tuple[Hsps, Int64s]:
        """Return what `find_hsps` does: the HSPs, and each query's count of too frequent words."""
        found, skipped = [np.empty((0, 4), np.int64)], np.zeros(len(queries), np.int64)
        limits = round(CODON_X_DROP_BITS * self._bit), round(CODON_HSP_BITS * self._bit)
        for number, query in enumerate(queries):
            for reverse, units in enumerate((query, query.turned())):
                search = new_extender(units, self._genome.codes, self._tables[reverse], *limits)
                count, frequent = _search(self._spellers[reverse], self._index, search)
                found.append(search.hsps[:count].copy())
                skipped[number] += frequent
        searches = np.repeat(np.arange(2 * len(queries)), list(map(len, found[1:])))
        return as_hsps(np.concatenate(found), *np.divmod(searches, 2)), skipped


def _odds(table: Int32s, background: Floats, bit: float) -> Int32s:
    """Sum the chances of a homolog's codons over all places but one."""
    bases = TRIPLET_BASES[OF_CODONS]
    chances = np.exp2(table[:TRIPLETS, OF_CODONS] / bit) * background[bases].prod(axis=1)
    shares = np.einsum("sc,cpb->spb", chances, bases[:, :, None] == np.arange(N))
    odds = np.empty((len(table), 3, N), np.int32)
    odds[:TRIPLETS] = np.rint(bit * np.log2(shares / shares.sum(axis=2)[..., None] / background))
    odds[TRIPLETS:] = table[TRIPLETS:, None, :N]
    return odds


def _threshold(speller: _Speller, usage: Floats, words: float) -> int:
    """Bisect on a gene of random codons."""
    codons = np.random.default_rng(0).choice(OF_CODONS, _TRIAL_CODONS, p=usage / usage.sum())
    codes = TRIPLET_BASES[codons].ravel()
    gene = Units(codes, codons.astype(np.uint8), np.arange(0, len(codes) + 1, 3))
    low, high = 0, int(speller.odds.max()) * len(speller.places)
    while low < high:
        middle = (low + high) // 2
        too_many = _count_words(speller._replace(threshold=middle), gene) > words * len(codes)
        low, high = (middle + 1, high) if too_many else (low, middle)
    return low


@kernel
def _count_words(speller: _Speller, units: Units) -> int:
    profile, count = _profile(speller, units), 0
    words, slacks = np.empty(_MOST_WORDS, np.int64), np.empty(_MOST_WORDS, np.int64)
    for at in range(len(units.codes) - len(speller.bits) + 1):
        count += _spell(speller, units, profile, at, words, slacks)
    return count


# The columns of a profile: the best score at a base of the query, that base's unit, the four
# bases from best to worst, and what each loses against the best.
_BEST, _UNIT, _BASES, _LOSSES, _COLUMNS = 0, 1, 2, 2 + N, 2 + 2 * N


@kernel
def _profile(speller: _Speller, units: Units) -> Int32s:
    profile = np.empty((len(units.codes), _COLUMNS), np.int32)
    for unit in range(len(units.symbols)):
        for at in range(units.starts[unit], units.starts[unit + 1]):
            odds, row = speller.odds[units.symbols[unit], at - units.starts[unit]], profile[at]
            row[_BEST], row[_UNIT] = max(odds[0], odds[1], odds[2], odds[3]), unit
            for base in range(N):
                rank = 0
                for other in range(N):
                    rank += odds[other] + (other < base) > odds[base]
                row[_BASES + rank], row[_LOSSES + rank] = base, row[_BEST] - odds[base]
    return profile


@inner
def _spell(
    speller: _Speller, units: Units, profile: Int32s, at: int, words: Int64s, slacks: Int64s
) -> int:
    """List the words that reach the threshold at a position, and the query's own. Count them."""
    best, own, slack, own_loss = 0, 0, -speller.threshold, 0
    for place in speller.places:
        row, base = profile[np.uint64(at + place)], units.codes[np.uint64(at + place)]
        if base == N:
            return 0
        best, slack = best | speller.bits[place, row[_BASES]], slack + row[_BEST]
        own |= speller.bits[place, base]
        for rank in range(1, N):
            own_loss += row[_LOSSES + rank] * (row[_BASES + rank] == base)
    words[0], slacks[0], count = best, slack, wide(slack >= 0)
    for place in speller.places:
        row, known = profile[np.uint64(at + place)], count
        for rank in range(1, N):
            loss = row[_LOSSES + rank]
            if loss > slack:
                break
            change = speller.bits[place, row[_BASES]] ^ speller.bits[place, row[_BASES + rank]]
            for earlier in range(min(known, _MOST_WORDS - 1 - count)):
                words[np.uint64(count)] = words[earlier] ^ change
                slacks[np.uint64(count)] = slacks[earlier] - loss
                count += slacks[earlier] >= loss
    words[count] = own
    return count + (own_loss > slack)


@kernel
def _search(speller: _Speller, index: _Index, search: UnitExtender) -> tuple[int, int]:
    """Look up a block of words at a time, so that each step can prefetch for the next."""
    units, room = search.units, _BLOCK + _MOST_WORDS + 2 * _AHEAD
    profile, slacks = _profile(speller, units), np.empty(_MOST_WORDS, np.int64)
    words, places = np.zeros(room, np.int64), np.empty(room, np.int64)
    hits = np.zeros((_BLOCK + index.most_occurrences + _AHEAD, 2), np.int64)
    count = frequent = filled = 0
    last = len(units.codes) - len(speller.bits)
    odds, is_simple = _side_odds(speller, units), _simple_units(units, search.table)
    for at in range(last + 1):
        is_wanted = not is_simple[profile[at + len(speller.bits) // 2, _UNIT]]
        more = _spell(speller, units, profile, at, words[filled:], slacks) if is_wanted else 0
        for number in range(filled, filled + more):
            words[number], places[number] = word_bucket(words[number], index.bits), at
        filled += more
        if filled < _BLOCK and at < last:
            continue
        listed = 0
        for number in range(filled):
            prefetch(index.starts, words[number + 2 * _AHEAD])
            prefetch(index.positions, index.starts[words[min(number + _AHEAD, filled - 1)]])
            low, high = wide(index.starts[words[number]]), wide(index.starts[words[number] + 1])
            frequent += high - low > index.most_occurrences
            for entry in range(low, high if high - low <= index.most_occurrences else low):
                hits[listed, 0], hits[listed, 1] = wide(index.positions[entry]), places[number]
                listed += 1
            if listed >= _BLOCK or number == filled - 1:
                listed = _hopeful_hits(search.target, odds, len(speller.bits) // 2, hits, listed)
                count, listed = _extend_hits(search, index, profile, hits, listed, count), 0
        filled = 0
    return count, frequent


@kernel
def _simple_units(units: Units, table: Int32s) -> Flags:
    """Find where a query would align to itself a few units further on, as a run of glycines does.

    The genome has such stretches too, so a word there says nothing about a gene's place.
    """
    count = len(units.symbols)
    totals, is_simple = np.zeros(count + 1, np.int64), np.zeros(count, np.bool_)
    for unit in range(count):
        totals[unit + 1] = totals[unit]
        if unit >= ECHO_LAGS:
            triplet = triplet_before(units.codes, units.starts[unit + 1])
            for other in range(unit - ECHO_LAGS, unit):
                totals[unit + 1] += table[units.symbols[other], triplet]
    for unit in range(count):
        first, end = max(unit - ECHO_LAGS, 0), min(unit + 2 * ECHO_LAGS, count)
        is_simple[unit] = totals[end] > totals[first]
    return is_simple


@kernel
def _side_odds(speller: _Speller, units: Units) -> NDArray[np.int8]:
    """Return `[base, _SIDE + query position]`: the odds of that base in a homolog, as a byte."""
    odds = np.full((N, len(units.codes) + 2 * _SIDE), _BIAS, np.int8)
    scale = _PER_BIT / speller.bit
    for unit in range(len(units.symbols)):
        for at in range(units.starts[unit], units.starts[unit + 1]):
            for base in range(N):
                score = speller.odds[units.symbols[unit], at - units.starts[unit], base]
                odds[base, _SIDE + at] = max(int(_BIAS + 0.5 + scale * score), 0)
    return odds


@inner
def _hopeful_hits(
    target: Codes, odds: NDArray[np.int8], middle: int, hits: Int64s, listed: int
) -> int:
    """Keep the hits that look like a homolog on at least one side, and count them."""
    kept, least = 0, _SIDE * _BIAS + _PER_BIT * HIT_SIDE_BITS
    for hit in range(listed):
        for offset in (-_SIDE, _SIDE - 1):
            prefetch(target, hits[hit + _AHEAD, 0] + middle + offset)
        position, at = hits[hit, 0] + middle, hits[hit, 1] + middle
        best = least
        if _SIDE <= position <= len(target) - _SIDE:
            before = _side_score(target, position - _SIDE, odds, at)
            best = max(before, _side_score(target, position, odds, at + _SIDE))
        hits[kept, 0], hits[kept, 1] = hits[hit, 0], hits[hit, 1]
        kept += best >= least
    return kept


@inner
def _side_score(target: Codes, position: int, odds: NDArray[np.int8], column: int) -> int:
    score, zero = 0, simd.splat(target, 0)
    for at in range(0, _SIDE, simd.lanes(target)):
        bases = simd.load(target, position + at)
        is_even = bases & simd.splat(target, 1) == zero
        low = simd.select(is_even, simd.load(odds[0], column + at), simd.load(odds[1], column + at))
        high = simd.select(
            is_even, simd.load(odds[2], column + at), simd.load(odds[3], column + at)
        )
        score += simd.total(simd.select(bases & simd.splat(target, 2) == zero, low, high))
    return score


@inner
def _extend_hits(
    search: UnitExtender, index: _Index, profile: Int32s, hits: Int64s, listed: int, count: int
) -> int:
    for hit in range(listed):
        position, at = hits[hit, 0], hits[hit, 1]
        unit, whole = wide(profile[at, _UNIT]), len(search.target)
        if extend_hit(search, unit, position - at, wide(0), whole, count) > count:
            count += _keep_inside(search.hsps[count], index.offsets, position)
    return count


@inner
def _keep_inside(hsp: Int64s, offsets: Int64s, position: int) -> bool:
    """Cut an HSP back to the contig of its hit, and tell whether any of it is left."""
    low, high = 0, len(offsets) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if offsets[middle] <= position else (low, middle)
    before = max(offsets[low] - hsp[1], 0)
    hsp[2] = min(hsp[1] + hsp[2], offsets[high]) - hsp[1] - before
    hsp[0], hsp[1] = hsp[0] + before, hsp[1] + before
    return hsp[2] > 0
