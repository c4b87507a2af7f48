"""From a seed hit to a high-scoring segment pair (HSP), by x-drop extension without gaps.

Hits must come in order of query position. The *diagonal table* remembers how far along the query
each diagonal has been explored, so that the many hits of one HSP cost one extension. It is hashed,
and a slot holds `_WAYS` diagonals by name, so a collision never hides a hit. Its positions run on
from one query to the next, which makes old entries harmless without clearing them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import MASKED, Codes, N
from spliceweave.core.jit import inner
from spliceweave.seeding.prefilter import REACH

_SLOTS = 1 << 11
_WAYS = 4
_DIAGONAL, _EXPLORED, _TWIN_FIRST, _TWIN_LAST = range(4)
_FEWEST_FOR_ENTROPY = 20


class HspSettings(NamedTuple):
    """How to seed and extend. Scores are whole numbers, in the units of the score table.

    Attributes:
        x_drop: An extension ends where it falls more than this below its best.
        threshold: The lowest score of an HSP.
        transitions: How many of the seed's `1` places may hold a transition: 0, 1 or 2.
        max_occurrences: Skip a word that the target has more often than this. 0 skips none.
        query_step: Look up only every n-th word of each query strand.
        entropy: Whether an HSP below three times the threshold must still reach the threshold
            when its score is multiplied by the entropy of its matches.
        twins: Whether to extend only from a hit that follows another on its diagonal.
        min_twin_gap: The fewest bases between twin hits. A negative gap is an overlap.
        max_twin_gap: The most bases between them.
        min_matches: The fewest matches over the length of a hit, at any place of the pattern.
        max_transversions: The most transversions there. Negative means any number.
        extend: If false, report the hits themselves, whatever they score.
        scale_up_to: Report the score of an HSP up to this high as multiplied by its entropy.
    """

    x_drop: int = 910
    threshold: int = 3000
    transitions: int = 1
    max_occurrences: int = 0
    query_step: int = 1
    entropy: bool = True
    twins: bool = False
    min_twin_gap: int = 0
    max_twin_gap: int = 0
    min_matches: int = 0
    max_transversions: int = -1
    extend: bool = True
    scale_up_to: int = 0


class StrandPair(NamedTuple):
    """One query strand against the target. `clock` is the diagonal table's position for base 0.

    `query` is scored, and `bases` is the same strand as DNA, for the filters that count matches.
    `readable` is the range of query positions that lie in memory, the strand's neighbours included.
    """

    target: Codes
    offsets: NDArray[np.int64]
    query: Codes
    bases: Codes
    table: NDArray[np.int32]
    diagonals: NDArray[np.int64]
    clock: int
    readable: tuple[int, int]


def new_diagonal_table() -> NDArray[np.int64]:
    """Return a table in which nothing is explored."""
    return np.full((_SLOTS * _WAYS, 4), -1, np.int64)


@inner
def extend_hit(
    pair: StrandPair,
    settings: HspSettings,
    length: int,
    target_at: int,
    query_at: int,
    hsp: NDArray[np.int64],
) -> bool:
    """Extend one hit. If it makes an HSP, write (query start, target start, length, score)."""
    diagonal = target_at - query_at
    way, known = _way_of(pair, diagonal)
    entry = pair.diagonals[way]
    explored = entry[_EXPLORED] - pair.clock if known else 0
    if explored > query_at or not _passes_filter(pair, settings, length, target_at, query_at):
        return False
    if settings.twins:
        if not known:
            _record(entry, diagonal, pair.clock)
        if not _has_twin(entry, settings, length, pair.clock + query_at):
            return False
    start, end, score = query_at, query_at + length, 0
    if settings.extend:
        sequence = _sequence_at(pair.offsets, target_at)
        first = max(explored, pair.offsets[sequence] - diagonal)
        stop = min(len(pair.query), pair.offsets[sequence + 1] - diagonal)
        left, before, _ = _walk(pair, diagonal, end - 1, -1, end - first, settings.x_drop)
        right, after, seen = _walk(pair, diagonal, end, 1, stop - end, settings.x_drop)
        # A short failure leaves no trace, so the prefilter changes no result.
        if left + right >= settings.threshold or seen > REACH:
            _record(entry, diagonal, pair.clock + end + seen)
        start, end, score = end - before, end + after, left + right
        if score < settings.threshold:
            return False
        doubtful = settings.entropy and score <= 3 * settings.threshold
        if doubtful and score * _entropy(pair, diagonal, start, end) < settings.threshold:
            return False
        if score <= settings.scale_up_to:
            score = int(score * _entropy(pair, diagonal, start, end))
    else:
        for at in range(start, end):
            score += pair.table[pair.target[at + diagonal], pair.query[at]]
    hsp[0], hsp[1], hsp[2], hsp[3] = start, start + diagonal, end - start, score
    return True


@inner
def _way_of(pair: StrandPair, diagonal: int) -> tuple[int, bool]:
    """Give a diagonal's entry and True, or else the entry that is furthest behind and False."""
    entries = pair.diagonals
    slot = (diagonal * 0x1E3779B97F4A7C15 >> 40 & _SLOTS - 1) * _WAYS
    oldest, oldest_reach = slot, 1 << 62
    for way in range(slot, slot + _WAYS):
        reach = max(entries[way, _EXPLORED], entries[way, _TWIN_LAST])
        if entries[way, _DIAGONAL] == diagonal and entries[way, _EXPLORED] >= pair.clock:
            return way, True
        if reach < oldest_reach:
            oldest, oldest_reach = way, reach
    return oldest, False


