"""A splice graph for each cluster: align its members, drop their errors, and trace them again."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from spliceweave.cluster.clusters import Clusters
from spliceweave.core.arrays import Int32s, Int64s
from spliceweave.core.bases import plain, reverse_complement
from spliceweave.core.sequences import Sequences
from spliceweave.core.threads import Progress, map_in_order, no_progress
from spliceweave.graph.graph import Graph
from spliceweave.graph.poa.builder import MISFIT, GraphBuilder
from spliceweave.graph.poa.dp import PoaScores
from spliceweave.graph.poa.grow import Ingredients, Task
from spliceweave.graph.poa.prune import prune
from spliceweave.reads.tails import Tails
from spliceweave.reads.trimmed import Reads

_SCORES = PoaScores(match=2, mismatch=4, gap_open=3, gap_extend=2, long_gap=20, longest_end=48)
# In a large graph a few anchors may be chance, so they count only when nothing else fits.
_LEAST_ANCHORED, _SURELY_ANCHORED = 24, 48
# Members wait until the graph reaches them, but only for this many tries each on average.
_TRIES = 48


def build_graphs(
    transcripts: Sequences,
    tails: Tails,
    clusters: Clusters,
    numbers: Iterable[int] | None = None,
    threads: int = 1,
    progress: Progress = no_progress,
) -> list[Graph]:
    """Build the graph of each cluster, or of those with these labels, in that order.

    Graph `n` is named `cluster{n + 1}`, and has a path for each member, in the order of the input.
    """
    labels = range(clusters.labels.max(initial=-1) + 1) if numbers is None else list(numbers)
    graphs = []
    for graph in each_graph(transcripts, tails, clusters, labels, threads):
        graphs.append(graph)
        progress(len(graphs), len(labels))
    return graphs


def each_graph(
    transcripts: Sequences, tails: Tails, clusters: Clusters, labels: Iterable[int], threads: int
) -> Iterator[Graph]:
    """Yield the graphs of these clusters as they are built."""
    order = np.argsort(clusters.labels, kind="stable")
    bounds = clusters.labels[order].searchsorted(np.arange(clusters.labels.max(initial=-1) + 2))
    jobs = ((f"cluster{n + 1}", order[bounds[n] : bounds[n + 1]].copy()) for n in labels)
    return map_in_order(partial(_build, transcripts, tails, clusters), jobs, threads)


def _build(
    transcripts: Sequences, tails: Tails, clusters: Clusters, job: tuple[str, Int64s]
) -> Graph:
    name, numbers = job
    names = [transcripts.names[number] for number in numbers.tolist()]
    offsets, reverse = np.asarray(transcripts.offsets), np.asarray(clusters.reverse[numbers])
    starts, ends = offsets[numbers] + tails.start[numbers], offsets[numbers] + tails.end[numbers]
    shifts = np.where(reverse, offsets[numbers + 1] - ends, tails.start[numbers])
    members = Ingredients(np.asarray(transcripts.codes), starts, ends, reverse)
    if len(numbers) == 1:
        codes = plain(members.codes[starts[0] : ends[0]])
        codes = reverse_complement(codes) if reverse[0] else codes
        return Graph.of_sequence(name, codes, (names[0], numbers[0], reverse[0]), shifts[0])
    builder = GraphBuilder(members, _SCORES, shortest_k=12)
    longest_first = np.lexsort((Reads(transcripts, tails).keys(numbers), starts - ends))
    _vote(builder, longest_first)
    prune(builder.graph)
    recorded = _in_order(builder.run(Task.TRACE, longest_first, 1), longest_first)
    return builder.finish(name, recorded, names, numbers, shifts)


def _in_order(recorded: tuple[Int64s, Int32s], members: Int64s) -> tuple[Int64s, Int32s]:
    """Sort the walks that were recorded for these members by member."""
    counts, steps = recorded
    return counts[np.argsort(members)], steps[np.argsort(members.repeat(counts), kind="stable")]


def _vote(builder: GraphBuilder, waiting: Int64s) -> None:
    """Add the members. One that touches nothing yet waits, for others may fill the gap."""
    tries = _TRIES * len(waiting)
    while len(waiting) and tries > 0:
        builder.run(Task.SPELL, waiting[:1], MISFIT)
        waiting, needed = waiting[1:], _SURELY_ANCHORED
        while len(waiting) and tries > 0:
            fitted = builder.run(Task.VOTE, waiting, needed)[0] > 0
            waiting, tries = waiting[~fitted], tries - len(waiting)
            if not fitted.any() and needed == _LEAST_ANCHORED:
                break
            needed = _SURELY_ANCHORED if fitted.any() else _LEAST_ANCHORED
    if len(waiting):
        builder.run(Task.SPELL, waiting, _LEAST_ANCHORED)
