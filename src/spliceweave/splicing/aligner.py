"""The spliced aligner: the stages in order, from graphs to one table of placements."""

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Floats, Int64s
from spliceweave.core.scoring import Scoring
from spliceweave.core.threads import Progress, map_in_order, no_progress
from spliceweave.graph.graph import Graph
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.defaults import usable_scoring
from spliceweave.splicing.dp.model import one_bit
from spliceweave.splicing.indels import left_align
from spliceweave.splicing.locus.candidates import Candidates, mapq_of
from spliceweave.splicing.locus.chain_table import ChainTable, ShardChains
from spliceweave.splicing.locus.chains import chance_bits
from spliceweave.splicing.locus.doubts import find_doubts
from spliceweave.splicing.locus.groups import Group, group_of_graph, groups_of_one, trimmed_pieces
from spliceweave.splicing.locus.parts import with_further_parts
from spliceweave.splicing.locus.search import LocusSearch
from spliceweave.splicing.placements import RECORD, Doubt, Placements, Status
from spliceweave.splicing.settings import IndexedGenome, SplicingSettings
from spliceweave.splicing.tunables import (
    BEYOND_DECOYS_BITS,
    DECOY_COVERAGE,
    FURTHER_PART_BITS,
    MARGIN_BITS,
)

GRAPHS_PER_TASK = 32
_LONE_READS_PER_TASK = 64


class Workload(NamedTuple):
    """Graphs to align, the reads that their paths name, the genome, and how to search it."""

    graphs: Sequence[Graph]
    reads: Reads
    reference: IndexedGenome
    settings: SplicingSettings


def find_chains(
    work: Workload, scoring: Scoring, threads: int = 1, progress: Progress = no_progress
) -> ShardChains:
    """Seed and chain each graph, and each read that has no graph to share."""
    aligner, firsts = _Aligner(work, scoring), range(0, len(work.graphs), GRAPHS_PER_TASK)
    chains = ShardChains([], [])
    for of_graphs, of_reads in map_in_order(aligner.find_chains, firsts, threads):
        chains.of_graphs.append(of_graphs)
        chains.of_reads.append(of_reads)
        progress(len(chains.of_reads), len(firsts))
    return chains


def align_graphs(
    work: Workload,
    scoring: Scoring,
    chains: ShardChains,
    threads: int = 1,
    progress: Progress = no_progress,
) -> Placements:
    """Align every transcript that has a path in these graphs.

    A transcript's rows depend on its own graph alone. Their `cluster` is that graph's place in
    `work.graphs`, and their `q_value` is left for `evaluation.decoys`, which needs the whole run.
    """
    aligner = _Aligner(work, scoring)

    # Each of the two stages is half of the progress.
    runs = list(zip(count(0, GRAPHS_PER_TASK), chains.of_graphs, chains.of_reads, strict=False))
    tasks: list[_Task] = []
    for done, more in enumerate(map_in_order(aligner.through_graphs, runs, threads), 1):
        tasks += more
        progress(done, 2 * len(runs))
    parts = []
    for done, part in enumerate(map_in_order(aligner.finish, tasks, threads), 1):
        parts.append(part)
        progress(len(tasks) + done, 2 * len(tasks))
    return Placements.concatenate(parts)


class _Task(NamedTuple):
    """Transcripts in ascending order, what their graphs gave, and why any must go alone."""

    numbers: Int64s
    clusters: Int64s
    doubts: Int64s
    by_graph: Candidates
    chains: ChainTable


