"""The ends of many reads side by side, each weighted so that a gene counts about once."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Floats, Int64s
from spliceweave.core.bases import Codes, N, T
from spliceweave.core.jit import kernel
from spliceweave.reads.polya import SURE_TAIL_SCORE, EndView, base_of, find_run
from spliceweave.reads.probes import END_ZONE

NO_KMER = -1

_WIDTH = 500
_DEPTH_K = 16
_SHORT_K, _SAME_PLACE, _SHORT_PER_LONG = 9, 32, 6
_MOST_NOT_T = 2  # A k-mer with no more other bases may be part of a tail.


class Windows(NamedTuple):
    """A row for each end, read inwards.

    Attributes:
        zones: Its first `END_ZONE` bases. A tail, and all behind it, is N.
        weights: 1 / the number of rows that share the cDNA beyond the zone.
    """

    zones: Codes
    weights: Floats


def end_windows(codes: Codes, firsts: Int64s, steps: Int64s, lengths: Int64s) -> Windows:
    """Line up the `EndView` views with these fields. One shorter than the zone has no weight."""
    rows = np.full((len(firsts), _WIDTH), N, np.uint8)
    zones = np.full((len(firsts), END_ZONE), N, np.uint8)
    _copy_views(codes, firsts, steps, lengths, rows, zones)
    # The cDNA is what lies clear of the adapters at this end and at the other.
    starts, ends = np.minimum(lengths // 2, END_ZONE), lengths - np.minimum(lengths // 3, END_ZONE)
    cdnas = np.column_stack((starts + _DEPTH_K, ends))
    depths = _most_copies(kmers_of(rows, _DEPTH_K), cdnas, _WIDTH)
    # Errors may leave a short cDNA no long word, but it has short ones where its gene's reads do.
    in_place = _most_copies(kmers_of(rows, _SHORT_K), cdnas, _SAME_PLACE)
    depths = np.maximum(depths, in_place // _SHORT_PER_LONG)
    return Windows(zones, ((depths > 0) & (lengths >= END_ZONE)) / np.maximum(depths, 1))


def _most_copies(kmers: Int64s, spans: Int64s, place_width: int) -> Int64s:
    """Count the copies, in all rows but at one place, of the commonest k-mer in each row's span."""
    # With its row in the low bits of each k-mer, a plain sort does what a slow `argsort` would.
    bits = len(kmers).bit_length()
    tagged = np.empty(kmers.size, np.int64)
    tagged = tagged[: _tag(kmers, spans, np.arange(_WIDTH) // place_width, bits, tagged)]
    tagged.sort()
    most = np.zeros(len(kmers) + 1, np.int64)
    _note_longest_runs(tagged, bits, most)
    return most[:-1]


@kernel
def _tag(kmers: Int64s, spans: Int64s, places: Int64s, bits: int, tagged: Int64s) -> int:
    """Give each k-mer its place and its row, or outside the span a row past the last."""
    count = 0
    for row in range(len(kmers)):
        for at in range(_WIDTH):
            owner = row if spans[row, 0] <= at < spans[row, 1] else len(kmers)
            tagged[count] = (kmers[row, at] * _WIDTH + places[at]) << bits | owner
            count += kmers[row, at] != NO_KMER
    return count


@kernel
def _note_longest_runs(tagged: Int64s, bits: int, most: Int64s) -> None:
    first = 0
    for end in range(1, len(tagged) + 1):
        if end == len(tagged) or tagged[end] >> bits != tagged[first] >> bits:
            for at in range(first, end):
                owner = tagged[at] & (1 << bits) - 1
                most[owner] = max(most[owner], end - first)
            first = end


@kernel
def _copy_views(
    codes: Codes, firsts: Int64s, steps: Int64s, lengths: Int64s, rows: Codes, zones: Codes
) -> None:
    for row in range(len(rows)):
        view = EndView(codes, firsts[row], steps[row], min(lengths[row], _WIDTH), False)
        for at in range(view.length):
            rows[row, at] = base_of(view, at)
        tail = find_run(view, 0, END_ZONE, SURE_TAIL_SCORE)
        for at in range(END_ZONE if tail < 0 else tail):
            zones[row, at] = rows[row, at]


@kernel
def kmers_of(rows: Codes, k: int) -> Int64s:
    """Return the k-mer that ends at each base, unless it has an N or may be part of a tail."""
    kmers = np.full(rows.shape, NO_KMER, np.int64)
    for row in range(len(rows)):
        kmer = known = not_t = 0
        for at in range(rows.shape[1]):
            base = rows[row, at]
            kmer = (kmer << 2 | base & 3) & ((1 << 2 * k) - 1)
            known = known + 1 if base < N else 0
            not_t += base != T
            if at >= k:
                not_t -= rows[row, at - k] != T
            if known >= k and not_t > _MOST_NOT_T:
                kmers[row, at] = kmer
    return kmers
