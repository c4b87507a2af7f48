"""The ends of many reads side by side, each weighted so that a gene counts about once."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Flags, Floats, Int64s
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
    columns = np.arange(_WIDTH)
    is_cdna = (starts[:, None] + _DEPTH_K <= columns) & (columns < ends[:, None])
    depths = _most_copies(kmers_of(rows, _DEPTH_K), is_cdna)
    # Errors may leave a short cDNA no long word, but it has short ones where its gene's reads do.
    words = kmers_of(rows, _SHORT_K)
    placed = np.where(words == NO_KMER, NO_KMER, words * _WIDTH + columns // _SAME_PLACE)
    in_place = _most_copies(placed, is_cdna)
    depths = np.maximum(depths, in_place // _SHORT_PER_LONG)
    return Windows(zones, ((depths > 0) & (lengths >= END_ZONE)) / np.maximum(depths, 1))


def _most_copies(kmers: Int64s, wanted: Flags) -> Int64s:
    """Count the copies, in all rows, of each row's commonest wanted k-mer."""
    # With its row in the low bits of each k-mer, a plain sort does what a slow `argsort` would.
    bits = len(kmers).bit_length()
    owners = np.where(wanted, np.arange(len(kmers))[:, None], len(kmers))
    tagged = np.sort((kmers << bits | owners)[kmers != NO_KMER])
    counts = np.diff(np.flatnonzero(np.diff(tagged >> bits, prepend=-1, append=-1)))
    most = np.zeros(len(kmers) + 1, np.int64)
    np.maximum.at(most, tagged & (1 << bits) - 1, counts.repeat(counts))
    return most[:-1]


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
