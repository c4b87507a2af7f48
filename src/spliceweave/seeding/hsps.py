"""The search for high-scoring segment pairs (HSPs): look seed words up, and extend their hits.

Each step is a likely cache miss, so each runs over a block of items and prefetches for the next:
words, then the buckets that are not empty, then their hits.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numba import int64
from numpy.typing import NDArray

from spliceweave.core.arrays import Int64s
from spliceweave.core.bases import Codes, reverse_complement
from spliceweave.core.jit import inner, kernel
from spliceweave.core.sequences import Sequences
from spliceweave.core.simd import prefetch
from spliceweave.seeding.extension import HspSettings, StrandPair, extend_hit, new_diagonal_table
from spliceweave.seeding.index import Positions, SeedIndex, word_bucket
from spliceweave.seeding.pattern import NO_WORD, Packing, fill_words, word_at
from spliceweave.seeding.prefilter import (
    NO_PREFILTER,
    REACH,
    Prefilter,
    is_hopeless,
    make_prefilter,
)

# `query_start` counts along the strand that aligns. `target_start` is an offset in `target.codes`.
HSP = np.dtype(
    [
        ("query", np.int64),
        ("reverse", np.bool_),
        ("query_start", np.int64),
        ("target_start", np.int64),
        ("length", np.int64),
        ("score", np.int64),
    ],
    align=True,
)
Hsps = NDArray[np.void]

_WORDS = 2048
_HITS = 1024
_AHEAD = 24
_FAR_AHEAD = 64


class HspSearch(NamedTuple):
    """The HSPs, sorted by their fields in order, and each query's count of too frequent words."""

    hsps: Hsps
    skipped: Int64s


class _Lookup(NamedTuple):
    """An index and how to search it, with room for a block of bucket numbers, buckets and hits.

    A bucket is (its next entry in `positions`, its end, the number of its word).
    A hit is (target position, query position). Those outside `region` are passed over.
    """

    packing: Packing
    starts: Positions
    positions: Positions
    bits: int
    overweight: bool
    settings: HspSettings
    prefilter: Prefilter
    region: Int64s
    numbers: Int64s
    buckets: Int64s
    hits: Int64s


def find_hsps(
    index: SeedIndex,
    target: Sequences,
    queries: Sequences,
    table: NDArray[np.int32],
    settings: HspSettings,
    strands: tuple[bool, ...] = (False, True),
    parts: Int64s | None = None,
) -> HspSearch:
    """Find the HSPs of many queries. Those of one query do not depend on the others.

    Args:
        index: The index of `target`.
        target: The indexed sequences. No HSP crosses from one to the next.
        queries: The sequences to search with.
        table: `table[target code, query code]`, as from `Scoring.table`.
        settings: How to seed and extend.
        strands: The values of `reverse` to search.
        parts: Rows of `(query, start, end, target start, target end)`, to search only those.
    """
    found, skipped = [np.empty(0, HSP)], np.zeros(len(queries), np.int64)
    if parts is None:
        parts = whole_parts(queries, target)
    owners, firsts, lasts = parts.T[:3]
    starts, ends = queries.offsets[owners], queries.offsets[owners + 1]
    forward = np.column_stack((starts, ends, starts + firsts, starts + lasts))
    for reverse in strands:
        codes = reverse_complement(queries.codes) if reverse else queries.codes
        spans = len(codes) - forward[:, [1, 0, 3, 2]] if reverse else forward
        spans = np.ascontiguousarray(spans - [0, 0, 0, len(index.seed) - 1])
        search = search_spans(index, target, codes, spans, table, settings, parts[:, 3:].copy())
        search.hsps["query"], search.hsps["reverse"] = owners[search.hsps["query"]], reverse
        found.append(search.hsps)
        np.add.at(skipped, owners, search.skipped)
    return HspSearch(sorted_hsps(np.concatenate(found)), skipped)


def whole_parts(queries: Sequences, target: Sequences) -> Int64s:
    """Return the `parts` that are all of each query against all of the target."""
    parts = np.zeros((len(queries), 5), np.int64)
    parts[:, 0], parts[:, 2], parts[:, 4] = range(len(queries)), queries.lengths, len(target.codes)
    return parts


def search_spans(
    index: SeedIndex,
    target: Sequences,
    codes: Codes,
    spans: Int64s,
    table: NDArray[np.int32],
    settings: HspSettings,
    regions: Int64s | None = None,
) -> HspSearch:
    """Search parts of single strands, and leave the HSPs unsorted, with the span as their query.

    A span is (start of its strand in `codes`, end of the strand, first word to look up, end of
    those words). Extensions may leave the span, so threads can share one long strand. With
    `regions`, each span's hits must start in its own range of the target.
    """
    skipped = np.zeros(len(spans), np.int64)
    pair = _strand_pair(target, codes, codes, table)
    flips = index.seed.flips(settings.transitions)
    lookup = _lookup(index, table, settings)
    regions = np.tile(lookup.region, (len(spans), 1)) if regions is None else regions
    rows = _search_spans(lookup, pair, spans, regions, flips, skipped)
    return HspSearch(as_hsps(rows, rows[:, 4]), skipped)


