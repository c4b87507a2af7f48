"""Harris (2007), section 5.5: inferring scores on all his 135 kinds of simulated pair."""

from collections import Counter
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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
    best_alignments,
    best_iterate,
    counts_of,
    gap_errors,
    infer,
    judge_iterates,
    rounds,
)
from spliceweave.paper.settings import Setup
from spliceweave.simulation.pairs import LONGEST_POWER_LAW_GAP, PairModel, simulate_pair

_SUBSTITUTIONS_AND_OPENINGS = tuple(
    product((0.65, 0.8, 0.95), (0.31, 0.41, 0.55), (0.008, 0.016, 0.024))
)
_ONE_ATTRACTOR = 0.05  # His two attractors lay 7% apart.


class _Result(NamedTuple):
    """The arrays are errors of (open, extend), and `spread` is over the starts.

    `planted` counts the true alignments, so its error is that of sampling. `ideal` counts the best
    alignments under the model's own scores, which adds their bias but none of inference.
    """

    model: PairModel
    his: NDArray[np.float64]
    ours: NDArray[np.float64]
    planted: NDArray[np.float64]
    ideal: NDArray[np.float64]
    rounds: int
    spread: float
    roc: dict[str, float]


def geometric_pairs(setup: Setup) -> Replication:
    """Survey the 54 pairs whose gaps follow the model that inference assumes."""
    models = [
        PairModel(identity, gc, p_open=p_open, p_extend=p_extend)
        for (identity, gc, p_open), p_extend in product(_SUBSTITUTIONS_AND_OPENINGS, (0.77, 0.81))
    ]
    results = _survey(setup, models)
    comparisons = [
        _errors(
            results, 0, "0 to +30%", "Best alignments have too few gaps, so opening looks costly."
        ),
        _errors(
            results,
            1,
            "−10% to +1%, but for one pair",
            f"Their gaps are too long, so extending looks cheap. {_beyond_his_range(results)}",
        ),
    ]
    return _finding(setup, "geometric", results, comparisons, attractors=1)


def power_law_pairs(setup: Setup) -> Replication:
    """Survey the 81 pairs whose gap lengths follow a power law."""
    models = [
        PairModel(identity, gc, p_open=p_open, power=power)
        for (identity, gc, p_open), power in product(_SUBSTITUTIONS_AND_OPENINGS, (1.5, 1.6, 1.7))
    ]
    results = _survey(setup, models)
    caveat = (
        "He does not say what the model's value is for a power law. Ours is that of the geometric "
        "law with the same mean, which includes gaps too long for an aligner to cross. So the "
        "errors in gap extend below are large, and mean little. He gives none."
    )
    comparisons = [_errors(results, 0, "0 to +7%", caveat)]
    return _finding(setup, "power-law", results, comparisons, attractors=2)


def _design(setup: Setup) -> tuple[int, tuple[tuple[float, float], ...]]:
    """Return the segments of a pair, and the starts."""
    far_apart = STARTS[0], STARTS[-1]
    return setup.pick((5, far_apart), (30, far_apart), (100, STARTS))


def _survey(setup: Setup, models: list[PairModel]) -> list[_Result]:
    (segments, starts), rng, results = _design(setup), np.random.default_rng(setup.seed), []
    for model in setup.pick(models[-1:], models, models):
        pair = simulate_pair(model, segments, seed=int(rng.integers(1 << 32)))
        runs, ours = [infer(pair, "harris", start) for start in starts], infer(pair, "expected")
        errors = np.array([gap_errors(run.counts, model) for run in runs])
        spread = float(np.max(np.ptp(errors, axis=0) / (1 + errors[0])))
        most, roc = max(map(rounds, runs)), judge_iterates(pair, runs[0], ours)[1]
        planted, ideal = counts_of(pair, pair.truth), counts_of(pair, best_alignments(pair, model))
        results.append(
            _Result(
                model,
                his=errors[0],
                ours=gap_errors(ours.counts, model),
                planted=gap_errors(planted, model),
                ideal=gap_errors(ideal, model),
                rounds=most,
                spread=spread,
                roc=roc,
            )
        )
    return results


