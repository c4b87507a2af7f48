"""The spliced aligner: the stages in order, from graphs to one table of placements."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import call
from typing import NamedTuple, Self

import numpy as np

from spliceweave.core.arrays import Floats, Int64s
from spliceweave.core.scoring import Scoring
from spliceweave.core.threads import Progress, Result, map_in_order, no_progress
from spliceweave.graph.graph import Graph
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.defaults import usable_scoring
from spliceweave.splicing.dp.model import one_bit
from spliceweave.splicing.indels import left_align
from spliceweave.splicing.locus.candidates import Candidates, mapq_of
from spliceweave.splicing.locus.chain_table import ChainTable, ShardChains
from spliceweave.splicing.locus.chains import chance_bits
from spliceweave.splicing.locus.codon_search import CodonSearch
from spliceweave.splicing.locus.depth import ReadDepth
from spliceweave.splicing.locus.doubts import find_doubts
from spliceweave.splicing.locus.groups import Group, LoneReads, group_of_graph, trimmed_pieces
from spliceweave.splicing.locus.parts import with_further_parts
from spliceweave.splicing.locus.search import LocusSearch
from spliceweave.splicing.placements import RECORD, Doubt, Placements, Status
from spliceweave.splicing.settings import IndexedGenome, SplicingSettings
from spliceweave.splicing.tunables import (
    BEYOND_DECOYS_BITS,
    DECOY_COVERAGE,
    FURTHER_PART_BITS,
    MARGIN_BITS,
    REPEAT_COPIES,
)

_GRAPHS_PER_TASK = 32
_READS_PER_TASK = 16, 256  # The fewest and the most that are aligned alone.


class Members(NamedTuple):
    """Transcripts in ascending order, and the place of each one's graph, or -1 without one."""

    numbers: Int64s
    graphs: Int64s

    @classmethod
    def of(cls, labels: Int64s, first: int = 0, count: int | None = None) -> Self:
        """List the transcripts of so many clusters from `first` on, or of all."""
        end = len(labels) if count is None else first + count
        numbers = np.flatnonzero((first <= labels) & (labels < end))
        return cls(numbers, labels[numbers] - first)

    @classmethod
    def alone(cls, numbers: Int64s) -> Self:
        """List transcripts that have no graph."""
        return cls(np.sort(numbers), np.full(len(numbers), -1))


class Workload(NamedTuple):
    """Transcripts to align, their graphs, all reads, the genome, and how to search it."""

    members: Members
    graphs: Sequence[Graph]
    reads: Reads
    reference: IndexedGenome
    settings: SplicingSettings


def find_chains(
    work: Workload, scoring: Scoring, threads: int = 1, progress: Progress = no_progress
) -> ShardChains:
    """Seed and chain each graph, and each read that has no graph to share."""
    aligner, (numbers, graphs) = _Aligner(work, scoring), work.members
    is_shared = (np.bincount(graphs + 1)[graphs + 1] > 1) & (graphs >= 0) & work.settings.use_graph
    is_shared &= not scoring.codons  # The reads of a graph may differ in their frames.
    shared, lone = np.unique(graphs[is_shared]), numbers[~is_shared]
    jobs = [
        partial(aligner.chains_of_graphs, shared[run])
        for run in _runs(len(shared), _GRAPHS_PER_TASK)
    ]
    cut = len(jobs)
    jobs += [
        partial(aligner.chains_of_reads, lone[run]) for run in _runs_of_reads(len(lone), threads)
    ]
    tables = _run_all(jobs, threads, progress)
    return ShardChains(ChainTable.concatenate(tables[:cut]), ChainTable.concatenate(tables[cut:]))


