"""Learning codon scores from the alignments of a sample, if its differences call for them.

The prior is the model of `genefinding`, at the divergence that fits. The counts then correct it,
for each pair of amino acids and for the codons that the genome prefers.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Floats, Int64s
from spliceweave.core.bases import N
from spliceweave.core.scoring import CodonScoring, GapCost, Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.genefinding.codons import (
    AMINO_ACIDS,
    BASES,
    IS_STOP,
    UNKNOWN_CODON,
    conservation_scores,
    fit_divergence,
)
from spliceweave.inference.counts import gap_cost_of_rates
from spliceweave.splicing.distant.frame_rows import aligned_frames
from spliceweave.splicing.distant.frames import FrameFinder
from spliceweave.splicing.dp.model import one_bit
from spliceweave.splicing.placements import Placements

LEAST_DIVERGENCE = 0.04  # Below this, bases align as well.
_LEAST_CODONS = 500
_THIRD_SHARE = 0.42  # Of the mismatches in codons. Errors and neutral changes have a third there.
_PAIR_PRIOR, _USAGE_PRIOR = 5, 20  # In codons, for each pair of amino acids and for each codon.
_GAP_PRIOR = 1000  # In codons,
_GAP_RATE, _SHIFT_RATE = 0.01, 2e-4  # with so many gaps and frameshifts for each.
_EXTENSION_RANGE = (0.5, 0.8)
_LONG_GAP = 60
_SENSE = ~IS_STOP[:UNKNOWN_CODON]
_LETTERS = np.unique(list(AMINO_ACIDS[:UNKNOWN_CODON]), return_inverse=True)[1]
_OF_LETTER = np.eye(_LETTERS.max() + 1)[_LETTERS]


class CodonCounts(NamedTuple):
    """What the coding parts of some alignments hold.

    Attributes:
        pairs: `[genome codon, transcript codon]`, for those that align whole.
        usage: The codons of the transcripts, aligned or not.
        gaps: The length of each.
    """

    pairs: Floats
    usage: Floats
    gaps: Int64s

    @property
    def show_selection(self) -> bool:
        """Whether third positions differ more than the others, as they do between species."""
        differences = np.einsum("gq,gqp->p", self.pairs, BASES[:, None] != BASES)
        total = differences.sum()
        chance = total / 3 + 4 * np.sqrt(total * 2 / 9)
        enough = self.pairs.sum() >= _LEAST_CODONS
        return bool(enough and differences[2] > max(_THIRD_SHARE * total, chance))


def count_codons(
    found: Placements, transcripts: Sequences, genome: Sequences, usage: Floats | None
) -> CodonCounts:
    """Count the rows whose transcripts have a frame under this usage."""
    pairs, used, gaps = np.zeros(64 * 64), np.zeros(64), [np.empty(0, np.int64)]
    for frame in aligned_frames(found, transcripts, genome, FrameFinder(usage)):
        own, partners = frame.codons @ [16, 4, 1], frame.partners @ [16, 4, 1]
        known = (frame.codons < N).all(axis=1)
        used += np.bincount(own[known], minlength=64)
        whole = known & (frame.partners < N).all(axis=1)
        whole &= (np.abs(np.diff(frame.positions)) == 1).all(axis=1)
        pairs += np.bincount(64 * partners[whole] + own[whole], minlength=64 * 64)
        gaps.append(frame.gaps[frame.gaps > 0])
    return CodonCounts(pairs.reshape(64, 64), used, np.concatenate(gaps))


def with_codons(scoring: Scoring, counts: CodonCounts, background: Floats) -> Scoring:
    """Add or replace the codon scores. `background` is the genome's share of each base."""
    columns, lengths = counts.pairs.sum(), counts.gaps[counts.gaps < _LONG_GAP]
    in_frame = lengths[lengths % 3 == 0] // 3
    # Alignments in bases have many frameshifts that codon scores would not have made.
    shifts = len(lengths) - len(in_frame) if scoring.codons else _SHIFT_RATE * columns
    p_shift = (shifts + _GAP_PRIOR * _SHIFT_RATE) / (columns + _GAP_PRIOR)
    p_open = (len(in_frame) + _GAP_PRIOR * _GAP_RATE) / (columns + _GAP_PRIOR) / 2
    p_extend = np.clip(1 - (len(in_frame) + 1) / (in_frame.sum() + 3), *_EXTENSION_RANGE)
    frameshift = -float(np.log2(p_shift / 4))  # One or two bases, more or fewer.

    pairs = np.log2(_homolog_chances(counts.pairs) / background[BASES].prod(axis=1)[:, None])
    pairs[np.ix_(~_SENSE, _SENSE)] = -frameshift
    pairs[np.ix_(_SENSE, ~_SENSE)] = -frameshift / 2  # A stop has moved, or was misread.
    usage = (counts.usage + 1) / (counts.usage + 1).sum()
    gap = GapCost(*gap_cost_of_rates(p_open, float(p_extend)))
    codons = CodonScoring(pairs, gap, frameshift, usage, background)
    return replace(scoring, codons=codons.scaled(one_bit(scoring)))


def _homolog_chances(counts: Floats) -> Floats:
    """Return `[genome codon, transcript codon]`: the chance of the first, given the second."""
    counts = counts * np.outer(_SENSE, _SENSE)
    seen = np.divmod(np.repeat(np.arange(counts.size), counts.ravel().astype(np.int64)), 64)
    chances = np.exp2(conservation_scores(fit_divergence(*seen))[:64, :64]) * _SENSE[:, None]

    def expected() -> Floats:
        return np.asarray(chances / chances.sum(axis=0) * counts.sum(axis=0))

    def by_letters(table: Floats) -> Floats:
        summed = _OF_LETTER.T @ table @ _OF_LETTER
        return np.asarray(summed + summed.T + _PAIR_PRIOR)

    for _ in range(3):
        chances *= ((counts.sum(axis=1) + _USAGE_PRIOR) / (expected().sum(axis=1) + _USAGE_PRIOR))[
            :, None
        ]
        chances *= (by_letters(counts) / by_letters(expected()))[np.ix_(_LETTERS, _LETTERS)]
    chances /= chances.sum(axis=0)
    chances[~_SENSE] = np.where(_SENSE, 1e-9, 1 / 3)
    return chances