def _errors(results: list[_Result], cost: int, published: str, remark: str) -> SideBySide:
    his, ours = np.array([(each.his[cost], each.ours[cost]) for each in results]).T
    return SideBySide(
        f"Error in gap {('open', 'extend')[cost]}",
        published,
        f"{his.min():+.0%} to {his.max():+.0%}",
        f"{remark} The median of all pairs is {np.median(his):+.1%}. Our method ranges from "
        f"{ours.min():+.0%} to {ours.max():+.0%}, with a median of {np.median(ours):+.1%}.",
    )


def _beyond_his_range(results: list[_Result]) -> str:
    """Say where the cost to extend is further below the model's than any of his, and why."""
    beyond = [each for each in results if each.his[1] < -0.1]
    if not beyond:
        return ""
    identities = Counter(each.model.identity for each in beyond)
    counts = ", ".join(f"{n} at {identity:.0%} identity" for identity, n in identities.items())
    planted, ideal, his = np.median([(e.planted[1], e.ideal[1], e.his[1]) for e in beyond], axis=0)
    return (
        f"Pairs below his range: {counts}. In those, the median error is {planted:+.1%} from the "
        f"planted gaps, {ideal:+.1%} from the best alignments under the model's own scores, and "
        f"{his:+.1%} once cheaper extension has fed back. So best alignments are biased even with "
        "the right scores, and his thesis does not show why his were less so."
    )


def _finding(
    setup: Setup, law: str, results: list[_Result], errors: list[SideBySide], attractors: int
) -> Replication:
    segments, starts = _design(setup)
    winners = [best_iterate(each.roc) for each in results]
    commonest = ", ".join(f"{name} in {n}" for name, n in Counter(winners).most_common(3))
    gains = [each.roc[OUR_SET] / each.roc[DEFAULT_SET] - 1 for each in results]
    leads = [each.roc[OUR_SET] / each.roc[best_iterate(each.roc)] - 1 for each in results]
    comparisons = [
        *errors,
        SideBySide(
            "Pairs with more than one attractor",
            f"{attractors} of {len(results)}",
            f"{sum(each.spread > _ONE_ATTRACTOR for each in results)} of {len(results)}",
            f"We count end points more than {_ONE_ATTRACTOR:.0%} apart, from {len(starts)} starts "
            f"to his 12. The longest path took {max(each.rounds for each in results)} rounds, and "
            "on geometric pairs his took under 10.",
        ),
        SideBySide(
            "The best iterate by ROC",
            "no trend",
            commonest,
            f"{len(set(winners))} different iterates win somewhere. Our method's last scores "
            f"beat HOXD70 in {np.sum(np.greater(gains, 0))} pairs, and the median gain in ROC is "
            f"{np.median(gains):+.1%}. Against the best iterate, which only the truth can pick, "
            f"they win in {np.sum(np.greater(leads, 0))}, and the median gain is "
            f"{np.median(leads):+.1%}.",
        ),
    ]
    points = 100 * np.array([(each.his, each.ours) for each in results]).transpose(1, 2, 0)
    series = [
        Series(name, x, y, "o") for name, (x, y) in zip(METHODS.values(), points, strict=True)
    ]
    rows = [
        {
            "identity": f"{each.model.identity:.0%}",
            "G+C": f"{each.model.gc:.0%}",
            "p open": f"{each.model.p_open}",
            "power"
            if each.model.power
            else "p extend": f"{each.model.power or each.model.p_extend}",
            "errors of his method": "{:+.1%}, {:+.1%}".format(*each.his),
            "errors of ours": "{:+.1%}, {:+.1%}".format(*each.ours),
            "best iterate": winner,
            "its ROC": each.roc[winner],
            **{name: each.roc[name] for name in (DEFAULT_SET, OUR_SET)},
        }
        for each, winner in zip(results, winners, strict=True)
    ]
    departures = [*OF_INFERENCE, OF_STARTS, OF_SIMULATED_PAIRS, OF_JUDGING, OF_ROC]
    if len(starts) < len(STARTS):
        departures.append(
            f"A pair has {segments} of his 100 segments, and {len(starts)} of his 12 starts."
        )
    if results[0].model.power:
        departures.append(f"He names no longest gap. Ours is {LONGEST_POWER_LAW_GAP:,} bases.")
    return Replication(
        f"Inference on {len(results)} pairs with {law} gaps",
        "section 5.5",
        f"Simulated by his recipe, with {segments} segments of 800 columns a pair.",
        comparisons,
        [Chart("Errors of the inferred costs", "gap open (%)", "gap extend (%)", series)],
        rows,
        departures,
    )
