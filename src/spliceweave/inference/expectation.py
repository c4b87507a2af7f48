"""Expected counts over all the alignments near a given one, by the forward-backward algorithm.

The best alignment has too few gaps: it joins near ones, and trades two for a few mismatches. The
expectation has no such bias. With H for a column of two bases and G for either kind of gap:

    H[i, j] = odds(i, j) · ((1 - 2 p_open) H[i-1, j-1] + (1 - p_extend) Σ G[i-1, j-1])
    G[i, j] = p_open · H + p_extend · G, of the cell above or the cell to the left
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import DELETION, INSERTION, MATCH, OP_BITS, OP_MASK, Alignment
from spliceweave.core.arrays import Floats
from spliceweave.core.bases import Codes, N, plain
from spliceweave.core.jit import inner, kernel
from spliceweave.inference.counts import ColumnCounts, substitution_scores

_MARGIN = 16  # Diagonals on each side of the path, and rows by which a gap may move.
_TRIM = 16  # An alignment ends where it happens to match well, so its ends are no fair sample.
_PAIR, _DELETED, _INSERTED = range(3)


class BandedPair(NamedTuple):
    """Two stretches to align from end to end, where row i has columns `low[i]` to `high[i]`."""

    target: Codes
    query: Codes
    low: NDArray[np.int64]
    high: NDArray[np.int64]


class _PairHmm(NamedTuple):
    odds: Floats
    p_open: float
    p_extend: float


class _ForwardTable(NamedTuple):
    """Cell (i, j) is `cells[origins[i] + j]`. Row i is multiplied by `scales[i]`."""

    origins: NDArray[np.int64]
    cells: Floats
    scales: Floats


def band_around(alignment: Alignment, target: Codes, query: Codes) -> BandedPair | None:
    """Return the cells near an alignment, less its ends, or None if nothing is left of it."""
    operations = np.repeat(alignment.cigar & OP_MASK, alignment.cigar >> OP_BITS)
    kept = np.flatnonzero(operations == MATCH)[_TRIM:-_TRIM]
    if len(kept) < 2:
        return None
    t = alignment.target_start + np.cumsum(operations != INSERTION)[kept[0] : kept[-1] + 1]
    q = alignment.query_start + np.cumsum(operations != DELETION)[kept[0] : kept[-1] + 1]
    rows = np.arange(t[-1] - t[0] + 1)
    diagonals = (q - q[0] - (t - t[0]))[np.searchsorted(t, t[0] + rows)]
    around = np.lib.stride_tricks.sliding_window_view(
        np.pad(diagonals, _MARGIN, "edge"), 2 * _MARGIN + 1
    )
    low = np.maximum(rows + around.min(axis=1) - _MARGIN, 0)
    high = np.minimum(rows + around.max(axis=1) + _MARGIN, q[-1] - q[0]) + 1
    return BandedPair(plain(target[t[0] : t[-1]]), plain(query[q[0] : q[-1]]), low, high)


def expected_counts(band: BandedPair, guess: ColumnCounts) -> ColumnCounts:
    """Count over all paths through a band, weighted by the model that `guess` implies."""
    odds = np.pad(np.exp2(substitution_scores(guess.pairs)), (0, 1), constant_values=1)
    starts = np.append(0, np.cumsum(band.high - band.low))
    pairs, model = np.zeros((N + 1, N + 1)), _PairHmm(odds, guess.p_open, guess.p_extend)
    gaps, gap_columns = _expect(band, model, starts[:-1] - band.low, starts[-1], pairs)
    if not np.isfinite(pairs.sum() + gap_columns):  # A gap too long for this model to explain.
        return ColumnCounts()
    return ColumnCounts(pairs[:N, :N], gaps, gaps, gap_columns)


@kernel
def _expect(
    band: BandedPair, model: _PairHmm, origins: NDArray[np.int64], size: int, pairs: Floats
) -> tuple[float, float]:
    """Add to `pairs`, and return the gaps and their columns."""
    table = _ForwardTable(origins, np.empty((size, 3)), np.empty(len(origins)))
    _forward(band, model, table)
    behind = np.zeros((2, len(band.query) + 2, 2))
    return _backward(band, model, table, behind, pairs)


@inner
def _forward(band: BandedPair, model: _PairHmm, table: _ForwardTable) -> None:
    """Fill the table, scaling each row so that nothing underflows."""
    origins, forward, scales = table
    p_open, p_extend, total = model.p_open, model.p_extend, 1.0
    for i in range(len(origins)):
        low, high = (band.low[i - 1], band.high[i - 1]) if i else (0, -1)
        scales[i] = scale = 1 / total
        total = inserted = 0.0
        for j in range(band.low[i], band.high[i]):
            pair, deleted, above = 1.0 * (i == j == 0), 0.0, np.uint64(origins[i - 1] + j)
            if low < j <= high:
                cell = forward[np.uint64(origins[i - 1] + j - 1)]
                pair = cell[_PAIR] * (1 - 2 * p_open) + (cell[1] + cell[2]) * (1 - p_extend)
                pair *= scale * model.odds[band.target[i - 1], band.query[j - 1]]
            if low <= j < high:
                deleted = scale * (forward[above, _PAIR] * p_open + forward[above, 1] * p_extend)
            cell = forward[np.uint64(origins[i] + j)]
            cell[_PAIR], cell[_DELETED], cell[_INSERTED] = pair, deleted, inserted
            total += pair + deleted
            inserted = pair * p_open + inserted * p_extend


@inner
def _backward(
    band: BandedPair, model: _PairHmm, table: _ForwardTable, behind: Floats, pairs: Floats
) -> tuple[float, float]:
    """Run backwards in the two rows of `behind`, scaled so that a product is a probability."""
    origins, forward, scales = table
    p_open, p_extend = model.p_open, model.p_extend
    last, end = len(origins) - 1, len(band.query)
    gaps = gap_columns = 0.0
    for i in range(last, -1, -1):
        low, high = (band.low[i + 1], band.high[i + 1]) if i < last else (0, 0)
        here, below, inserted = behind[i & 1], behind[~i & 1], 0.0
        for j in range(band.high[i] - 1, band.low[i] - 1, -1):
            cell, onward = forward[np.uint64(origins[i] + j)], 0.0
            if low <= j + 1 < high:
                base, symbol = band.target[i], band.query[j]
                onward = below[j + 1, _PAIR] * scales[i + 1] * model.odds[base, symbol]
                closed = (cell[_DELETED] + cell[_INSERTED]) * (1 - p_extend) * onward
                pairs[base, symbol] += cell[_PAIR] * (1 - 2 * p_open) * onward + closed
                gaps += closed
            deleted = below[j, _DELETED] * scales[i + 1] if low <= j < high else 0.0
            here[j, _PAIR] = (1 - 2 * p_open) * onward + p_open * (deleted + inserted)
            here[j, _DELETED] = deleted = (1 - p_extend) * onward + p_extend * deleted
            inserted = (1 - p_extend) * onward + p_extend * inserted
            gap_columns += cell[_DELETED] * deleted + cell[_INSERTED] * inserted
            if i == last and j == end:
                here[j, _PAIR] = 1 / cell[_PAIR]
    return gaps, gap_columns
