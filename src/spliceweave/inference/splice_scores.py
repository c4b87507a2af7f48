"""From the counts of spliced alignments to log-odds scores.

Each estimate leans on the defaults by a few pseudo-counts, so a small sample does no harm, and
what it happens to lack, such as AT-AC introns or long ones, stays possible.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import N
from spliceweave.core.scoring import (
    ACCEPTOR_SPAN,
    DONOR_SPAN,
    IntronScoring,
    LengthPiece,
    Matrix,
    MotifCosts,
    Scoring,
)
from spliceweave.inference.counts import gap_cost_of_rates, substitution_scores
from spliceweave.inference.history import SpliceCounts
from spliceweave.splicing.defaults import (
    LENGTH_MEANS,
    LENGTH_SHARES,
    MOTIF_SHARES,
    SHORTEST_INTRON,
    default_introns,
    length_piece,
    motif_costs,
)
from spliceweave.splicing.dp.model import one_bit

# However clean the sample, some transcripts are not.
_LEAST_MISMATCHES, _LEAST_GAPS = 0.005, 0.001
_EXTENSION_RANGE = (0.2, 0.7)  # With a cheaper extension, short introns would pass for deletions.
_SIGNAL_PRIOR, _MOTIF_PRIOR, _LENGTH_PRIOR = 20, 1000, 10  # In introns.
_PEAK_STARTS = (0.0, 0.02, 0.05, 0.1, 0.2)  # Quantiles at which the short introns may begin.
_EM_ROUNDS = 30
_MOST_GAIN = 3  # In bits, for a typical intron of the likeliest length.


def with_substitutions(scoring: Scoring, counts: SpliceCounts) -> Scoring:
    """Replace the matrix by the one that the counts imply."""
    floor = _LEAST_MISMATCHES * counts.pairs.sum() / 12 * (1 - np.eye(N))
    matrix = substitution_scores(counts.pairs + floor)
    return replace(scoring.scaled(1 / one_bit(scoring)), matrix=matrix).normalised()


def with_gaps_and_introns(scoring: Scoring, counts: SpliceCounts, background: Matrix) -> Scoring:
    """Replace the gap and intron scores. `background` is the genome's share of each base."""
    p_open = (counts.gaps / counts.pairs.sum() + _LEAST_GAPS) / 2
    p_extend = np.clip(1 - (counts.gaps + 1) / (counts.gap_columns + 2), *_EXTENSION_RANGE)
    gap_open, gap_extend = gap_cost_of_rates(p_open, float(p_extend))
    in_bits, introns = scoring.scaled(1 / one_bit(scoring)), _intron_scores(counts, background)
    return replace(in_bits, gap_open=gap_open, gap_extend=gap_extend, introns=introns).normalised()


def with_introns(scoring: Scoring, counts: SpliceCounts, background: Matrix) -> Scoring:
    """Replace the intron scores alone."""
    return replace(scoring, introns=_intron_scores(counts, background).scaled(one_bit(scoring)))


def _intron_scores(counts: SpliceCounts, background: Matrix) -> IntronScoring:
    default = default_introns()
    shares = (counts.motifs + _MOTIF_PRIOR * MOTIF_SHARES) / (counts.motifs.sum() + _MOTIF_PRIOR)
    motifs, lengths = motif_costs(shares), fit_lengths(counts.intron_lengths)
    donor = _signal(counts.donor, default.donor, background, DONOR_SPAN[0])
    acceptor = _signal(counts.acceptor, default.acceptor, background, ACCEPTOR_SPAN[1] - 2)
    # Where all introns look alike, one would pay for the indel that it takes to reach it.
    information = sum(float((background * np.exp2(s) * s).sum()) for s in (donor, acceptor))
    gain = information - motifs.gt_ag - min(piece.cost for piece in lengths)
    surcharge = max(gain - _MOST_GAIN, 0)
    return IntronScoring(MotifCosts(*(c + surcharge for c in motifs)), lengths, donor, acceptor)


def _signal(
    counts: NDArray[np.int64], default: Matrix, background: Matrix, motif_at: int
) -> Matrix:
    smoothed = counts + _SIGNAL_PRIOR * np.exp2(default) / N
    scores: Matrix = np.log2(smoothed / smoothed.sum(axis=1, keepdims=True) / background)
    scores[motif_at : motif_at + 2] = 0  # The motif has its own cost.
    return scores


def fit_lengths(lengths: NDArray[np.int64]) -> tuple[LengthPiece, ...]:
    """Fit a mixture of three geometric distributions, and price each in bits.

    The first may start late, which gives the sharp peak of short introns that most species have.
    """
    starts = np.quantile(lengths, _PEAK_STARTS) if len(lengths) >= _SIGNAL_PRIOR else ()
    fits = (_fit_mixture(lengths, start) for start in sorted({SHORTEST_INTRON, *map(int, starts)}))
    return max(fits, key=lambda fit: fit[0])[1]


def _fit_mixture(lengths: NDArray[np.int64], start: int) -> tuple[float, tuple[LengthPiece, ...]]:
    """Return the log likelihood and the pieces, by expectation maximisation."""
    shortest = np.array([start, SHORTEST_INTRON, SHORTEST_INTRON])
    excess = np.maximum(lengths, SHORTEST_INTRON)[:, None] - shortest
    prior, shares, means = _LENGTH_PRIOR * LENGTH_SHARES, LENGTH_SHARES, LENGTH_MEANS
    for _ in range(_EM_ROUNDS):
        density = (excess >= 0) * shares / means * np.exp(-np.maximum(excess, 0) / means) + 1e-300
        belonging = density / density.sum(axis=1, keepdims=True)
        sizes = belonging.sum(axis=0) + prior
        shares = sizes / sizes.sum()
        means = ((belonging * excess).sum(axis=0) + prior * LENGTH_MEANS) / sizes
    pieces = map(length_piece, shares.tolist(), shortest.tolist(), means.tolist())
    return float(np.log(density.sum(axis=1)).sum()), tuple(pieces)
