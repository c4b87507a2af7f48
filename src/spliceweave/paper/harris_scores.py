"""Harris (2007), appendix B: the scores that follow from alignments of human to six vertebrates."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.bases import A, C
from spliceweave.inference.counts import model_scoring, substitution_scores
from spliceweave.paper.findings import Chart, Replication, Series, SideBySide
from spliceweave.paper.settings import Setup
from spliceweave.simulation.pairs import PairModel

_SCORES = ("A to A", "C to C", "gap open", "gap extend")


class _Published(NamedTuple):
    """A row of table B.1, then the `_SCORES` and the mean ungapped run of table B.2."""

    human_gc: str
    species: str
    gc: float
    transitions: float
    transversions: float
    p_open: float
    p_extend: float
    scores: tuple[float, float, float, float]
    run: float

    def model(self) -> PairModel:
        identity, ratio = (
            1 - self.transitions - self.transversions,
            self.transitions / self.transversions,
        )
        return PairModel(identity, self.gc, ratio, self.p_open, self.p_extend)


_ROWS = (
    _Published(
        "low", "macaque", 0.31, 0.037, 0.021, 0.008, 0.775, (1.46, 2.51, -8.72, -0.37), 62.2
    ),
    _Published("low", "mouse", 0.31, 0.185, 0.142, 0.023, 0.791, (1.06, 1.67, -7.27, -0.34), 21.4),
    _Published("low", "dog", 0.31, 0.146, 0.096, 0.019, 0.766, (1.19, 1.97, -7.38, -0.38), 26.4),
    _Published(
        "low", "opossum", 0.31, 0.187, 0.178, 0.023, 0.787, (0.96, 1.60, -7.29, -0.35), 22.2
    ),
    _Published(
        "low", "platypus", 0.31, 0.188, 0.172, 0.021, 0.778, (1.01, 1.58, -7.29, -0.36), 23.3
    ),
    _Published(
        "low", "chicken", 0.31, 0.182, 0.177, 0.023, 0.786, (0.99, 1.61, -7.25, -0.35), 21.7
    ),
    _Published(
        "medium", "macaque", 0.41, 0.041, 0.020, 0.006, 0.789, (1.67, 2.15, -9.23, -0.34), 81.5
    ),
    _Published(
        "medium", "mouse", 0.41, 0.195, 0.139, 0.022, 0.797, (1.21, 1.49, -7.45, -0.33), 23.2
    ),
    _Published("medium", "dog", 0.41, 0.159, 0.097, 0.017, 0.768, (1.36, 1.70, -7.55, -0.38), 29.4),
    _Published(
        "medium", "opossum", 0.41, 0.189, 0.157, 0.019, 0.787, (1.15, 1.52, -7.57, -0.35), 26.7
    ),
    _Published(
        "medium", "platypus", 0.41, 0.186, 0.155, 0.017, 0.781, (1.21, 1.49, -7.64, -0.36), 28.8
    ),
    _Published(
        "medium", "chicken", 0.41, 0.172, 0.147, 0.016, 0.780, (1.23, 1.58, -7.72, -0.36), 30.9
    ),
    _Published(
        "high", "macaque", 0.53, 0.050, 0.022, 0.007, 0.812, (1.95, 1.80, -9.26, -0.30), 71.8
    ),
    _Published("high", "mouse", 0.54, 0.196, 0.141, 0.023, 0.812, (1.38, 1.29, -7.45, -0.30), 21.3),
    _Published("high", "dog", 0.53, 0.170, 0.113, 0.020, 0.793, (1.54, 1.38, -7.51, -0.33), 24.7),
    _Published(
        "high", "opossum", 0.56, 0.193, 0.164, 0.020, 0.813, (1.35, 1.26, -7.69, -0.30), 24.7
    ),
    _Published(
        "high", "platypus", 0.58, 0.192, 0.184, 0.021, 0.813, (1.41, 1.11, -7.66, -0.30), 24.3
    ),
    _Published(
        "high", "chicken", 0.57, 0.173, 0.169, 0.018, 0.809, (1.47, 1.23, -7.86, -0.31), 28.5
    ),
)


def model_of(species: str) -> PairModel:
    """Return the model of human against a species, where human G+C is medium."""
    return next(row for row in _ROWS if row[:2] == ("medium", species)).model()


def vertebrate_scores(setup: Setup) -> Replication:
    """Repeat table B.2."""
    published = np.array([row.scores for row in _ROWS])
    ours = np.array([_scores_of(row, row.p_open) for row in _ROWS])
    by_runs = np.array([_scores_of(row, 1 / (2 * row.run)) for row in _ROWS])
    errors, errors_by_runs = np.abs(ours - published), np.abs(by_runs - published)
    pairs = "Our counts of pairs are rebuilt, not his own"
    causes = (
        pairs,
        pairs,
        "Table B.1 rounds the chance of a gap to one or two digits, and from his mean runs "
        f"instead we differ by at most {errors_by_runs[:, 2].max():.2f}",
        "This is the logarithm of one printed number, so only rounding can differ",
    )
    comparisons = [
        SideBySide(
            f"{name}, in bits",
            f"{published[:, n].min():.2f} to {published[:, n].max():.2f}",
            f"{ours[:, n].min():.2f} to {ours[:, n].max():.2f}",
            f"The largest difference in a row is {errors[:, n].max():.2f}. {causes[n]}.",
        )
        for n, name in enumerate(_SCORES)
    ]
    rows = [
        {"human G+C": row.human_gc, "species": row.species}
        | {
            f"{name}: his / ours": f"{row.scores[n]:.2f} / {scores[n]:.2f}"
            for n, name in enumerate(_SCORES)
        }
        for row, scores in zip(_ROWS, ours, strict=True)
    ]
    series = [
        Series(name, np.abs(published[:, n]), ours[:, n] - published[:, n], "o")
        for n, name in enumerate(_SCORES)
    ]
    return Replication(
        "Scores from the statistics of six vertebrates",
        "table B.2",
        "His own figures: the 18 rows of table B.1.",
        comparisons,
        [Chart("Our score less his", "size of his score (bits)", "bits", series, log="x")],
        rows,
        departures=[
            "He took the scores from his counts of all 16 pairs of bases. He prints only G+C and "
            "rounded rates, so we rebuild the counts from those by the T92 model."
        ],
    )


def _scores_of(row: _Published, p_open: float) -> tuple[float, float, float, float]:
    pairs = row.model().joint()
    scoring = model_scoring(substitution_scores(pairs, pseudocount=0), p_open, row.p_extend)
    return scoring.matrix[A, A], scoring.matrix[C, C], -scoring.gap_open, -scoring.gap_extend
