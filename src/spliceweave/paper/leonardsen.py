"""Leonardsen (2016): mapping reads to a graph by fuzzy search, within λ of a perfect score."""

import numpy as np

from spliceweave.core.sequences import Sequences
from spliceweave.mapping.full import full_scores
from spliceweave.mapping.losses import DEFAULT_SCORING
from spliceweave.mapping.reads import IndexedGraphs, map_reads
from spliceweave.paper.findings import Chart, Replication, Series, SideBySide, timed
from spliceweave.paper.settings import Setup
from spliceweave.simulation.variants import sample_reads, variant_graph

_LAMBDAS = (0, 5, 10, 15, 20, 30, 40, 50, 60)
_DEFAULT_LAMBDA = 30
_READ_LENGTH, _ERRORS = 150, 0.02


def fuzziness(setup: Setup) -> Replication:
    """Measure the time and the share mapped at each λ, and hold both to the full DP."""
    rng, (size, count) = (
        np.random.default_rng(setup.seed),
        setup.pick((2000, 5), (100_000, 200), (10**6, 1000)),
    )
    graph = variant_graph(rng, size)
    reads = sample_reads(rng, graph, count, _READ_LENGTH, _ERRORS)
    reference = IndexedGraphs.build([graph])
    full_scores([graph], reads.take([0]))  # These two load the kernels.
    _fuzzy_scores(reference, reads.take([0]), 0)
    best, full_seconds = timed(full_scores, [graph], reads)
    losses = reads.lengths * DEFAULT_SCORING.matrix.max() - best

    mapped, possible, milliseconds, wrong = [], [], [], 0
    for limit in _LAMBDAS:
        scores, seconds = timed(_fuzzy_scores, reference, reads, limit)
        wrong += int(np.sum(scores != np.where(losses <= limit, best, -np.inf)))
        mapped.append(100 * float(np.mean(np.isfinite(scores))))
        possible.append(100 * float(np.mean(losses <= limit)))
        milliseconds.append(1000 * seconds / count)
    full, usual = 1000 * full_seconds / count, _LAMBDAS.index(_DEFAULT_LAMBDA)
    comparisons = [
        SideBySide(
            "Results that differ from the full DP's",
            "none, claimed without proof",
            f"{wrong} of {count * len(_LAMBDAS):,}",
            "A read within λ must get the optimal score, and any other must stay unmapped.",
        ),
        SideBySide(
            f"Reads mapped at our default λ of {_DEFAULT_LAMBDA}",
            "no results",
            f"{mapped[usual]:.1f}%",
            f"The draft ends before its experiments. By the full DP, {possible[usual]:.1f}% are "
            "that near a path.",
        ),
        SideBySide(
            "Time for a read there",
            "no results",
            f"{milliseconds[usual]:.3f} ms",
            f"The full DP takes {full / milliseconds[usual]:,.0f} times as long, and "
            f"{full / milliseconds[-1]:,.0f} times as long as λ = {_LAMBDAS[-1]}.",
        ),
    ]
    shares = [
        Series("fuzzy search", _LAMBDAS, mapped, "o-"),
        Series("full DP", _LAMBDAS, possible, "x"),
    ]
    times = [
        Series("fuzzy search", _LAMBDAS, milliseconds, "o-"),
        Series("full DP", _LAMBDAS, [full] * len(_LAMBDAS), "--"),
    ]
    return Replication(
        "Time and share mapped against λ",
        "chapter 3",
        f"{count:,} simulated reads of {_READ_LENGTH} bases with {_ERRORS:.0%} errors, on a graph "
        f"of {size // 1000:,} kb with a variant per 100 bases. A mismatch loses 5.",
        comparisons,
        [
            Chart("Reads within λ", "λ", "% of reads", shares),
            Chart("Time for a read", "λ", "milliseconds", times, log="y"),
        ],
        departures=[
            "The draft has no experiment, so the graph, the reads and the scores are our choice.",
            "It searches both contexts of every read base with all of λ, and joins the vertices "
            "found. We search a few pieces with a share of λ each, and run the true recurrence "
            "from their hits, which is what makes the result optimal.",
        ],
    )


def _fuzzy_scores(reference: IndexedGraphs, reads: Sequences, limit: int) -> np.ndarray:
    found = map_reads(reference, reads, fuzziness=limit)
    return np.array([each.alignment.score if each else -np.inf for each in found])
