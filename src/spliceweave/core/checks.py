"""Checks of what a caller hands to a public function. Kernels trust their arrays, so these guard.

Each raises `SpliceweaveError`, and `what` names the argument in its message. A `checked_` function
returns the value as kernels take it.
"""

import math
from collections.abc import Collection
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spliceweave.core.arrays import Floats, Int64s
from spliceweave.core.bases import N, as_codes
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import ACCEPTOR_SPAN, DONOR_SPAN, CodonScoring, IntronScoring, Scoring
from spliceweave.core.sequences import Sequences

# Kernels add scores in 32 bits, and mark an impossible cell by a score far below any real one.
LARGEST_TERM = 1 << 28
LARGEST_SUM = 1 << 30

_SCALE_DOWN = "Scale them down, for instance with `normalised()`."


def check_type(value: object, kind: type, what: str, remedy: str = "") -> None:
    """Refuse a value of another class."""
    if not isinstance(value, kind):
        problem = f"{what} is of type {type(value).__name__}, not {kind.__name__}"
        raise SpliceweaveError(problem, remedy or f"Give a {kind.__name__}.")


def check_choice(value: object, choices: Collection[object], what: str) -> None:
    """Refuse a value that is not listed."""
    if value not in list(choices):
        raise SpliceweaveError(f"{what} is {value!r}", f"Give one of {tuple(choices)}.")


def check_number(value: Any, what: str, low: float = -math.inf, high: float = math.inf) -> None:
    """Refuse NaN, what is no number, and a number outside the range, which includes its ends."""
    if not (isinstance(value, Real) and low <= float(value) <= high):
        raise SpliceweaveError(f"{what} is {value!r}", f"Give a number{_range_text(low, high)}.")


def check_count(value: Any, what: str, low: float = 0, high: float = math.inf) -> None:
    """Do the same for a whole number."""
    if not (isinstance(value, Integral) and low <= int(value) <= high):
        remedy = f"Give a whole number{_range_text(low, high)}."
        raise SpliceweaveError(f"{what} is {value!r}", remedy)


def check_pair(pair: Any, what: str, low: float, high: float, *, is_range: bool = False) -> None:
    """Refuse all but two numbers between the limits. Those of a range must be in order."""
    if np.shape(pair) != (2,):
        raise SpliceweaveError(f"{what} is {pair!r}", "Give two numbers.")
    check_number(pair[0], f"the first of {what}", low, high)
    check_number(pair[1], f"the second of {what}", pair[0] if is_range else low, high)


def check_threads(threads: int) -> None:
    """Refuse a number of threads that cannot be."""
    check_count(threads, "threads", 1)


def _range_text(low: float, high: float) -> str:
    if high < math.inf:
        return f" from {low:,} to {high:,}"
    return f" of at least {low:,}" if low > -math.inf else ""


def checked_offsets(offsets: ArrayLike, count: int, total: int, what: str) -> Int64s:
    """Return offsets that cut `total` entries into `count` consecutive parts."""
    cuts = np.asarray(offsets)
    is_row = cuts.shape == (count + 1,) and cuts.dtype.kind in "iu"
    if not is_row or cuts[0] != 0 or cuts[-1] != total or (cuts[1:] < cuts[:-1]).any():
        raise SpliceweaveError(
            f"{what} do not cut {total:,} entries into {count:,} parts",
            f"Give {count + 1:,} whole numbers that run from 0 to {total:,} and never fall.",
        )
    return np.ascontiguousarray(cuts, np.int64)


def check_layout(sequences: Sequences, what: str) -> None:
    """Refuse sequences whose arrays do not fit together, without reading their bases."""
    check_type(sequences, Sequences, what, "Use `read_sequences` or `Sequences.from_pairs`.")
    size = len(sequences.codes)
    checked_offsets(sequences.offsets, len(sequences), size, f"the offsets of {what}")
    if sequences.qualities is not None and len(sequences.qualities) != size:
        problem = f"{what} has {len(sequences.qualities):,} qualities for {size:,} bases"
        raise SpliceweaveError(problem, "Give one for each base, or None.")


def checked_sequences(sequences: Sequences, what: str) -> Sequences:
    """Return sequences of bases. Arrays that are already right are not copied."""
    check_layout(sequences, what)
    offsets = np.ascontiguousarray(sequences.offsets, np.int64)
    return replace(sequences, codes=as_codes(sequences.codes, what), offsets=offsets)