@inner
def _record(entry: NDArray[np.int64], diagonal: int, explored: int) -> None:
    entry[_DIAGONAL], entry[_EXPLORED], entry[_TWIN_LAST] = diagonal, explored, -1


@inner
def _has_twin(entry: NDArray[np.int64], settings: HspSettings, length: int, at: int) -> bool:
    """Add a hit to its diagonal's run of near hits, and tell whether the run is long enough."""
    last = entry[_TWIN_LAST]
    if last < entry[_EXPLORED] or at - last - length > settings.max_twin_gap:
        entry[_TWIN_FIRST] = at
    entry[_TWIN_LAST] = at
    return at - entry[_TWIN_FIRST] >= max(1, length + settings.min_twin_gap)


@inner
def _passes_filter(
    pair: StrandPair, settings: HspSettings, length: int, target_at: int, query_at: int
) -> bool:
    if settings.min_matches <= 0 and settings.max_transversions < 0:
        return True
    matches = transversions = 0
    for place in range(length):
        difference = pair.target[target_at + place] ^ pair.bases[query_at + place]
        matches += difference % MASKED == 0
        transversions += difference & 1
    return matches >= settings.min_matches and not 0 <= settings.max_transversions < transversions


@inner
def _sequence_at(offsets: NDArray[np.int64], position: int) -> int:
    low, high = 0, len(offsets) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if offsets[middle] <= position else (low, middle)
    return low


@inner
def _walk(
    pair: StrandPair, diagonal: int, at: int, direction: int, room: int, x_drop: int
) -> tuple[int, int, int]:
    """Return the best score from `at` on, the columns that it takes, and the columns seen."""
    score = best = kept = seen = 0
    while seen < room and score >= best - x_drop:
        # An unsigned index spares numba's test for a negative one.
        score += pair.table[pair.target[np.uint64(at + diagonal)], pair.query[np.uint64(at)]]
        seen += 1
        at += direction
        kept = seen if score > best else kept
        best = max(best, score)
    return best, kept, seen


@inner
def _entropy(pair: StrandPair, diagonal: int, start: int, end: int) -> float:
    """Give -Σ p log₄ p, where p is the share of the columns that match in each base."""
    total, entropy = 0, 0.0
    for base in range(N):
        count = 0
        for at in range(start, end):
            count += (pair.bases[at] % MASKED == base) & (
                pair.target[at + diagonal] % MASKED == base
            )
        if count:
            entropy -= count / (end - start) * math.log(count / (end - start))
        total += count
    return entropy / math.log(N) if total >= _FEWEST_FOR_ENTROPY else 1.0
