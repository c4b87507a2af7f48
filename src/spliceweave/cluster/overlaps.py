"""Overlaps between transcripts, found without comparing all pairs.

Transcripts are taken longest first. Each is looked up in a table of k-mers, and adds to it only
the parts that no earlier transcript covers. So the table holds each exon about once, and the
cost of a transcript does not grow with the depth of its gene.

All positions count along the flat array of codes, so one number names a transcript and a place.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.cluster.agreement import (
    OVERLAP,
    RAGGED_END,
    SOUND,
    extend_match,
    is_contained,
    judge,
)
from spliceweave.core.arrays import Int64s, Records
from spliceweave.core.bases import MASKED, Codes, N
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.core.kmer_table import (
    MOST_COPIES,
    KmerTable,
    add_entry,
    bucket_of,
    count_copies,
    empty_table,
    entry_type,
    with_room,
)
from spliceweave.core.simd import prefetch
from spliceweave.core.threads import map_in_order

_K = 15  # Odd, so that no k-mer is its own reverse complement.
_SAMPLING = 4  # A power of 2.
_SEEDS_AHEAD = 8  # Their entries are fetched meanwhile.
_SHORTEST_BLOCK = 20
_SEAM = 30
_ENOUGH_WITNESSES = 3  # A place with this many sound overlaps needs no more.
_FEWEST_NEW_SEEDS = 3
# A base is of low complexity if the word that ends at it also ended just before.
_WORD, _LONGEST_PERIOD = 6, 32
# Transcripts meet the table in rounds of a fixed size, so that threads change nothing.
_ROUND_BASES = 1 << 20
_PARTS_PER_ROUND = 8

_SEED = entry_type(("at", np.int64), ("owner", np.int32), ("reverse", np.bool_))


class Spans(NamedTuple):
    """Transcript `i` is `codes[starts[i]:ends[i]]`. It may overlap only those of its group."""

    codes: Codes
    starts: Int64s
    ends: Int64s
    groups: Int64s


class _Scratch(NamedTuple):
    """Room for one transcript's seeds, and for the count of complex bases before each base."""

    seeds: Records
    complex_before: NDArray[np.int32]
    word_seen_at: Int64s
    covered_by: NDArray[np.int32]


