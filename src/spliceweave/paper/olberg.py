"""Ølberg (2005): the time to align a splice graph to a genome, within two memory budgets."""

import tracemalloc
from functools import partial
from itertools import pairwise

import numpy as np

from spliceweave.core.bases import encode
from spliceweave.core.sequences import Sequences
from spliceweave.graph.graph import Graph
from spliceweave.paper.findings import Chart, Replication, Series, SideBySide, timed
from spliceweave.paper.settings import Setup
from spliceweave.simulation.mutation import Changes, mutate, random_bases
from spliceweave.splicing.defaults import classic_scoring
from spliceweave.splicing.dp.exact import align_exactly

_SIZES = (1000, 2500, 5000, 7500, 10_000, 12_500, 15_000, 17_500)
# Seconds for each size, by the budget in megabytes.
_PUBLISHED = {
    350: (0.148, 1.05532, 3.19138, 6.1817, 10.9303, 16.1953, 23.3844, 32.2715),
    35: (0.15962, 1.01888, 3.13748, 6.12864, 10.8959, 16.2832, 23.3511, 31.9303),
}
_CHANGES = Changes(substitutions=0.01, indels=0.02, indel_length=13)

_align = partial(
    align_exactly,
    scoring=classic_scoring(),
    mode="global",
    graph_direction="forward",
    splice_direction="forward",
)


def synthetic_problem(rng: np.random.Generator, size: int) -> tuple[Graph, Sequences]:
    """Splice a genome's first fifth to its last, and make 250 of every 1,000 bases optional."""
    genome, fifth = random_bases(rng, size), size // 5
    genome[fifth : fifth + 2], genome[-fifth - 2 : -fifth] = encode("GT"), encode("AG")
    spliced = mutate(rng, np.concatenate([genome[:fifth], genome[-fifth:]]), _CHANGES)[0]
    cuts = [cut for at in range(1000, len(spliced) - 250, 1000) for cut in (at, at + 250)]
    nodes = np.split(spliced, cuts)
    edges = [*pairwise(range(len(nodes))), *pairwise(range(0, len(nodes), 2))]
    return Graph.from_nodes("spliced", nodes, edges), Sequences.from_pairs([("genome", genome)])


def throughput(setup: Setup) -> Replication:
    """Repeat tables 7.1 and 7.2."""
    rng, repeats = np.random.default_rng(setup.seed), setup.pick(1, 5, 50)
    sizes = _SIZES[: setup.pick(2, None, None)]
    published = {budget: np.array(times[: len(sizes)]) for budget, times in _PUBLISHED.items()}
    seconds = {budget: np.zeros(len(sizes)) for budget in _PUBLISHED}
    lengths, agreeing = np.zeros(len(sizes)), 0
    for number, size in enumerate(sizes):
        problems = [synthetic_problem(rng, size) for _ in range(repeats)]
        _align(*problems[0])  # Compiles the kernel for scores of this width.
        for graph, genome in problems:
            scores = set()
            for budget in _PUBLISHED:
                found, spent = timed(_align, graph, genome, memory=budget * 10**6)
                seconds[budget][number] += spent / repeats
                scores.add(found.alignment.score)
            agreeing += len(scores) == 1
            lengths[number] += len(graph.codes) / repeats

    comparisons = [
        SideBySide(
            f"Time for {sizes[-1]:,} bases within {budget} MB",
            f"{his[-1]:.1f} s",
            f"{seconds[budget][-1]:.3f} s, in {_peak_megabytes(*problems[0], budget):.0f} MB",
            f"Ours is {his[-1] / seconds[budget][-1]:.0f} times as fast, which is vector "
            "code, skipped cells and a newer machine together: he timed an Athlon XP 2000.",
        )
        for budget, his in published.items()
    ]
    comparisons += [
        SideBySide(
            "Time in 35 MB over time in 350 MB",
            f"{published[35].sum() / published[350].sum():.2f}",
            f"{seconds[35].sum() / seconds[350].sum():.2f}",
            "He put his tie down to paging. A tight budget narrows our strips, which costs time "
            f"but never the result: the scores were equal in {agreeing} of "
            f"{repeats * len(sizes)} runs.",
        ),
        SideBySide(
            "Time grows as the size to the power of",
            f"{_exponent(sizes, published[350]):.2f}",
            f"{_exponent(sizes, seconds[350]):.2f}",
            "The table grows as the square. Fixed costs lower the power, and our change from "
            "16-bit to 32-bit scores in large problems raises it.",
        ),
    ]
    columns = {f"published, {budget} MB (s)": times for budget, times in published.items()}
    columns |= {f"ours, {budget} MB (s)": times for budget, times in seconds.items()}
    series = [
        Series(name.removesuffix(" (s)"), sizes, times, "x--" if " 35 " in name else "o-")
        for name, times in columns.items()
    ]
    return Replication(
        "Time against size, at two memory budgets",
        "tables and figures 7.1 and 7.2",
        f"Simulated by his recipe, {repeats} problems of each size (he ran 50).",
        comparisons,
        [Chart("Time for one alignment", "genome (bases)", "seconds", series, log="xy")],
        [
            {"genome": size, "graph": round(lengths[row])} | {k: v[row] for k, v in columns.items()}
            for row, size in enumerate(sizes)
        ],
        departures=[
            "Our gaps have his mean length of 13, but are geometric where his were uniform.",
            "He gives no scores for this test, so we use those of his section 7.2.",
            "He divides a table that exceeds the budget by FastLSA. We fill it in strips between "
            "checkpoints, and skip the cells that cannot beat a score that we hope for.",
            "We keep a best donor for each motif, where his one for each row can miss the optimum.",
        ],
    )


def _peak_megabytes(graph: Graph, genome: Sequences, budget: int) -> float:
    tracemalloc.start()
    try:
        _align(graph, genome, memory=budget * 10**6)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def _exponent(sizes: tuple[int, ...], seconds: np.ndarray) -> float:
    return float(np.polyfit(np.log(sizes), np.log(seconds), 1)[0])
