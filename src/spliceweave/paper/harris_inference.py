"""Harris (2007), figures 5.5 and 5.6: inferring scores on his hardest simulated pair."""

import numpy as np

from spliceweave.inference.genomes import GenomeInference
from spliceweave.paper.findings import Chart, Replication, Series, SideBySide
from spliceweave.paper.iterates import (
    DEFAULT_SET,
    METHODS,
    OF_INFERENCE,
    OF_JUDGING,
    OF_ROC,
    OF_SIMULATED_PAIRS,
    OF_STARTS,
    OUR_SET,
    STARTS,
    best_iterate,
    gap_errors,
    infer,
    judge_iterates,
    rounds,
    true_scoring,
)
from spliceweave.paper.settings import Setup
from spliceweave.simulation.pairs import PairModel, SimulatedPair, simulate_pair

_HARDEST = PairModel(identity=0.65, p_open=0.024, p_extend=0.81)
_DATA = "Simulated by his recipe, at his lowest identity (65%) and his highest rates of gaps."
_OF_HARDEST = f"He does not give this pair's G+C share. Ours is {_HARDEST.gc:.0%}."


def convergence(setup: Setup) -> Replication:
    """Repeat figure 5.5."""
    pair, truth = _hardest_pair(setup), true_scoring(_HARDEST).normalised()
    target = Series("the model", [truth.gap_open], [truth.gap_extend], "k*")
    starts = STARTS[: setup.pick(2, None, None)]
    runs = {method: [infer(pair, method, start) for start in starts] for method in METHODS}
    charts = [
        Chart(f"Twelve starts, {name}", "gap open", "gap extend", [*map(_path, runs[m]), target])
        for m, name in METHODS.items()
    ]
    errors = ([gap_errors(run.counts, _HARDEST) for run in runs[m]] for m in METHODS)
    his, ours = (np.mean(each, axis=0) for each in errors)
    bits = true_scoring(_HARDEST)
    spread = np.ptp([run.scoring.gap_open for run in runs["harris"]]) / truth.gap_open
    comparisons = [
        SideBySide(
            "Rounds to converge",
            "at most 6",
            f"at most {max(map(rounds, runs['harris']))}",
            "Our rule for stopping is not his.",
        ),
        SideBySide(
            "Spread of the twelve end points in gap open",
            "none in six digits",
            f"{spread:.2%}",
            "Our looser rule for stopping can end the paths a little apart.",
        ),
        SideBySide(
            "Error in gap open",
            "about +20%",
            f"{his[0]:+.1%}",
            "A best alignment merges or drops nearby gaps, so it has too few. Our method counts "
            f"over all alignments and is off by {ours[0]:+.1%}.",
        ),
        SideBySide(
            "Error in gap extend",
            "about +2%",
            f"{his[1]:+.1%}",
            f"Merged gaps are too long, so extending looks cheap. Our method is off by "
            f"{ours[1]:+.1%}. His printed target, −10.6 and −0.44, is {10.6 / bits.gap_open:.2f} "
            f"and {0.44 / bits.gap_extend:.2f} times this model's by equation 5.5, so his gap "
            "scores seem to be on another scale than that equation's.",
        ),
    ]
    departures = [_OF_HARDEST, *OF_INFERENCE, OF_STARTS, OF_SIMULATED_PAIRS]
    title = "Convergence of the gap scores"
    return Replication(title, "figure 5.5", _DATA, comparisons, charts, departures=departures)


def roc_of_iterates(setup: Setup) -> Replication:
    """Repeat figure 5.6."""
    pair = _hardest_pair(setup)
    curves, values = judge_iterates(pair, infer(pair, "harris"), infer(pair, "expected"))
    best = best_iterate(values)
    found = {name: curve.true[-1] for name, curve in curves.items()}
    last = [name for name in values if name.startswith("gaps")][-1]
    comparisons = [
        SideBySide(
            "The best iterate by ROC_20000",
            "gaps0",
            best,
            f"For him each round of gap scores did harm. Here {last} has "
            f"{values[last] / values['gaps0']:.1%} of the ROC of gaps0, and our method has "
            f"{values[OUR_SET] / values['gaps0']:.1%}.",
        ),
        SideBySide(
            "True columns that it finds, of 80,000",
            "65,052",
            f"{found[best]:,.0f}",
            "The pair is drawn anew. The rest are lost to misplaced gaps and missed segments.",
        ),
        SideBySide(
            "True columns that the default scores find",
            "65,908",
            f"{found[DEFAULT_SET]:,.0f}",
            f"That is {found[DEFAULT_SET] / found[best] - 1:+.1%} on the best iterate, and for him "
            "it was +1.3%.",
        ),
    ]
    shown = {
        name: curves[name].up_to(20_000) for name in ("subs0", "gaps0", last, DEFAULT_SET, OUR_SET)
    }
    series = [Series(name, curve.false, curve.true) for name, curve in shown.items()]
    rows = [
        {"scores": name, "ROC_20000": value, "true columns": round(found[name])}
        for name, value in values.items()
    ]
    chart = Chart("ROC by column", "false columns", "true columns", series)
    departures = [_OF_HARDEST, *OF_INFERENCE, OF_SIMULATED_PAIRS, OF_JUDGING, OF_ROC]
    title = "ROC of the iterates"
    return Replication(title, "figure 5.6", _DATA, comparisons, [chart], rows, departures)


def _hardest_pair(setup: Setup) -> SimulatedPair:
    return simulate_pair(_HARDEST, setup.pick(30, 100, 100), seed=setup.seed)


def _path(run: GenomeInference) -> Series:
    scorings = [iterate.scoring for iterate in run.gaps.iterates]
    return Series("", [s.gap_open for s in scorings], [s.gap_extend for s in scorings], ".-")
