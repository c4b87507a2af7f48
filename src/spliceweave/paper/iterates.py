"""What the experiments on score inference share: running it, and judging its iterates."""

from itertools import product
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import Alignment
from spliceweave.core.scoring import Scoring
from spliceweave.evaluation.columns import column_roc
from spliceweave.evaluation.roc import RocCurve, comparable_roc_n
from spliceweave.genomes.align import align_genomes
from spliceweave.genomes.settings import GenomeSettings
from spliceweave.inference.counts import (
    ColumnCounts,
    count_columns,
    gap_cost_of_rates,
    model_scoring,
    substitution_scores,
    total_counts,
)
from spliceweave.inference.genomes import GenomeInference, InferenceSettings, infer_genome_scores
from spliceweave.simulation.pairs import LONGEST_POWER_LAW_GAP, PairModel, SimulatedPair

Method = Literal["harris", "expected"]

DEFAULT_SET, OUR_SET = "HOXD70", "our method"
METHODS: dict[Method, str] = {"harris": "his method", "expected": OUR_SET}
# Gap costs, where the best match is 100. The first is where he starts when he starts only once.
STARTS = tuple(product((350.0, 200.0, 700.0, 1000.0), (20.0, 10.0, 60.0)))

_SEARCH = GenomeSettings(strand="plus", max_depth=4)
_LOW_THRESHOLD = GenomeSettings(strand="plus", hsp_threshold=1200)
_FALSE_PER_SEGMENT = 200  # ROC_20000 for his 100 segments.

# Where we depart from his setup: in any inference, from several starts, and in judging iterates.
OF_INFERENCE = (
    "He stops when four digits stay the same, and we when no score moves by 0.2%.",
    "He infers substitution scores from HSPs of low identity. We count all HSPs, whatever their "
    "identity.",
    f"He names no threshold for inference. Ours is {_SEARCH.hsp_threshold:,}, and we skip an HSP "
    f"that lies under {_SEARCH.max_depth} better ones.",
    "“Our method” is our addition. It counts over all alignments near the best one.",
)
OF_SIMULATED_PAIRS = "Only the forward strand is searched, where all the homology is."
OF_STARTS = (
    "He plots his twelve starts but does not list them. Ours are gap open 200, 350, 700 and 1,000 "
    "with gap extend 10, 20 and 60, where the best match is 100."
)
OF_JUDGING = (
    "He says only that the threshold is low enough to give false alignments. Ours is "
    f"{_LOW_THRESHOLD.hsp_threshold:,.0f}."
)
OF_ROC = "All the ROC values of a pair share one height, so that they can be compared."


def infer(
    pair: SimulatedPair, method: Method, start: tuple[float, float] = STARTS[0]
) -> GenomeInference:
    """Infer scores from one start."""
    settings = InferenceSettings(method, start_gaps=start, search=_SEARCH)
    return infer_genome_scores(pair.target, pair.query, settings)


def rounds(run: GenomeInference) -> int:
    """Count the rounds of the gap phase."""
    return len(run.gaps.iterates) - 1


def true_scoring(model: PairModel) -> Scoring:
    """Return a model's scores in bits. A power law counts as the geometric law of equal mean."""
    p_extend = model.p_extend
    if model.power is not None:
        lengths = np.arange(1.0, LONGEST_POWER_LAW_GAP + 1)
        p_extend = 1 - 1 / np.average(lengths, weights=lengths**-model.power)
    return model_scoring(substitution_scores(model.joint(), 0), model.p_open, p_extend)


def gap_errors(counts: ColumnCounts, model: PairModel) -> NDArray[np.float64]:
    """Give the relative errors of the costs, in bits, to open and to extend a gap."""
    truth, found = true_scoring(model), gap_cost_of_rates(counts.p_open, counts.p_extend)
    return np.divide(found, (truth.gap_open, truth.gap_extend)) - 1


def counts_of(pair: SimulatedPair, alignments: list[Alignment]) -> ColumnCounts:
    """Count the columns and gaps of alignments on the forward strand."""
    return total_counts(count_columns(each, pair.target[0], pair.query[0]) for each in alignments)


def best_alignments(pair: SimulatedPair, model: PairModel) -> list[Alignment]:
    """Align as inference does, but with the scores that it ought to find."""
    return align_genomes(pair.target, pair.query, true_scoring(model).normalised(), _SEARCH)


def score_sets(his: GenomeInference, ours: GenomeInference) -> dict[str, Scoring]:
    """Name the iterates as he does, where the last substitution scores are gaps0, and add two."""
    phases = ("subs", his.substitutions.iterates[:-1]), ("gaps", his.gaps.iterates)
    sets = {f"{name}{n}": each.scoring for name, path in phases for n, each in enumerate(path)}
    return sets | {DEFAULT_SET: Scoring.hoxd70(), OUR_SET: ours.scoring}


def judge_iterates(
    pair: SimulatedPair, his: GenomeInference, ours: GenomeInference
) -> tuple[dict[str, RocCurve], dict[str, float]]:
    """Align with each score set, and return its curve and its ROC_n."""
    curves = {
        name: column_roc(align_genomes(*pair[:2], scoring, _LOW_THRESHOLD), pair.truth)
        for name, scoring in score_sets(his, ours).items()
    }
    values = comparable_roc_n(list(curves.values()), _FALSE_PER_SEGMENT * len(pair.truth))
    return curves, dict(zip(curves, values, strict=True))


def best_iterate(values: dict[str, float]) -> str:
    """Name the best of his score sets. A tie goes to the earlier."""
    return max(
        (name for name in values if name not in (DEFAULT_SET, OUR_SET)), key=values.__getitem__
    )