def align_graphs(
    work: Workload,
    scoring: Scoring,
    chains: ShardChains,
    threads: int = 1,
    progress: Progress = no_progress,
    all_chains: Sequence[ShardChains] = (),
) -> Placements:
    """Align every member: through its graph, and alone if it has none or that serves it poorly.

    A transcript's `cluster` is its graph's place in `work.graphs`. Its `q_value` is left for
    `evaluation.decoys`, which needs the whole run.

    Args:
        all_chains: Those of every shard, if there are several. They tell which loci are deep.
    """
    aligner, (of_graphs, of_reads) = _Aligner(work, scoring, all_chains or [chains]), chains
    runs = _runs(len(of_graphs.owners), _GRAPHS_PER_TASK)
    jobs = [partial(aligner.through_graphs, of_graphs.part(run.start, run.stop)) for run in runs]
    tasks = [task for more in _run_all(jobs, threads, progress) for task in more]
    for run in _runs_of_reads(len(of_reads.owners), threads):
        own = of_reads.part(run.start, run.stop)
        tasks.append(
            _Task(
                own.owners,
                np.full(len(own.owners), Doubt.NO_GRAPH),
                Candidates.concatenate([]),
                own,
            )
        )
    found = Placements.concatenate(
        _run_all([partial(aligner.finish, task) for task in tasks], threads, progress)
    )
    numbers, graphs = work.members
    found.records["cluster"] = graphs[numbers.searchsorted(found.records["transcript"])]
    return found


def _runs(count: int, size: int) -> list[slice]:
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]


