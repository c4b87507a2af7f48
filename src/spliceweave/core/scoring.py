"""The scores that every aligner takes."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import CODE_COUNT, N, plain

Matrix = NDArray[np.float64]

# The bases that a splice signal reads, as (in the exon, in the intron).
DONOR_SPAN = (3, 6)
ACCEPTOR_SPAN = (1, 20)


class GapCost(NamedTuple):
    """A gap of n bases costs `open + n * extend`."""

    open: float
    extend: float


class LengthPiece(NamedTuple):
    """An intron of n ≥ `shortest` bases may cost `cost + (n - shortest) * slope`."""

    shortest: int
    cost: float
    slope: float = 0.0


class MotifCosts(NamedTuple):
    """What an intron costs for its first and last two bases."""

    gt_ag: float
    gc_ag: float
    at_ac: float
    other: float


@dataclass(frozen=True, eq=False)
class IntronScoring:
    """The score of an intron: its two signals, less the costs of its motif and its length.

    Attributes:
        motifs: The cost of each motif.
        lengths: A GT-AG or GC-AG intron pays the cheapest piece that fits it. The rarer motifs
            pay the last piece, which should be the flattest.
        donor: A score for each base (columns) at each place (rows) of `DONOR_SPAN`, read along
            the gene. The signals count for GT-AG and GC-AG introns only.
        acceptor: The same for `ACCEPTOR_SPAN`.
    """

    motifs: MotifCosts
    lengths: tuple[LengthPiece, ...]
    donor: Matrix = field(default_factory=lambda: np.zeros((sum(DONOR_SPAN), 4)))
    acceptor: Matrix = field(default_factory=lambda: np.zeros((sum(ACCEPTOR_SPAN), 4)))

    def scaled(self, factor: float) -> Self:
        """Multiply every score."""
        return type(self)(
            MotifCosts(*(cost * factor for cost in self.motifs)),
            tuple(LengthPiece(n, cost * factor, slope * factor) for n, cost, slope in self.lengths),
            self.donor * factor,
            self.acceptor * factor,
        )


@dataclass(frozen=True, eq=False)
class CodonScoring:
    """Scores for the coding part of a transcript. A codon's number is its bases read in base 4.

    Attributes:
        pairs: `pairs[t, q]` scores target codon `t` against query codon `q`.
        gap: The cost of a gap of whole codons, with `extend` for each.
        frameshift: The cost of a gap of one or two bases, and of deleting a stop.
        usage: The share of each codon in the transcripts' genes, by which frames are found.
        background: The share of each base in the target, against which `pairs` are log odds.
    """

    pairs: Matrix
    gap: GapCost
    frameshift: float
    usage: Matrix
    background: Matrix

    def scaled(self, factor: float) -> Self:
        """Multiply every score."""
        gap = GapCost(*(cost * factor for cost in self.gap))
        return replace(
            self, pairs=self.pairs * factor, gap=gap, frameshift=self.frameshift * factor
        )


@dataclass(frozen=True, eq=False)
class Scoring:
    """Scores for aligning a query to a target. Costs are positive numbers.

    Scores are floats so that inference loses nothing. Kernels round them: see `table`.

    Attributes:
        matrix: `matrix[t, q]` scores target base `t` (A, C, G, T) against query base `q`. A query
            in another alphabet, such as quantum DNA, has one column per symbol.
        gap_open: A gap of n bases costs `gap_open + n * gap_extend`.
        gap_extend: See `gap_open`.
        ambiguous: The score of any column with N or another ambiguous base.
        long_gap: A second price for gaps, with a dearer opening and a cheaper extension. A gap
            pays the lower of the two. Spliced alignment applies it to insertions alone.
        introns: The intron scores, for spliced alignment.
        codons: With these, spliced alignment scores each transcript's coding part by codons.
    """

    matrix: Matrix
    gap_open: float
    gap_extend: float
    ambiguous: float = 0.0
    long_gap: GapCost | None = None
    introns: IntronScoring | None = None
    codons: CodonScoring | None = None

    @classmethod
    def simple(cls, match: float, mismatch: float, gap_open: float, gap_extend: float) -> Self:
        """Use one score for every match, and one cost for every mismatch, N included."""
        matrix = np.where(np.eye(4, dtype=bool), float(match), -float(mismatch))
        return cls(matrix, gap_open, gap_extend, ambiguous=-mismatch)

    @classmethod
    def hoxd70(cls) -> Self:
        """Return LASTZ's default scores (Chiaromonte, Yap and Miller 2002)."""
        from Bio.Align import substitution_matrices

        matrix = np.array(substitution_matrices.load("HOXD70").select("ACGT"))
        return cls(matrix, 400, 30, ambiguous=-100)

    def scaled(self, factor: float) -> Self:
        """Multiply every score."""
        return replace(
            self,
            matrix=self.matrix * factor,
            gap_open=self.gap_open * factor,
            gap_extend=self.gap_extend * factor,
            ambiguous=self.ambiguous * factor,
            long_gap=self.long_gap and GapCost(*(cost * factor for cost in self.long_gap)),
            introns=self.introns and self.introns.scaled(factor),
            codons=self.codons and self.codons.scaled(factor),
        )

    def normalised(self) -> Self:
        """Scale the scores so that the best match is 100, as LASTZ does."""
        return self.scaled(100 / float(self.matrix.max()))

    def table(self) -> NDArray[np.int32]:
        """Return the rounded scores for kernels, as `table[target code, query code]`.

        Every code has a row, lower case and ambiguous ones too. So does every column, unless the
        query has an alphabet of its own.
        """
        bases = plain(np.arange(CODE_COUNT, dtype=np.uint8))
        scores = np.pad(self.matrix, ((0, 1), (0, 1)), constant_values=self.ambiguous)[bases]
        scores = scores[:, bases] if self.matrix.shape[1] == N else scores[:, :-1]
        return np.ascontiguousarray(np.rint(scores), np.int32)
