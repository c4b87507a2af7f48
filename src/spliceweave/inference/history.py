"""What learning spliced scores leaves behind. Loading it compiles nothing."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.scoring import Matrix, Scoring
from spliceweave.evaluation.roc import RocCurve
from spliceweave.inference.iteration import score_columns
from spliceweave.splicing.placements import Placements

if TYPE_CHECKING:
    from pandas import DataFrame


class SpliceCounts(NamedTuple):
    """What the confident alignments of a sample hold. Each distinct intron counts once.

    Attributes:
        pairs: `[genome base, transcript base]` over the columns without a gap.
        gaps: With `gap_columns`, the number and total length of the short gaps.
        motifs: The introns with GT-AG, GC-AG, AT-AC and any other motif.
        donor: `[place, base]` around the GT-AG and GC-AG introns, as in `IntronScoring`.
    """

    alignments: int
    pairs: Matrix
    gaps: int
    gap_columns: int
    motifs: NDArray[np.int64]
    donor: NDArray[np.int64]
    acceptor: NDArray[np.int64]
    intron_lengths: NDArray[np.int64]

    @property
    def divergence(self) -> float:
        """Mismatches and gaps per aligned base."""
        columns = float(self.pairs.sum())
        return (columns - float(self.pairs.trace()) + self.gaps) / max(columns, 1)


@dataclass(frozen=True, eq=False)
class ScoreSet:
    """One iterate: its scores, and what they made of the sample.

    Attributes:
        curve: Transcripts placed against decoys placed.
        roc_n: The area under that curve, as a share of a box as high as the sample is large.
        junction_curve: Right against wrong junctions in simulated reads, if the sample has introns.
        junction_roc_n: The area under that, in a box as high as there are true ones.
    """

    name: str
    scoring: Scoring
    counts: SpliceCounts
    placements: Placements
    curve: RocCurve
    roc_n: float
    junction_curve: RocCurve | None = None
    junction_roc_n: float | None = None


@dataclass(frozen=True, eq=False)
class Inference:
    """Every score set that was tried, and the one to use.

    Attributes:
        chosen: A place in `iterates`.
        false_positives: The n of their ROC_n.
        divergence: As measured under the chosen scores, or as assumed if too little aligned.
        message: What happened, for the user.
        false_junctions: The n of their ROC_n of junctions.
    """

    iterates: list[ScoreSet]
    chosen: int
    false_positives: float
    divergence: float
    message: str
    false_junctions: int = 0

    @property
    def scoring(self) -> Scoring:
        """The chosen scores."""
        return self.iterates[self.chosen].scoring

    def to_frame(self) -> "DataFrame":
        """Return a pandas data frame with a row for each score set that was tried."""
        from pandas import DataFrame

        return DataFrame(
            {
                "score_set": tried.name,
                "chosen": number == self.chosen,
                "roc_n": tried.roc_n,
                "alignments": tried.counts.alignments,
                "divergence": tried.counts.divergence,
                **score_columns(tried.scoring),
                "junction_roc_n": tried.junction_roc_n,
            }
            for number, tried in enumerate(self.iterates)
        )
