"""The spliced aligner: the stages in order, from graphs to one table of placements."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Flags, Floats, Int64s, Records
from spliceweave.core.scoring import Scoring
from spliceweave.core.threads import Progress, map_in_order, no_progress
from spliceweave.graph.graph import Graph
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.defaults import for_splicing, with_introns_from
from spliceweave.splicing.dp.model import one_bit
from spliceweave.splicing.indels import left_align
from spliceweave.splicing.locus.candidates import Candidates, mapq_of
from spliceweave.splicing.locus.chains import chance_bits
from spliceweave.splicing.locus.doubts import Tally, find_doubts, tally_of
from spliceweave.splicing.locus.groups import group_of_graph, groups_of_one
from spliceweave.splicing.locus.search import LocusSearch
from spliceweave.splicing.placements import RECORD, Placements, Status
from spliceweave.splicing.settings import IndexedGenome, SplicingSettings
from spliceweave.splicing.tunables import BEYOND_DECOYS_BITS, FURTHER_PART_BITS, MARGIN_BITS

_GRAPHS_PER_TASK = 32
_LONE_READS_PER_TASK = 64


class Workload(NamedTuple):
    """Graphs to align, the reads that their paths name, the genome, and how to search it."""

    graphs: Sequence[Graph]
    reads: Reads
    reference: IndexedGenome
    settings: SplicingSettings


def align_graphs(
    work: Workload, scoring: Scoring, threads: int = 1, progress: Progress = no_progress
) -> tuple[Placements, Tally]:
    """Align every transcript that has a path in these graphs, and count those aligned alone.

    A transcript's rows depend on its own graph alone. Their `cluster` is that graph's place in
    `work.graphs`, and their `q_value` is left for `evaluation.decoys`, which needs the whole run.
    """
    aligner, tally = _Aligner(work, scoring), Tally()

    # Each of the two stages is half of the progress.
    firsts = range(0, len(work.graphs), _GRAPHS_PER_TASK)
    tasks: list[_Task] = []
    for done, (more, counted) in enumerate(
        map_in_order(aligner.through_graphs, firsts, threads), 1
    ):
        tasks += more
        tally += counted
        progress(done, 2 * len(firsts))
    parts = []
    for done, part in enumerate(map_in_order(aligner.finish, tasks, threads), 1):
        parts.append(part)
        progress(len(tasks) + done, 2 * len(tasks))
    return Placements.concatenate(parts), tally


class _Task(NamedTuple):
    """Transcripts in ascending order, what their graphs gave, and those still to align alone."""

    numbers: Int64s
    clusters: Int64s
    by_graph: Candidates
    lone: Int64s


class _Aligner:
    def __init__(self, work: Workload, scoring: Scoring) -> None:
        self._graphs, self._reads, self._reference, self._settings = work
        scoring = with_introns_from(for_splicing(scoring), work.settings.min_intron)
        self._search = LocusSearch(work.reference, scoring, work.settings)
        self._bit = one_bit(scoring)
        self._further = self._bit * (float(self._chance(np.array(1000))) + FURTHER_PART_BITS)

    def through_graphs(self, first: int) -> tuple[list[_Task], Tally]:
        """Align through some graphs, and share out what remains, which for one can be much."""
        labels = range(first, len(self._graphs))[:_GRAPHS_PER_TASK]
        graphs = [self._graphs[label] for label in labels]
        numbers = np.concatenate([graph.paths.numbers for graph in graphs])
        clusters = np.repeat(labels, [len(graph.paths) for graph in graphs])
        order = np.argsort(numbers)
        numbers, clusters = numbers[order], clusters[order]

        shared = [g for g in graphs if len(g.paths) > 1] if self._settings.use_graph else []
        found, _ = self._search.align([group_of_graph(graph, self._reads) for graph in shared])
        best = found.choose(self._bit, np.inf)
        doubts = find_doubts(best, self._reads, self._search, self._settings.divergence)
        lone = ~np.isin(numbers, best.placements.records["transcript"][doubts == 0])
        tasks = _share_out(numbers, clusters, found, lone)
        return tasks, tally_of(doubts, len(numbers) - len(doubts))

    def finish(self, task: _Task) -> Placements:
        """Align alone what the graphs serve poorly, choose the best, and try the decoys."""
        alone, skipped = self._search.align(groups_of_one(task.lone, self._reads))
        alone.placements.records["alone"] = True
        both = Candidates.concatenate((task.by_graph, alone))
        found = both.choose(self._bit, self._further).placements
        missing = ~np.isin(task.lone, found.records["transcript"])
        unplaced = self._unplaced(task.lone[missing], skipped[missing])
        result = Placements.concatenate((found, unplaced))
        left_align(result, self._reads.sequences, self._reference.genome)
        self._reject_chance(result.records)
        self._try_decoys(result.records)
        places = np.searchsorted(task.numbers, result.records["transcript"])
        result.records["cluster"] = task.clusters[places]
        return result.take(np.argsort(places, kind="stable"))

    def _unplaced(self, numbers: Int64s, skipped: Int64s) -> Placements:
        records = np.zeros(len(numbers), RECORD)
        records["transcript"], records["contig"] = numbers, -1
        too_short = self._reads.trimmed_lengths(numbers) < len(self._reference.seeds.seed)
        records["status"] = np.select(
            [too_short, skipped > 0], [Status.TOO_SHORT, Status.REPEAT], Status.NO_SEEDS
        )
        return Placements(records, np.empty(0, np.uint32))

    def _reject_chance(self, records: Records) -> None:
        """Reject scores that chance reaches, and let it be every alignment's rival for MAPQ."""
        chance = self._bit * self._chance(self._reads.trimmed_lengths(records["transcript"]))
        least = chance + MARGIN_BITS * (1 - self._settings.sensitivity) * self._bit
        records["status"][(records["contig"] >= 0) & (records["score"] < least)] = Status.LOW_SCORE
        lead = (records["score"] - chance) / self._bit
        records["mapq"] = np.minimum(records["mapq"], mapq_of(lead))

    def _try_decoys(self, records: Records) -> None:
        """Align backwards the reads whose scores a decoy might reach."""
        doubtful = ~records["supplementary"] & (records["score"] < BEYOND_DECOYS_BITS * self._bit)
        numbers = np.sort(records["transcript"][doubtful])
        found, _ = self._search.align(groups_of_one(numbers, self._reads, backwards=True))
        decoys, best = found.placements.records, np.zeros(len(numbers), np.int32)
        np.maximum.at(best, np.searchsorted(numbers, decoys["transcript"]), decoys["score"])
        records["decoy"][doubtful] = best[np.searchsorted(numbers, records["transcript"][doubtful])]

    def _chance(self, lengths: Int64s) -> Floats:
        return chance_bits(len(self._reference.genome.codes), lengths)


def _share_out(numbers: Int64s, clusters: Int64s, found: Candidates, lone: Flags) -> list[_Task]:
    """Cut the transcripts into runs that each hold a bounded number of lone ones."""
    cuts = np.flatnonzero(lone)[_LONE_READS_PER_TASK::_LONE_READS_PER_TASK].tolist()
    owners = found.placements.records["transcript"]
    order = np.argsort(owners, kind="stable")
    rows = np.split(order, np.searchsorted(owners[order], numbers[cuts]))
    runs = [slice(*bounds) for bounds in pairwise([0, *cuts, len(numbers)])]
    return [
        _Task(numbers[run], clusters[run], found.take(own), numbers[run][lone[run]])
        for run, own in zip(runs, rows, strict=True)
    ]