def check_scoring(scoring: Scoring, columns: int | None = N) -> None:
    """Refuse scores that no aligner can use. `columns` is the query's alphabet, or None for any."""
    check_type(scoring, Scoring, "scoring", "Use `read_scores` or `Scoring.simple`.")
    columns = np.shape(np.atleast_2d(scoring.matrix))[1] if columns is None else columns
    _check_table(scoring.matrix, N, columns, "the score matrix")
    if scoring.introns:
        _check_introns(scoring.introns)
    if scoring.codons:
        _check_codons(scoring.codons)
    if not np.isfinite(_terms(scoring)).all():
        raise SpliceweaveError("a score is NaN or infinite", "Give finite numbers.")


def check_rounded_scoring(scoring: Scoring, columns: int = N) -> None:
    """Also refuse what a kernel cannot use that rounds scores to 32 bits and charges for gaps."""
    check_scoring(scoring, columns)
    for cost in (scoring.gap_open, scoring.gap_extend, *(scoring.long_gap or ())):
        check_number(cost, "a gap cost", 0)
    if (largest := np.abs(_terms(scoring)).max()) > LARGEST_TERM:
        raise SpliceweaveError(f"scores as large as {largest:.3g} would overflow", _SCALE_DOWN)
    if scoring.matrix.any() and not np.rint(scoring.matrix).any():
        remedy = "Scale them up, for instance with `normalised()`."
        raise SpliceweaveError("the scores are so small that they all round to 0", remedy)


def check_score_range(scoring: Scoring, length: int, longest_intron: int = 0) -> None:
    """Refuse scores whose sum along a query of this length might not fit 32 bits."""
    per_base = float(max(scoring.matrix.max(), scoring.ambiguous, scoring.gap_extend))
    slope = scoring.introns.lengths[-1].slope if scoring.introns else 0
    if length * per_base + longest_intron * slope > LARGEST_SUM:
        problem = f"scores of {per_base:.3g} a base would overflow along {length:,} bases"
        raise SpliceweaveError(problem, _SCALE_DOWN)


def _check_table(table: object, rows: int, columns: int, what: str) -> None:
    fits = isinstance(table, np.ndarray) and table.shape == (rows, columns)
    if not fits or np.asarray(table).dtype.kind not in "iuf":
        problem = f"{what} is not a NumPy array of {rows} by {columns} numbers"
        raise SpliceweaveError(problem, "Give a column for each base of the query.")


def _check_codons(codons: CodonScoring) -> None:
    _check_table(codons.pairs, N**3, N**3, "the matrix of codons")
    for cost in (*codons.gap, codons.frameshift):
        check_number(cost, "the cost of a gap in codons", 0, LARGEST_TERM)
    if not np.abs(codons.pairs).max() <= LARGEST_TERM:
        raise SpliceweaveError("a codon score is NaN or would overflow", _SCALE_DOWN)
    for shares, size in ((codons.usage, N**3), (codons.background, N)):
        if np.shape(shares) != (size,) or not (np.isfinite(shares) & np.greater(shares, 0)).all():
            problem = "the codon usage or its background has a wrong size or a share of 0"
            raise SpliceweaveError(problem, "Give 64 and 4 positive numbers.")


def _check_introns(introns: IntronScoring) -> None:
    _check_table(introns.donor, sum(DONOR_SPAN), N, "the donor's matrix")
    _check_table(introns.acceptor, sum(ACCEPTOR_SPAN), N, "the acceptor's matrix")
    if not introns.lengths:
        raise SpliceweaveError("the intron scores price no length", "Give a `LengthPiece`.")
    for piece in introns.lengths:
        check_number(piece.shortest, "the shortest intron", 1)
        check_number(piece.slope, "the cost of an intron's base", 0)


def _terms(scoring: Scoring) -> Floats:
    """List every number that a kernel may add to a score."""
    parts: list[ArrayLike] = [scoring.matrix, scoring.ambiguous, scoring.long_gap or ()]
    parts += [scoring.gap_open, scoring.gap_extend]
    if introns := scoring.introns:
        parts += [introns.motifs, introns.lengths, introns.donor, introns.acceptor]
    return np.concatenate([np.ravel(part) for part in parts], dtype=np.float64)
