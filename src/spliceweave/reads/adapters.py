"""Discovering adapters: sequences that many genes have at the same distance from a read's end.

A k-mer weighs as much as the windows that have it, which is about the number of their genes. So
the start of an abundant gene weighs about 1, and an adapter as much as all genes together. The
heaviest k-mer is grown both ways until the windows part. That sequence is then blanked out
wherever it is found, with its errors, and the next heaviest is tried.
"""

import numpy as np

from spliceweave.core.arrays import Flags, Floats, Int64s
from spliceweave.core.bases import Codes, decode
from spliceweave.core.jit import kernel
from spliceweave.reads.library import SHORTEST_ADAPTER
from spliceweave.reads.polya import EndView
from spliceweave.reads.probes import END_ZONE, Probes, make_probes, match_probe
from spliceweave.reads.windows import NO_KMER, Windows, kmers_of

FEWEST_GENES = 4.0

# In a larger sample, more genes share a simple k-mer by chance.
_CHANCE_SHARE, _BEYOND_CHANCE = 0.02, 8.0
_K = 12
_MOST_TRIES = 100
_FADED, _PARTED = 0.2, 0.45  # Shares of the seed's weight, and of that of a k-mer nearby.
_JITTER = 25  # Half of an adapter's copies lie this near to their median place.
_RIM = 30  # The last bases of the zone, which should show unrelated cDNAs.
_MOST_RELATED = 0.4


def discover_adapters(windows: Windows, least_share: float, most: int) -> list[str]:
    """Return the adapters that this share of the windows' weight has, heaviest first."""
    total = windows.weights.sum()
    least = max(FEWEST_GENES, min(_CHANCE_SHARE * total, _BEYOND_CHANCE), least_share * total)
    table, found = _Kmers(windows), list[str]()
    for _ in range(_MOST_TRIES):
        weights = table.weights()
        if len(found) == most or weights.max(initial=0) < least:
            break
        seed = int(weights.argmax())
        path = _grow(table.kmers, weights, seed)
        sequence = _spell(table.kmers[path])
        is_common = np.median(weights[path]) >= least
        if is_common and _is_complex(sequence) and table.marks_an_end(path, seed):
            found.append(sequence)
            table.blank(_covered(windows.zones, make_probes([sequence]), _K))
        table.drop([seed, *path])
    return found


def count_matches(zones: Codes, sequence: str) -> int:
    """Count the zones that show any part of a sequence."""
    return int(_covered(zones, make_probes([sequence]), 1).any(axis=1).sum())


class _Kmers:
    """The k-mers that several windows have, and the row and column at which each copy ends."""

    def __init__(self, windows: Windows) -> None:
        grid = kmers_of(windows.zones, _K)
        _keep_first_copies(grid)
        # With its cell in the low bits of each k-mer, a plain sort stands for a slow `argsort`.
        bits, cells = grid.size.bit_length(), np.flatnonzero(grid != NO_KMER)
        tagged = np.sort(grid.ravel()[cells] << bits | cells)
        is_repeat = np.diff(tagged >> bits, prepend=NO_KMER, append=NO_KMER) == 0
        is_shared = is_repeat[:-1] | is_repeat[1:]
        tagged, is_first = tagged[is_shared], ~is_repeat[:-1][is_shared]
        self.kmers: Int64s = tagged[is_first] >> bits
        self._rows, self._columns = np.divmod(tagged & (1 << bits) - 1, grid.shape[1])
        self._numbers = np.cumsum(is_first) - 1
        self._worth: Floats = windows.weights[self._rows]
        self._dropped = np.zeros(len(self.kmers), np.bool_)

    def weights(self) -> Floats:
        weights = np.bincount(self._numbers, self._worth, len(self.kmers))
        return np.where(self._dropped, 0.0, weights)

    def drop(self, numbers: list[int]) -> None:
        self._dropped[numbers] = True

    def blank(self, covered: Flags) -> None:
        self._worth[covered[self._rows, self._columns]] = 0

    def marks_an_end(self, path: list[int], seed: int) -> bool:
        """Tell whether a path lies at one place, unlike a repeat, and unrelated cDNAs follow it."""
        copies = np.flatnonzero((self._numbers == seed) & (self._worth > 0))
        worth, ends = self._worth[copies], self._columns[copies] + path[::-1].index(seed)
        place = np.median(ends)
        if place >= END_ZONE - _RIM or worth[abs(ends - place) <= _JITTER].sum() < worth.sum() / 2:
            return False
        # Errors can hide that reads are of one gene, but then as many still go on alike as have
        # another k-mer of the path.
        in_same_rows = np.isin(self._rows, self._rows[copies])
        in_rim = in_same_rows & (self._columns >= END_ZONE - _RIM + _K)
        alike = np.bincount(self._numbers[in_rim], self._worth[in_rim]).max(initial=0)
        on_path = in_same_rows & np.isin(self._numbers, path)
        return bool(alike <= _MOST_RELATED * self._worth[on_path].sum() / len(path))


def _grow(kmers: Int64s, weights: Floats, seed: int) -> list[int]:
    """Return the heaviest path of k-mers through a seed, as far as most of its windows follow."""
    path, bases = [seed], np.arange(4)
    floor = max(_FADED * weights[seed], FEWEST_GENES / 2)
    for inwards in (False, True):
        path.reverse()
        while len(path) < END_ZONE:
            last = kmers[path[-1]]
            wanted = (last << 2 | bases) % 4**_K if inwards else last >> 2 | bases << 2 * (_K - 1)
            places = np.searchsorted(kmers[:-1], wanted)
            offered = weights[places] * (kmers[places] == wanted)
            best = int(places[offered.argmax()])
            if offered.max() < floor or best in path:
                break
            path.append(best)
        while weights[path[-1]] < _PARTED * weights[path[-_K:]].max() and path[-1] != seed:
            path.pop()
    return path


def _spell(kmers: Int64s) -> str:
    """Spell a path of k-mers, without any start of a short tail."""
    codes = np.append(kmers[0] >> 2 * np.arange(_K - 1, 0, -1), kmers) & 3
    text = decode(codes.astype(np.uint8))
    return text.rstrip("T") if text.endswith("TTT") else text


def _is_complex(sequence: str) -> bool:
    """Tell whether a sequence is long and varied enough for a match to mean something."""
    triplets = {sequence[at : at + 3] for at in range(len(sequence) - 2)}
    return len(sequence) >= SHORTEST_ADAPTER and len(triplets) >= min(2 * len(sequence) // 3, 14)


@kernel
def _keep_first_copies(grid: Int64s) -> None:
    """Let a k-mer count once in a row, or one read's tandem repeat would weigh as many reads."""
    seen = np.zeros(4**_K // 8, np.uint8)
    for row in grid:
        for at, kmer in enumerate(row):
            if kmer != NO_KMER:
                if seen[kmer // 8] & 1 << kmer % 8:
                    row[at] = NO_KMER
                seen[kmer // 8] |= 1 << kmer % 8
        for kmer in row:
            seen[kmer // 8] = 0


@kernel
def _covered(zones: Codes, probes: Probes, k: int) -> Flags:
    """Mark the last base of each k-mer that overlaps a match."""
    covered = np.zeros(zones.shape, np.bool_)
    for row in range(len(zones)):
        view = EndView(zones[row], 0, 1, END_ZONE, False)
        for probe in range(len(probes.lengths)):
            end = match_probe(probes, probe, view, END_ZONE, probes.edits_at_end)
            if end:
                covered[row, max(end - probes.lengths[probe], 0) : end + k - 1] = True
    return covered