class _Aligner:
    def __init__(self, work: Workload, scoring: Scoring) -> None:
        self._graphs, self._reads, self._reference, self._settings = work
        scoring = usable_scoring(scoring, work.settings.min_intron)
        self._search = LocusSearch(work.reference, scoring, work.settings)
        self._bit = one_bit(scoring)
        self._further = self._bit * (float(self._chance(np.array(1000))) + FURTHER_PART_BITS)

    def find_chains(self, first: int) -> tuple[ChainTable, ChainTable]:
        """Return the chains of some graphs, and those of the reads in the others."""
        graphs = self._graphs_from(first)
        shared = {label: graph for label, graph in graphs.items() if self._is_shared(graph)}
        numbers = [graph.paths.numbers for label, graph in graphs.items() if label not in shared]
        lone = np.concatenate([np.empty(0, np.int64), *numbers])
        groups = [group_of_graph(graph, self._reads) for graph in shared.values()]
        of_graphs = ChainTable.pack(np.array(list(shared), np.int64), self._search.find(groups))
        return of_graphs, ChainTable.pack(lone, self._search.find(self._singles(lone)))

    def through_graphs(self, run: tuple[int, ChainTable, ChainTable]) -> list[_Task]:
        """Align through some graphs, and share out what remains, which for one can be much."""
        first, of_graphs, of_reads = run
        graphs = self._graphs_from(first)
        numbers = np.concatenate([graph.paths.numbers for graph in graphs.values()])
        clusters = np.repeat(list(graphs), [len(graph.paths) for graph in graphs.values()])
        order = np.argsort(numbers)
        numbers, clusters = numbers[order], clusters[order]

        groups = [group_of_graph(graphs[label], self._reads) for label in of_graphs.owners.tolist()]
        found = self._search.align(groups, of_graphs.unpack())
        # A graph that chance could have placed would give its reads a try that no decoy gets.
        labels = clusters[numbers.searchsorted(found.placements.records["transcript"])]
        sure = labels[found.placements.evidence >= BEYOND_DECOYS_BITS * self._bit]
        found = found.take(np.isin(labels, sure))
        best = found.choose(self._bit, np.inf)
        best = best.take(best.placements.placed)
        doubts = np.full(len(numbers), Doubt.NOT_PLACED_BY_ITS_GRAPH, np.int64)
        doubts[numbers.searchsorted(of_reads.owners)] = Doubt.NO_GRAPH
        served = numbers.searchsorted(best.placements.records["transcript"])
        doubts[served] = find_doubts(best, self._reads, self._search, self._settings.divergence)
        return _share_out(_Task(numbers, clusters, doubts, found, of_reads))

    def finish(self, task: _Task) -> Placements:
        """Align alone what the graphs serve poorly, choose the best, and try the decoys."""
        lone = task.numbers[task.doubts > 0]
        singles, chains = self._singles(lone), list(map(task.chains.get, lone.tolist()))
        fresh = iter(
            self._search.find([g for g, own in zip(singles, chains, strict=True) if not own])
        )
        found = [own or next(fresh) for own in chains]
        alone = self._search.align(singles, found)
        alone.placements.records["alone"] = True
        chosen = Candidates.concatenate((task.by_graph, alone)).choose(self._bit, self._further)
        pieces = trimmed_pieces(task.numbers, self._reads)
        result = with_further_parts(
            chosen.placements, pieces, self._reads, self._search, self._further, self._bit
        )
        result = result.take(np.argsort(result.records["transcript"], kind="stable"))
        result.records["supplementary"] = np.diff(result.records["transcript"], prepend=-1) == 0
        left_align(result, self._reads.sequences, self._reference.genome)
        self._reject_chance(result)
        self._try_decoys(result)

        missing = ~np.isin(lone, result.records["transcript"])
        skipped = np.array([own.skipped for own in found], np.int64)
        result = Placements.concatenate((result, self._unplaced(lone[missing], skipped[missing])))
        places = np.searchsorted(task.numbers, result.records["transcript"])
        result.records["cluster"] = task.clusters[places]
        result.records["doubts"] = task.doubts[places]
        return result.take(np.argsort(places, kind="stable"))

    def _graphs_from(self, first: int) -> dict[int, Graph]:
        return {n: self._graphs[n] for n in range(first, len(self._graphs))[:GRAPHS_PER_TASK]}

    def _is_shared(self, graph: Graph) -> bool:
        return self._settings.use_graph and len(graph.paths) > 1

    def _singles(self, numbers: Int64s, backwards: bool = False) -> list[Group]:
        return groups_of_one(trimmed_pieces(numbers, self._reads), self._reads, backwards=backwards)

    def _unplaced(self, numbers: Int64s, skipped: Int64s) -> Placements:
        records = np.zeros(len(numbers), RECORD)
        records["transcript"], records["contig"] = numbers, -1
        too_short = self._reads.trimmed_lengths(numbers) < len(self._reference.seeds.seed)
        records["status"] = np.select(
            [too_short, skipped > 0], [Status.TOO_SHORT, Status.REPEAT], Status.NO_SEEDS
        )
        return Placements(records, np.empty(0, np.uint32))

    def _reject_chance(self, found: Placements) -> None:
        """Reject what chance reaches, and let chance be every alignment's rival for MAPQ."""
        records = found.records
        chance = self._bit * self._chance(self._reads.trimmed_lengths(records["transcript"]))
        least = chance + MARGIN_BITS * (1 - self._settings.sensitivity) * self._bit
        status = np.where(records["score"] < least, Status.LOW_SCORE, Status.REPEAT)
        rejected = ~records["supplementary"] & (found.evidence < least)
        records["status"][rejected] = status[rejected]
        records["mapq"] = np.minimum(
            records["mapq"], mapq_of((found.evidence - chance) / self._bit)
        )

    def _try_decoys(self, found: Placements) -> None:
        """Align backwards the reads whose evidence a decoy might reach, or that align in part."""
        records = found.records
        lengths = self._reads.trimmed_lengths(records["transcript"])
        doubtful = found.evidence < BEYOND_DECOYS_BITS * self._bit
        doubtful |= records["matches"] + records["edits"] < DECOY_COVERAGE * lengths
        doubtful &= ~records["supplementary"]
        numbers = records["transcript"][doubtful]
        decoys = self._search.align(self._singles(numbers, backwards=True)).placements
        best = np.zeros(len(numbers), np.int32)
        np.maximum.at(best, np.searchsorted(numbers, decoys.records["transcript"]), decoys.evidence)
        records["decoy"][doubtful] = best

    def _chance(self, lengths: Int64s) -> Floats:
        return chance_bits(len(self._reference.genome.codes), lengths)


def _share_out(whole: _Task) -> list[_Task]:
    """Cut a task into runs of transcripts that each hold a bounded number of lone ones."""
    cuts = np.flatnonzero(whole.doubts)[_LONE_READS_PER_TASK::_LONE_READS_PER_TASK]
    owners = whole.by_graph.placements.records["transcript"]
    order = np.argsort(owners, kind="stable")
    rows = np.split(order, owners[order].searchsorted(whole.numbers[cuts]))
    columns = (np.split(column, cuts) for column in (whole.numbers, whole.clusters, whole.doubts))
    return [
        _Task(numbers, clusters, doubts, whole.by_graph.take(own), whole.chains)
        for numbers, clusters, doubts, own in zip(*columns, rows, strict=True)
    ]
