import numpy as np
import pytest

from spliceweave.core.alignment import Alignment, parse_cigar
from spliceweave.core.bases import encode
from spliceweave.inference.counts import (
    ColumnCounts,
    count_columns,
    scoring_from_counts,
    substitution_scores,
)


def test_gap_scores_of_harris_table_b2():
    runs = 1e6
    counts = ColumnCounts(np.full((4, 4), 23.2 * runs / 16), runs, runs, 4.9 * runs)
    scoring = scoring_from_counts(counts)
    assert (scoring.gap_open, scoring.gap_extend) == pytest.approx((7.44, 0.33), abs=0.006)


def test_counting_skips_ambiguous_bases_and_introns():
    alignment = Alignment(0, 1, 0, parse_cigar("3M2D1M4N1M1I1M"))
    counts = count_columns(alignment, encode("TAcNGGTAAAACG"), encode("ACGCCAG"))
    assert (counts.columns, counts.runs, counts.gaps, counts.gap_columns) == (5, 3, 2, 3)
    assert (counts.pairs[3, 1], counts.pairs[1, 1], counts.identity) == (1, 2, 0.8)


def test_independent_bases_score_nothing():
    frequencies = np.array([3.0, 2, 2, 3])
    assert substitution_scores(np.outer(frequencies, frequencies), 0) == pytest.approx(0)
