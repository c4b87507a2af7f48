"""Harris (2007), section 5.6: estimating false alignments from a sequence read backwards."""

from dataclasses import replace

import numpy as np

from spliceweave.core.alignment import Alignment
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.evaluation.columns import backward, backward_roc, best_scores
from spliceweave.evaluation.roc import RocCurve, comparable_roc_n, roc_curve
from spliceweave.genomes.align import align_genomes
from spliceweave.genomes.settings import GenomeSettings
from spliceweave.inference.genomes import InferenceSettings, infer_genome_scores
from spliceweave.paper.findings import Chart, Replication, Series, SideBySide
from spliceweave.paper.harris_seeds import describe_pair, genome_pair, not_his_pairs
from spliceweave.paper.iterates import (
    DEFAULT_SET,
    METHODS,
    OF_INFERENCE,
    OF_ROC,
    OUR_SET,
    best_iterate,
    score_sets,
)
from spliceweave.paper.settings import Setup

_SEARCH = GenomeSettings(hsp_threshold=1300)


def backward_decoys(setup: Setup) -> Replication:
    """Repeat figures 5.7 to 5.9."""
    size = setup.pick(20_000, 100_000, 500_000)
    target, query = genome_pair(setup, "mouse", size)
    sets = score_sets(*(infer_genome_scores(target, query, InferenceSettings(m)) for m in METHODS))
    n = len(target.codes) // 20
    curves = {
        name: backward_roc(*_both_ways(target, query, scoring, _SEARCH)).up_to(n)
        for name, scoring in sets.items()
    }
    values = dict(zip(curves, comparable_roc_n(list(curves.values()), n), strict=True))
    best = best_iterate(values)
    clean = {name: curve.up_to(0).true[-1] for name, curve in curves.items()}
    runner_up = best_iterate({name: value for name, value in clean.items() if name != best})

    # The estimate falls only far down, so the best set is followed to his threshold of 0.
    found, decoys = _both_ways(target, query, sets[best], replace(_SEARCH, hsp_threshold=0))
    whole, contest = backward_roc(found, decoys), _competition(found, decoys, target)
    comparisons = [
        SideBySide(
            "The best iterate",
            "gaps0",
            best,
            f"Its ROC is {values[best]:.3f}, beside {values['gaps0']:.3f} for gaps0, "
            f"{values[OUR_SET]:.3f} for our method and {values[DEFAULT_SET]:.3f} for HOXD70. The "
            "winner varies with the pair, as he found. This ROC counts every aligned column, "
            "rightly placed or not, so it can rank scores otherwise than a truth does. On real "
            "genomes, inferred scores also fit the conserved parts, and their cheap gap extension "
            "makes the default y-drop smaller.",
        ),
        SideBySide(
            "Its columns before any decoy, over those of the next best",
            "+12%",
            f"{clean[best] / max(clean[runner_up], 1) - 1:+z.1%}",
            "This rests on the single best decoy and on how much homology scores near it. "
            "A simulated pair has little.",
        ),
        SideBySide(
            "The largest fall of the estimate of true columns (aligned less backward)",
            "it falls, unexplained",
            f"{_fall(whole):.1%}",
            f"At low scores both counts are mostly chance, here {whole.false[-1]:,.0f} backward "
            "columns, so their difference wanders, and any excess on the backward side shows as "
            "a fall. If each base's best alignment and best decoy compete, which counts a base "
            f"once however large the genomes are, the fall is {_fall(contest):.1%}.",
        ),
    ]
    shown = {name: curves[name] for name in ("subs0", best, DEFAULT_SET, OUR_SET)}
    low = whole.thresholds < 2 * np.max([each.score for each in decoys], initial=3000)
    charts = [
        Chart(
            "Aligned against backward (5.7)",
            "backward columns",
            "aligned columns",
            [_from_first_decoy(name, curve, curve.true) for name, curve in shown.items()],
        ),
        Chart(
            f"The estimate of true columns, {best} (5.8)",
            "backward columns",
            "aligned less backward",
            [
                _from_first_decoy(name, curve, _estimate(curve))
                for name, curve in (("subtracting", whole), ("competing", contest))
            ],
            log="x",
        ),
        Chart(
            f"Columns above each score, {best} (5.9)",
            "score",
            "columns",
            [
                Series("aligned", whole.thresholds[low], whole.true[low]),
                Series("backward", whole.thresholds[low], whole.false[low]),
                Series("difference", whole.thresholds[low], _estimate(whole)[low], "--"),
            ],
        ),
    ]
    rows = [
        {"scores": name, f"ROC_{n}": values[name], "columns before any decoy": round(clean[name])}
        for name in sets
    ]
    data = describe_pair(setup, "mouse", size)
    departures = [
        not_his_pairs(setup, "1.1 Mb of ENm001, less its coding exons and repeats, to mouse"),
        "He aligned with a threshold of 0 throughout. To save time, we rank the score sets and "
        f"draw figure 5.7 with a threshold of {_SEARCH.hsp_threshold:,.0f}. Only the best set is "
        "followed to 0, for figures 5.8 and 5.9.",
        f"The ROC ends at {n:,} backward columns, a twentieth of the target's length. {OF_ROC}",
        *OF_INFERENCE,
        "“Competing” is our addition.",
    ]
    place = "figures 5.7 to 5.9"
    return Replication("Backward decoys", place, data, comparisons, charts, rows, departures)


def _both_ways(
    target: Sequences, query: Sequences, scoring: Scoring, settings: GenomeSettings
) -> tuple[list[Alignment], list[Alignment]]:
    found = align_genomes(target, query, scoring, settings)
    return found, align_genomes(target, backward(query), scoring, settings)


def _competition(found: list[Alignment], decoys: list[Alignment], target: Sequences) -> RocCurve:
    real, decoy = best_scores(found, target), best_scores(decoys, target)
    return roc_curve(np.maximum(real, decoy), real > decoy, decoy > real)


def _from_first_decoy(name: str, curve: RocCurve, heights: np.ndarray) -> Series:
    return Series(name, curve.false[curve.false > 0], heights[curve.false > 0])


def _estimate(curve: RocCurve) -> np.ndarray:
    return curve.true - curve.false


def _fall(curve: RocCurve) -> float:
    estimate = _estimate(curve)
    return float(np.max(np.maximum.accumulate(estimate) - estimate) / max(estimate.max(), 1))
