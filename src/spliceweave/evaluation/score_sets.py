"""Comparing the score sets that inference tried, against decoys and against a truth."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from spliceweave.annotation.loci import aligned_isoforms
from spliceweave.core.scoring import Scoring
from spliceweave.evaluation.accuracy import Accuracy, Truth, truth_curve
from spliceweave.evaluation.roc import RocCurve, comparable_roc_n
from spliceweave.splicing.placements import Placements

# The n of ROC_n, as a share of the true bases, about as in Harris (2007). Much less, and a few
# stray bases at the ends of good alignments would outweigh whole exons that were missed.
_FALSE_SHARE = 0.25


class Comparison(NamedTuple):
    """A ROC curve for each score set, and its ROC_n in a box that all of them share.

    Attributes:
        against: `decoys`, `simulation` or `truth`.
        unit: What the curves count.
    """

    against: str
    unit: str
    n: int
    curves: list[RocCurve]
    roc_n: list[float]

    @classmethod
    def of(cls, against: str, unit: str, n: int, curves: list[RocCurve]) -> Self:
        """Measure the curves."""
        return cls(against, unit, n, curves, comparable_roc_n(curves, n))


class Evaluation(NamedTuple):
    """How a run came by its scores, and how good they are.

    Attributes:
        names: The score sets, in the order in which they were tried.
        scorings: Their scores.
        chosen: The number of the one that the run used.
        message: What inference has to say.
        comparisons: Against decoys, and then on simulated reads and against a truth, if any.
        accuracy: Of the whole run at each level, if there is a truth.
        by_name: Whether that truth gives each transcript's home, or is an annotation.
    """

    names: list[str]
    scorings: list[Scoring]
    chosen: int
    message: str
    comparisons: list[Comparison]
    accuracy: dict[str, Accuracy]
    by_name: bool


def compare_with_truth(
    truth: Truth, samples: Sequence[Placements], names: Sequence[str], contigs: Sequence[str]
) -> Comparison:
    """Trace the right and wrong bases of each score set's alignments, the rejected ones too."""
    curves = []
    for sample in samples:
        hits = sample.take((sample.records["contig"] >= 0) & ~sample.records["supplementary"])
        found = list(aligned_isoforms(hits, names, contigs))
        curves.append(truth_curve(truth, found, hits.records["score"]))
    n = max(round(_FALSE_SHARE * max(curve.true[-1] for curve in curves)), 1)
    return Comparison.of("truth", "bases", n, curves)