def find_overlaps(spans: Spans, keys: Int64s, threads: int) -> tuple[Records, Int64s]:
    """Tie each transcript to longer ones, or to those of its length that have lower `keys`.

    Returns:
        `OVERLAP` records, and about how many bases of each transcript no earlier one has.
    """
    lengths = spans.ends - spans.starts
    order = np.lexsort((keys, -lengths))
    table = empty_table(_SEED)
    rounds = np.flatnonzero(np.diff(np.cumsum(lengths[order]) // _ROUND_BASES)) + 1
    found, novel, settled = [np.empty(0, OVERLAP)], np.ones(len(order), np.int64), 0.0
    for members in np.split(order, rounds):
        # A transcript that adds nothing can be settled on any thread. Try that once many are.
        if settled > 0.5:
            parts = np.array_split(members, _PARTS_PER_ROUND)
            results = list(map_in_order(partial(_search, spans, table, False), parts, threads))
            found += [overlaps for overlaps, _ in results]
            novel[members] = np.concatenate([counts for _, counts in results])
        waiting = members[novel[members] > 0]
        table = with_room(table, int(lengths[waiting].sum()))
        overlaps, novel[waiting] = _search(spans, table, True, waiting)
        found.append(overlaps)
        settled = 1 - np.count_nonzero(novel[members]) / max(len(members), 1)
    return np.concatenate(found), novel


def _search(
    spans: Spans, table: KmerTable, may_add: bool, members: Int64s
) -> tuple[Records, Int64s]:
    """Return the overlaps of these transcripts, and how many bases each has to add to the table.

    Unless `may_add`, those that have any are left for a later call, and get no overlaps.
    """
    lengths = spans.ends[members] - spans.starts[members]
    room = int(lengths.max(initial=0)) + 1
    scratch = _Scratch(
        np.empty(room, _SEED),
        np.zeros(room, np.int32),
        np.full(4**_WORD, -_LONGEST_PERIOD - 1),
        np.empty(room, np.int32),
    )
    limits = 24 + lengths // 32
    overlaps, novel = np.empty(limits.sum(), OVERLAP), np.zeros(len(members), np.int64)
    count = _search_all(spans, table, may_add, members, limits, scratch, overlaps, novel)
    return overlaps[:count].copy(), novel


@kernel
def _search_all(
    spans: Spans,
    table: KmerTable,
    may_add: bool,
    members: Int64s,
    limits: Int64s,
    scratch: _Scratch,
    overlaps: Records,
    novel: Int64s,
) -> int:
    total = 0
    for place in range(len(members)):
        query = members[place]
        seeds = scratch.seeds[: _sample_seeds(spans, query, table, scratch)]
        found = overlaps[total : total + limits[place]]
        count = _follow_seeds(spans, query, table, seeds, scratch, found)
        fresh = 0
        for number in range(len(seeds)):
            row = scratch.covered_by[seeds[number].at - spans.starts[query]]
            if row < 0 or found[row].verdict != SOUND:
                seeds[fresh] = seeds[number]
                fresh += 1
        is_new = fresh >= _FEWEST_NEW_SEEDS
        novel[place] = _SAMPLING * fresh * is_new
        if is_new and may_add:
            _add_seeds(table, seeds[:fresh])
        if may_add or not is_new:
            total += count
    return total


@inner
def _sample_seeds(spans: Spans, query: int, table: KmerTable, scratch: _Scratch) -> int:
    """List a sample of a transcript's complex k-mers, the same on either strand."""
    start, end, seeds = spans.starts[query], spans.ends[query], scratch.seeds
    codes, before, seen_at = spans.codes[start:end], scratch.complex_before, scratch.word_seen_at
    salt = spans.groups[query] * 0x2545F491
    forward = backward = known = count = complex_bases = 0
    for place in range(len(codes)):
        code, at = codes[place] & (MASKED - 1), start + place
        known = known + 1 if code < N else 0
        forward = (forward << 2 | code & 3) & (4**_K - 1)
        backward = backward >> 2 | (3 - (code & 3)) << 2 * (_K - 1)
        word = forward & (4**_WORD - 1)
        period, seen_at[word] = at - seen_at[word], at
        is_complex = (known > 0) & ((period <= 0) | (period > min(_LONGEST_PERIOD, place)))
        before[place + 1] = complex_bases = complex_bases + is_complex
        if known >= _K:
            mixed = (min(forward, backward) + salt) * 0x1E3779B97F4A7C15 >> 30
            # Written always and kept sometimes, since a branch here would be unpredictable.
            seed = seeds[np.uint64(count)]
            seed.key, seed.reverse = mixed >> 2, backward < forward
            seed.at, seed.owner = at - _K // 2, query
            recent = complex_bases - before[np.uint64(place + 1 - _K)]
            count += (mixed & (_SAMPLING - 1) == 0) & (recent >= _K - 3)
    for place in range(len(codes)):
        scratch.covered_by[place] = -1
    for number in range(count):
        prefetch(table.buckets, bucket_of(table, wide(scratch.seeds[number].key)))
    return count


@inner
def _add_seeds(table: KmerTable, seeds: Records) -> None:
    for number in range(len(seeds)):
        seed = seeds[number]
        if count_copies(table, wide(seed.key)) < MOST_COPIES:
            entry = add_entry(table, wide(seed.key))
            entry.at, entry.owner, entry.reverse = seed.at, seed.owner, seed.reverse


@inner
def _follow_seeds(
    spans: Spans,
    query: int,
    table: KmerTable,
    seeds: Records,
    scratch: _Scratch,
    found: Records,
) -> int:
    """Extend each hit to a block, and string the colinear blocks of a target into an overlap."""
    start, end, count = spans.starts[query], spans.ends[query], 0
    for number in range(len(seeds)):
        seed, later = seeds[number], seeds[min(number + _SEEDS_AHEAD, len(seeds) - 1)]
        prefetch(table.entries, table.buckets[bucket_of(table, wide(later.key))])
        entry = table.buckets[bucket_of(table, wide(seed.key))]
        witnesses = 0
        for row in range(count):
            witnesses += found[row].verdict == SOUND and seed.at < found[row].query_end
        while entry and count < len(found) and witnesses < _ENOUGH_WITNESSES:
            hit = table.entries[entry]
            entry, target, reverse = hit.next, hit.owner, hit.reverse != seed.reverse
            if hit.key != seed.key or spans.groups[target] != spans.groups[query]:
                continue
            row = count - 1
            while row >= 0 and (found[row].target != target or found[row].reverse != reverse):
                row -= 1
            if row >= 0 and seed.at < found[row].query_end:
                continue
            block = found[count]
            block.query, block.target, block.reverse = query, target, reverse
            low, high = spans.starts[target], spans.ends[target]
            extend_match(spans.codes, seed.at, start, end, hit.at, low, high, block)
            if block.query_end - block.query_start < _SHORTEST_BLOCK:
                continue
            continues = row >= 0 and _continues(found[row], block)
            first = max(block.query_start, found[row].query_end) if continues else block.query_start
            before = scratch.complex_before
            block.aligned = block.query_end - first
            block.shared = before[block.query_end - start] - before[first - start]
            if continues:
                _append_block(found[row], block)
            else:
                row = count
                count += 1
            judge(found[row], start, end, low, high)
            witnesses += found[row].verdict == SOUND
            if found[row].verdict == SOUND and is_contained(block, start, end):
                found[0] = found[row]
                for place in range(end - start):
                    scratch.covered_by[place] = 0
                return 1
            _cover(scratch.covered_by[: end - start], found, row, block, start)
    return count


@inner
def _cover(covered_by: NDArray[np.int32], found: Records, row: int, block: Any, start: int) -> None:
    """Note the bases that a block makes needless to index.

    A ragged end is among them. Where the block stops well short of an end, a seam is left, so
    that later transcripts can be seen to span it.
    """
    first, last = block.query_start - start, block.query_end - start
    first = first + _SEAM if first > RAGGED_END else 0
    last = last - _SEAM if last < len(covered_by) - RAGGED_END else len(covered_by)
    own, other, may_cover = covered_by[first : max(first, last)], -1, True
    for place in range(len(own)):
        if own[place] != other:
            other = own[place]
            may_cover = other < 0 or found[other].verdict != SOUND
        if may_cover:
            own[place] = row


@inner
def _continues(overlap: Any, block: Any) -> bool:
    """Tell whether a block lies beyond an overlap on both transcripts, as an isoform's would."""
    if block.query_start <= overlap.query_start:
        return False
    if block.reverse:
        return block.target_start < overlap.target_start and block.target_end < overlap.target_end
    return block.target_start > overlap.target_start and block.target_end > overlap.target_end


@inner
def _append_block(overlap: Any, block: Any) -> None:
    overlap.aligned += block.aligned
    overlap.shared += block.shared
    overlap.errors += block.errors
    overlap.indels += block.indels
    overlap.query_end = block.query_end
    overlap.target_start = min(overlap.target_start, block.target_start)
    overlap.target_end = max(overlap.target_end, block.target_end)