def search_words(
    index: SeedIndex,
    target: Sequences,
    query: Codes,
    batches: Iterable[tuple[Int64s, Int64s]],
    table: NDArray[np.int32],
    settings: HspSettings,
    *,
    bases: Codes | None = None,
) -> HspSearch:
    """Search one strand, in any alphabet, with words that the caller chooses.

    A batch is (query positions, words): see `Seed.base_bits`. Positions may repeat but never
    decrease. If the query is not DNA, entropy and the match filter need its likeliest `bases`.
    """
    bases = query if bases is None else bases
    pair = _strand_pair(target, query, bases, table)
    lookup = _lookup(index, table, settings)
    rows, count, skipped = np.empty((_HITS, 5), np.int64), 0, 0
    for places, words in batches:
        rows, count, frequent = _search_words(lookup, pair, places, words, rows, count)
        skipped += frequent
    return HspSearch(as_hsps(rows[:count], 0), np.array([skipped]))


def sorted_hsps(hsps: Hsps) -> Hsps:
    """Sort HSPs by their fields in order, and drop repeated ones."""
    keys = [hsps[name] for name in ("length", "target_start", "query_start", "reverse", "query")]
    order = np.lexsort(keys)
    fresh = np.ones(len(hsps), bool)
    fresh[1:] = np.logical_or.reduce([key[order[1:]] != key[order[:-1]] for key in keys])
    return hsps[order[fresh]]


def _typed(settings: HspSettings) -> HspSettings:
    """Give each field the type of its default, or numba would compile once for each mixture."""
    return HspSettings._make(type(a)(b) for a, b in zip(HspSettings(), settings, strict=True))


def _strand_pair(
    target: Sequences, codes: Codes, bases: Codes, table: NDArray[np.int32]
) -> StrandPair:
    diagonals = new_diagonal_table()
    return StrandPair(
        target.codes, target.offsets, codes, bases, table, diagonals, 0, (0, len(codes))
    )


def _lookup(index: SeedIndex, table: NDArray[np.int32], settings: HspSettings) -> _Lookup:
    filters = settings.extend and not settings.twins
    return _Lookup(
        index.seed.packing(index.unmask),
        index.starts,
        index.positions,
        index.bits,
        index.bits < index.seed.bits,
        _typed(settings),
        make_prefilter(table, settings.x_drop, settings.threshold) if filters else NO_PREFILTER,
        np.array([0, np.iinfo(np.int64).max]),
        np.zeros(_WORDS + _FAR_AHEAD, np.int64),
        np.zeros((_WORDS + _AHEAD, 3), np.int64),
        np.zeros((_HITS + _AHEAD, 2), np.int64),
    )


def as_hsps(rows: Int64s, queries: Int64s | int, reverse: Int64s | bool = False) -> Hsps:
    """Make records of rows that begin with (query start, target start, length, score)."""
    hsps = np.zeros(len(rows), HSP)
    hsps["query"], hsps["reverse"] = queries, reverse
    hsps["query_start"], hsps["target_start"], hsps["length"], hsps["score"] = rows.T[:4]
    return hsps