def _runs_of_reads(count: int, threads: int) -> Iterator[slice]:
    """Make the last runs the shortest, so that the threads end together."""
    first = 0
    while first < count:
        size = int(np.clip((count - first) // (2 * threads - 1), *_READS_PER_TASK))
        yield slice(first, min(first + size, count))
        first += size


def _run_all(
    jobs: Sequence[Callable[[], Result]], threads: int, progress: Progress
) -> list[Result]:
    results = []
    for result in map_in_order(call, jobs, threads):
        results.append(result)
        progress(len(results), len(jobs))
    return results


class _Task(NamedTuple):
    """Transcripts in ascending order, why any must go alone, and what is known of them so far."""

    numbers: Int64s
    doubts: Int64s
    by_graph: Candidates
    chains: ChainTable | None = None


class _Aligner:
    def __init__(
        self, work: Workload, scoring: Scoring, chains: Sequence[ShardChains] = ()
    ) -> None:
        _, self._graphs, self._reads, self._reference, self._settings = work
        scoring = usable_scoring(scoring, work.settings.min_intron)
        # A light search is enough only where the locus graph makes up for it.
        depth = ReadDepth(chains if work.settings.realigns else (), work.reference.genome)
        search = CodonSearch if scoring.codons else LocusSearch
        self._search = search(work.reference, scoring, work.settings, depth)
        self._bit = one_bit(scoring)
        self._further = self._bit * (float(self._chance(np.array(1000))) + FURTHER_PART_BITS)

    def chains_of_graphs(self, places: Int64s) -> ChainTable:
        """Seed and chain the graphs at these places."""
        return self._search.chains_of_graphs(self._groups(places))._replace(owners=places)

    def chains_of_reads(self, numbers: Int64s) -> ChainTable:
        """Seed and chain these reads."""
        return self._search.chains_of(self._whole(numbers))._replace(owners=numbers)

    def through_graphs(self, chains: ChainTable) -> list[_Task]:
        """Align through some graphs, and share out what remains, which for one can be much."""
        groups, parts = self._groups(chains.owners), []
        for place, group in enumerate(groups):
            own = list(self._search.align_graph(group, chains.chains_at(place)))
            # A graph that chance could have placed would give its reads a try that no decoy gets.
            if any(
                (each.placements.evidence >= BEYOND_DECOYS_BITS * self._bit).any() for each in own
            ):
                parts += own
        found = Candidates.concatenate(parts)
        best = found.choose(self._bit, np.inf)
        best = best.take(best.placements.placed)
        numbers = np.sort(np.concatenate([group.members["transcript"] for group in groups]))
        doubts = np.full(len(numbers), Doubt.NOT_PLACED_BY_ITS_GRAPH, np.int64)
        served = numbers.searchsorted(best.placements.records["transcript"])
        doubts[served] = find_doubts(best, self._reads, self._search, self._settings.divergence)
        return _share_out(_Task(numbers, doubts, found))

    def finish(self, task: _Task) -> Placements:
        """Align alone what the graphs serve poorly, choose the best, and try the decoys."""
        lone = task.numbers[task.doubts > 0]
        whole = self._whole(lone)
        chains = task.chains or self._search.chains_of(whole)
        alone = self._search.align_alone(whole, chains)
        chosen = Candidates.concatenate((task.by_graph, alone)).choose(self._bit, self._further)
        result, pieces = chosen.placements, trimmed_pieces(task.numbers, self._reads)
        if self._settings.further_parts:
            result = with_further_parts(
                result, pieces, self._reads, self._search, self._further, self._bit
            )
        result = result.take(np.argsort(result.records["transcript"], kind="stable"))
        result.records["supplementary"] = np.diff(result.records["transcript"], prepend=-1) == 0
        left_align(result, self._reads.sequences, self._reference.genome)
        self._reject_chance(result)
        self._reject_repeats(result, lone[chains.copies() >= REPEAT_COPIES])

        missing = ~np.isin(lone, result.records["transcript"])
        result = Placements.concatenate(
            (result, self._unplaced(lone[missing], chains.skipped[missing]))
        )
        self._try_decoys(result)
        result.records["doubts"] = task.doubts[
            task.numbers.searchsorted(result.records["transcript"])
        ]
        return result

    def _groups(self, places: Int64s) -> list[Group]:
        return [group_of_graph(self._graphs[place], self._reads) for place in places.tolist()]

    def _whole(self, numbers: Int64s, backwards: bool = False) -> LoneReads:
        return LoneReads.cut(trimmed_pieces(numbers, self._reads), self._reads, backwards=backwards)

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

    def _reject_repeats(self, found: Placements, with_copies: Int64s) -> None:
        """Reject reads that share only an unspliced repeat, such as a transposon, with the genome.

        That is true homology, which no decoy can show, but it says nothing of the read's gene.
        """
        records = found.records
        firsts = records["transcript"].searchsorted(records["transcript"])
        aligned = np.bincount(firsts, (records["matches"] + records["edits"]) * found.placed)[
            firsts
        ]
        rejected = aligned < DECOY_COVERAGE * self._reads.trimmed_lengths(records["transcript"])
        rejected &= np.isin(records["transcript"], with_copies) & ~records["supplementary"]
        rejected[found.introns()["row"]] = False
        records["status"][rejected] = Status.REPEAT

    def _try_decoys(self, found: Placements) -> None:
        """Align backwards the reads whose evidence a decoy might reach, or that align in part.

        Those that do not align at all count too: their decoys show what chance gave the others.
        """
        records = found.records
        lengths = self._reads.trimmed_lengths(records["transcript"])
        doubtful = found.evidence < BEYOND_DECOYS_BITS * self._bit
        doubtful |= records["matches"] + records["edits"] < DECOY_COVERAGE * lengths
        doubtful &= ~records["supplementary"]
        numbers = records["transcript"][doubtful]
        decoys = self._search.align_alone(self._whole(numbers, backwards=True)).placements
        best, order = np.zeros(len(numbers), np.int32), np.argsort(numbers)
        owners = order[numbers.searchsorted(decoys.records["transcript"], sorter=order)]
        np.maximum.at(best, owners, decoys.evidence)
        records["decoy"][doubtful] = best

    def _chance(self, lengths: Int64s) -> Floats:
        return chance_bits(len(self._reference.genome.codes), lengths)


def _share_out(whole: _Task) -> list[_Task]:
    """Cut a task into runs of transcripts that each hold a bounded number of lone ones."""
    size = _READS_PER_TASK[1] // 2
    cuts = np.flatnonzero(whole.doubts)[size::size]
    owners = whole.by_graph.placements.records["transcript"]
    order = np.argsort(owners, kind="stable")
    rows = np.split(order, owners[order].searchsorted(whole.numbers[cuts]))
    parts = zip(np.split(whole.numbers, cuts), np.split(whole.doubts, cuts), rows, strict=True)
    return [_Task(numbers, doubts, whole.by_graph.take(own)) for numbers, doubts, own in parts]
