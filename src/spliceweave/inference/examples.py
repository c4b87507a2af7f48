"""Example alignments as vectors, whose product with a vector of scores is their score.

The features are the 16 pairs of bases, the columns with an N, the gaps and the gap columns.
"""

from itertools import combinations_with_replacement
from typing import NamedTuple, Self

import numpy as np

from spliceweave.core.alignment import DELETION, INSERTION, MATCH, Alignment, pack_cigar
from spliceweave.core.bases import Codes, N, as_codes
from spliceweave.core.checks import (
    check_count,
)
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Matrix, Scoring
from spliceweave.inference.counts import count_columns
from spliceweave.pairwise.align import plain_codes

AMBIGUOUS, GAP_OPEN, GAP_EXTEND, FEATURE_COUNT = range(N * N, N * N + 4)

# The pairs of bases that have a score of their own. A pair and its mirror image share one.
PAIRS = list(combinations_with_replacement(range(N), 2))
IS_MATCH = np.array([a == b for a, b in PAIRS])


class Example(NamedTuple):
    """Two sequences, as base codes, and an alignment of them. `query` is the strand that aligns."""

    target: Codes
    query: Codes
    alignment: Alignment

    @classmethod
    def from_rows(cls, target: str, query: str) -> Self:
        """Read two rows of equal length, with `-` for a gap."""
        if len(target) != len(query):
            problem = f"the rows have {len(target)} and {len(query)} columns"
            raise SpliceweaveError(problem, "Give rows of equal length, with - for a gap.")
        cigar = pack_cigar(
            (INSERTION if a == "-" else DELETION if b == "-" else MATCH, int(a + b != "--"))
            for a, b in zip(target, query, strict=True)
        )
        first, second = (plain_codes(row.replace("-", "")) for row in (target, query))
        return cls(first, second, Alignment(0, 0, 0, cigar))

    def features(self) -> Matrix:
        """Count the features. Those of gaps are negative, since their scores are costs."""
        alignment = self.alignment
        target, query = (as_codes(codes, "an example") for codes in (self.target, self.query))
        check_count(min(alignment.target_start, alignment.query_start), "an example's start")
        if alignment.target_end > len(self.target) or alignment.query_end > len(self.query):
            raise SpliceweaveError("an example's alignment runs past the end of its sequences")
        counts = count_columns(alignment, target, query)
        ambiguous = alignment.length_of(MATCH) - counts.columns
        return np.append(counts.pairs, (ambiguous, -counts.gaps, -counts.gap_columns))


def as_vector(scoring: Scoring) -> Matrix:
    """List the score of each feature."""
    return np.append(scoring.matrix, (scoring.ambiguous, scoring.gap_open, scoring.gap_extend))


def as_scoring(vector: Matrix) -> Scoring:
    """Undo `as_vector`."""
    ambiguous, gap_open, gap_extend = vector[AMBIGUOUS:].tolist()
    return Scoring(vector[:AMBIGUOUS].reshape(N, N), gap_open, gap_extend, ambiguous)


def symmetric_basis() -> Matrix:
    """Map a score for each of `PAIRS`, and two gap costs, to the features' scores.

    A column with an N scores as the mean mismatch.
    """
    basis = np.zeros((FEATURE_COUNT, len(PAIRS) + 2))
    for unknown, (a, b) in enumerate(PAIRS):
        basis[[a * N + b, b * N + a], unknown] = 1
    basis[AMBIGUOUS, :-2] = ~IS_MATCH / np.sum(~IS_MATCH)
    basis[GAP_OPEN:, -2:] = np.eye(2)
    return basis