@kernel
def _search_spans(
    lookup: _Lookup,
    whole: StrandPair,
    spans: Int64s,
    regions: Int64s,
    flips: Int64s,
    skipped: Int64s,
) -> Int64s:
    block, step = max(1, _WORDS // len(flips)), lookup.settings.query_step
    exact = np.empty(2 * block, np.int64)
    places, words = np.empty(block * len(flips), np.int64), np.empty(block * len(flips), np.int64)
    rows, count, clock = np.empty((_HITS, 5), np.int64), 0, 0
    for span in range(len(spans)):
        low, high, first_row = spans[span, 0], spans[span, 1], count
        query, readable = whole.query[low:high], (-low, len(whole.query) - low)
        pair = StrandPair(
            whole.target, whole.offsets, query, query, whole.table, whole.diagonals, clock, readable
        )
        clock += len(query) + 1
        lookup.region[0], lookup.region[1] = regions[span, 0], regions[span, 1]
        stop = min(spans[span, 3], high - lookup.packing.length + 1) - low
        for start in range((spans[span, 2] - low + step - 1) // step * step, stop, block * step):
            size, filled = min(block, (stop - start + step - 1) // step), 0
            fill_words(lookup.packing, query, start, step, size, exact)
            for number in range(size):
                if exact[number] != NO_WORD:
                    for flip in flips:
                        places[filled], words[filled] = start + number * step, exact[number] ^ flip
                        filled += 1
            rows, count, frequent = _search_words(
                lookup, pair, places[:filled], words[:filled], rows, count
            )
            skipped[span] += frequent
        for row in range(first_row, count):
            rows[row, 4] = span
    return rows[:count]


@kernel
def _search_words(
    lookup: _Lookup,
    pair: StrandPair,
    places: Int64s,
    words: Int64s,
    rows: Int64s,
    count: int,
) -> tuple[Int64s, int, int]:
    """Append HSPs to `rows[:count]`. Return the rows, their count and the words skipped."""
    skipped = 0
    for first in range(0, len(words), _WORDS):
        buckets, frequent = _find_buckets(lookup, words, first, lookup.settings.max_occurrences)
        skipped += frequent
        bucket = 0
        while bucket < buckets:
            if count + _HITS > len(rows):
                rows = _doubled(rows)
            bucket, hits = _list_hits(lookup, pair.target, places, words, bucket, buckets)
            if lookup.prefilter.threshold > 0:
                hits = _filter_hits(lookup, pair, hits)
            count = _extend_hits(lookup, pair, hits, rows, count)
    return rows, count, skipped


@kernel
def _doubled(rows: Int64s) -> Int64s:
    grown = np.empty((2 * len(rows), 5), np.int64)
    for row in range(len(rows)):
        for column in range(5):
            grown[row, column] = rows[row, column]
    return grown


@inner
def _find_buckets(lookup: _Lookup, words: Int64s, first: int, limit: int) -> tuple[int, int]:
    """List the buckets of one block of words. Count them, and those left out as too full."""
    starts, buckets, numbers = lookup.starts, lookup.buckets, lookup.numbers
    size, limit = min(len(words) - first, _WORDS), limit if limit else 1 << 62
    for at in range(size):
        word = words[np.uint64(first + at)]
        numbers[at] = word_bucket(word, lookup.bits) if lookup.overweight else word
    for at in range(size):
        prefetch(starts, numbers[np.uint64(at + _FAR_AHEAD)])
        bucket = np.uint64(numbers[at])
        buckets[at, 0], buckets[at, 1] = starts[bucket], starts[bucket + np.uint64(1)]
    count = frequent = 0
    for at in range(size):  # Apart from the loop above, so that no store waits for a cache miss.
        low, high, kept = buckets[at, 0], buckets[at, 1], np.uint64(count)
        buckets[kept, 0], buckets[kept, 1], buckets[kept, 2] = low, high, first + at
        count += (high > low) & (high - low <= limit)
        frequent += high - low > limit
    return count, frequent


@inner
def _list_hits(
    lookup: _Lookup, target: Codes, places: Int64s, words: Int64s, first: int, stop: int
) -> tuple[int, int]:
    """Move hits from the buckets to the block of hits. Return the next bucket and the hits."""
    buckets, hits, count, (low, high) = lookup.buckets, lookup.hits, 0, lookup.region
    for bucket in range(first, stop):
        prefetch(lookup.positions, buckets[bucket + _AHEAD, 0])
        number = buckets[bucket, 2]
        for entry in range(buckets[bucket, 0], buckets[bucket, 1]):
            if count == _HITS:
                buckets[bucket, 0] = entry
                return bucket, count
            position = int64(lookup.positions[entry])
            hits[count, 0], hits[count, 1] = position, places[number]
            if not lookup.overweight or word_at(lookup.packing, target, position) == words[number]:
                count += (low <= position) & (position < high)
    return stop, count


@inner
def _filter_hits(lookup: _Lookup, pair: StrandPair, count: int) -> int:
    """Drop the hopeless hits from the block, and count the rest."""
    hits, kept = lookup.hits, 0
    first, last = pair.readable[0] + REACH, pair.readable[1] - REACH
    for hit in range(count):
        ahead = hits[hit + _AHEAD, 0] + lookup.packing.length
        for offset in (-REACH, 0, REACH - 1):
            prefetch(pair.target, ahead + offset)
        t, q = hits[hit, 0] + lookup.packing.length, hits[hit, 1] + lookup.packing.length
        inside = (t >= REACH) & (t <= len(pair.target) - REACH) & (q >= first) & (q <= last)
        if not (inside and is_hopeless(lookup.prefilter, pair.target, t, pair.query, q)):
            hits[kept, 0], hits[kept, 1] = hits[hit, 0], hits[hit, 1]
            kept += 1
    return kept


@inner
def _extend_hits(lookup: _Lookup, pair: StrandPair, hits: int, rows: Int64s, count: int) -> int:
    for hit in range(hits):
        for offset in (-16, 47):
            prefetch(pair.target, lookup.hits[hit + _AHEAD // 3, 0] + offset)
        target_at, query_at = lookup.hits[hit, 0], lookup.hits[hit, 1]
        length = lookup.packing.length
        count += extend_hit(pair, lookup.settings, length, target_at, query_at, rows[count])
    return count
