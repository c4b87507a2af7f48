"""The alignment of two sequences as plain DNA, which the gene finder has to improve on.

Conserved DNA need not code. So what each base earns in this alignment is taken off what it earns
in a codon, and only the pattern of a coding sequence is left to count. The alignment also tells
which cells of the table are worth filling.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import MATCH
from spliceweave.core.arrays import Floats, Int64s
from spliceweave.core.bases import Codes, N, reverse_complement
from spliceweave.core.scoring import GapCost, Scoring
from spliceweave.pairwise.align import align_pair, score_pair

# Log odds for 70% identity, in fifths of a bit. Any unrelated stretch is skipped at a flat price.
_BIT = 5
_GAP, _SKIP = GapCost(28, 2), GapCost(65, 0)
_SCORING = Scoring(np.array([np.roll([7.0, -8, -2, -8], n) for n in range(4)]), *_GAP, -3, _SKIP)
_SKIPPED_LENGTH = (_SKIP.open - _GAP.open) / _GAP.extend

_SURE_BITS = 45  # A block that chance cannot explain, and that genes must therefore follow.
_ISLAND_BITS = 14  # How much rarer a conserved island is than an exon, before any signal is read.
_DISCOUNT = 0.25  # The less of the sequences aligns, the more it means that a base is conserved.
_WINDOW = 101
_LEEWAY = 60
_CELL_BUDGET = 24_000_000


class Corridor(NamedTuple):
    """Row i of the table has the cells `first[i] <= j < end[i]`. Neither bound ever falls."""

    first: Int64s
    end: Int64s


class Guide(NamedTuple):
    """The columns that hold two bases, in order.

    Attributes:
        lengths: Those of the two sequences.
        places: `places[s, c]` is the base of sequence s in column c.
        bits: What each column earns as conserved DNA that does not code.
        sure: Whether the column is in a block that is beyond doubt.
        distance: Substitutions per neutral site.
    """

    lengths: tuple[int, int]
    places: Int64s
    bits: Floats
    sure: NDArray[np.bool_]
    distance: float

    def turned(self) -> Self:
        """Return the guide of both other strands."""
        places = np.array(self.lengths)[:, None] - 1 - self.places[:, ::-1]
        return self._replace(places=places, bits=self.bits[::-1], sure=self.sure[::-1])

    def earnings(self, side: int) -> Floats:
        """Give each base of one sequence its half of its column's score."""
        earnings = np.zeros(self.lengths[side])
        earnings[self.places[side]] = self.bits / 2
        return earnings

    def partners(self) -> Int64s:
        """Give each base of the first sequence, and its end, a base of the second, or -1."""
        partners = np.full(self.lengths[0] + 1, -1)
        partners[self.places[0]] = self.places[1]
        return partners

    def corridor(self) -> Corridor:
        """Keep close to the sure blocks, and open out between them as far as memory allows."""
        rows, columns = self.lengths
        i, j = self.places[:, self.sure]
        early, late = np.arange(rows + 1) - _LEEWAY, np.arange(rows + 1) + _LEEWAY
        first = np.append(0, j)[np.searchsorted(i, early)]
        last = np.append(j, columns)[np.searchsorted(i, late)]
        line = [i[0] - rows, *i, i[-1] + rows], [j[0] - rows, *j, j[-1] + rows]
        left, right = (np.interp(row, *line).astype(np.int64) for row in (early, late))
        reach = max(rows, columns)
        while True:
            low = np.maximum(first, left - reach)
            high = np.minimum(last, right + reach)
            corridor = Corridor(low.clip(0, columns + 1), (high + 1).clip(0, columns + 1))
            if not reach or (corridor.end - corridor.first).sum() <= _CELL_BUDGET:
                return corridor
            reach = reach * 3 // 4


def runs_the_other_way(first: Codes, second: Codes) -> bool:
    """Tell whether the first sequence is more like the second's reverse complement."""
    same, other = (
        score_pair(first, strand, _SCORING, "local")
        for strand in (second, reverse_complement(second))
    )
    return other > same


def make_guide(first: Codes, second: Codes) -> Guide | None:
    """Align two sequences of plain codes. Return None if nothing shows them to be related."""
    alignment = align_pair(first, second, _SCORING, "local")
    runs = [np.arange(n) + np.array([[i], [j]]) for op, i, j, n in alignment.steps() if op == MATCH]
    places = np.hstack([np.empty((2, 0), np.int64), *runs])
    places = places[:, (first[places[0]] < N) & (second[places[1]] < N)]
    if not places.size:
        return None
    changes = first[places[0]] ^ second[places[1]]
    gaps = (np.diff(places, prepend=places[:, :1] - 1) - 1).sum(axis=0)
    blocks = np.cumsum(gaps > _SKIPPED_LENGTH)
    gap_bits = (
        np.where((gaps > 0) & (gaps <= _SKIPPED_LENGTH), _GAP.open + _GAP.extend * gaps, 0) / _BIT
    )
    sure = np.bincount(blocks, _SCORING.matrix[0, changes] / _BIT - gap_bits)[blocks] >= _SURE_BITS
    if not sure.any():
        return None
    differing = _neutral_share(changes[sure] > 0)
    bits = _column_bits(changes, differing)
    bits *= 1 - _DISCOUNT * (1 - sure.sum() / min(len(first), len(second))) ** 2
    bits -= _ISLAND_BITS / np.bincount(blocks)[blocks]
    # Each gap is shared by the columns on either side, which keeps the two strands alike.
    bits -= (gap_bits + np.append(gap_bits[1:], 0)) / 2
    distance = -0.75 * math.log(max(1 - differing / 0.75, 0.1))
    return Guide((len(first), len(second)), places, bits, sure, distance)


def _neutral_share(differs: NDArray[np.bool_]) -> float:
    """Estimate the share of neutral bases that differ, from the less conserved stretches."""
    width = 2 * _WINDOW + 1
    shares = moving_sum(differs, width) / moving_sum(np.ones(len(differs)), width)
    return max(float(np.quantile(shares, 0.75)), (int(differs.sum()) + 1) / (len(differs) + 2))


def _column_bits(changes: Codes, differing: float) -> Floats:
    """Score columns at a divergence halfway between the neutral one and their neighbours'."""
    differs = changes > 0
    nearby = moving_sum(differs, _WINDOW) - differs + differing
    local = (nearby / moving_sum(np.ones(len(changes)), _WINDOW) + differing) / 2
    shares = np.array([0, 0.2, 0.6, 0.2])  # A transition flips the bit of value 2.
    return np.log2(4 * np.where(differs, local * shares[changes], 1 - local))


def moving_sum(values: NDArray[np.generic], width: int) -> Floats:
    """Sum along the first axis, in a window of odd width that the ends cut short."""
    totals = np.cumsum(np.insert(values, 0, 0, axis=0), axis=0, dtype=np.float64)
    centres = np.arange(len(values))
    ends = np.minimum(centres + width // 2 + 1, len(values))
    return totals[ends] - totals[np.maximum(centres - width // 2, 0)]
