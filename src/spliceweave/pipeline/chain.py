"""The main chain: a function for each stage.

A rule's script reads its files, calls one stage and stores the result. `align_transcripts` calls
them all in turn, in memory.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from spliceweave.cluster.clusters import Clusters, cluster_transcripts, orient_clusters
from spliceweave.core.arrays import Int64s
from spliceweave.core.checks import (
    check_number,
    check_threads,
    checked_sequences,
)
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.core.threads import Progress, no_progress
from spliceweave.evaluation.decoys import control_fdr
from spliceweave.formats.scores import ScoreFile
from spliceweave.graph.graph import Graph
from spliceweave.graph.poa.build import build_graphs
from spliceweave.inference.history import Inference
from spliceweave.inference.sample import sample_reads
from spliceweave.inference.splicing import adopt_scores, learn_scores
from spliceweave.reads.keys import read_keys
from spliceweave.reads.learning import learn_library
from spliceweave.reads.library import LibrarySettings
from spliceweave.reads.trimmed import Reads
from spliceweave.reads.trimming import find_tails
from spliceweave.splicing.aligner import Members, Workload, align_graphs, find_chains
from spliceweave.splicing.checks import check_spliced_options
from spliceweave.splicing.dp.model import one_bit
from spliceweave.splicing.ends import settle_ends
from spliceweave.splicing.junction_table import Realigned
from spliceweave.splicing.locus.chain_table import ShardChains
from spliceweave.splicing.placements import Placements
from spliceweave.splicing.realign.driver import Realigner, join_realigned
from spliceweave.splicing.realign.pool import Pool, pool_by_locus
from spliceweave.splicing.realign.ties import settle_ties
from spliceweave.splicing.settings import IndexedGenome, SplicingSettings, index_genome


def align_transcripts(
    transcripts: Sequences,
    genome: Sequences,
    scoring: Scoring | None = None,
    settings: SplicingSettings | None = None,
    *,
    library: LibrarySettings | None = None,
    fdr: float = 0.01,
    threads: int = 1,
) -> tuple[Placements, Inference]:
    """Align transcripts to a genome, with the same result as `spliceweave run`.

    Args:
        scoring: The scores to use. By default they are learned.
        library: The adapters and the orientation of the reads. By default they are learned.
        fdr: Alignments with a higher q-value are left unplaced.

    Returns:
        A row for each transcript, in order, and further rows for chimeras; and the scores used.
    """
    found, inference = run_in_memory(transcripts, genome, scoring, settings, library, fdr, threads)
    return found.placements, inference


def run_in_memory(
    transcripts: Sequences,
    genome: Sequences,
    scoring: Scoring | None,
    settings: SplicingSettings | None,
    library: LibrarySettings | None,
    fdr: float,
    threads: int,
) -> tuple[Realigned, Inference]:
    """Check a caller's arguments, and go through every stage as one shard."""
    settings = settings or SplicingSettings()
    transcripts = checked_sequences(transcripts, "transcripts")
    genome = checked_sequences(genome, "genome")
    check_spliced_options(transcripts, scoring, settings)
    check_number(fdr, "fdr", 0, 1)
    check_threads(threads)
    reads = prepare_reads(transcripts, library, threads=threads)
    clusters = cluster_reads(reads, threads=threads)
    graphs = build_graphs(*reads, clusters, threads=threads)
    reference = IndexedGenome(genome, index_genome(genome, settings.sensitivity))
    work = Workload(Members.of(clusters.labels), graphs, reads, reference, settings)
    inference = choose_scores(work, ScoreFile(scoring) if scoring else None, threads=threads)
    chains = chain_shard(work, inference, threads=threads)
    first = align_shard(work, inference, chains, threads=threads)
    pool = pool_shards([first], reads, genome, inference.scoring, settings, fdr)
    realigner = Realigner(pool, reads, genome, inference.scoring, settings)
    realigned = realigner.realign(pool.batches(0, 1), threads)
    return gather_shards([realigned], pool, reads, genome), inference


def weave_graphs(transcripts: Sequences, *, threads: int = 1) -> list[Graph]:
    """Cluster transcripts without a genome, and weave each cluster into a splice graph."""
    check_threads(threads)
    reads = prepare_reads(checked_sequences(transcripts, "transcripts"), threads=threads)
    clusters = cluster_reads(reads, even_if_noisy=True, threads=threads)
    return build_graphs(*reads, clusters, threads=threads)


def prepare_reads(
    transcripts: Sequences, settings: LibrarySettings | None = None, *, threads: int = 1
) -> Reads:
    """Learn what the library adds to a transcript, and find that in each."""
    keys = read_keys(transcripts)
    library = learn_library(transcripts, settings or LibrarySettings(), keys)
    return Reads(transcripts, find_tails(transcripts, library, threads)._replace(keys=keys))


def cluster_reads(
    reads: Reads, groups: Int64s | None = None, *, even_if_noisy: bool = False, threads: int = 1
) -> Clusters:
    """Cluster the reads, unless the user's `groups` do, and orient them inside each cluster."""
    if groups is None:
        return cluster_transcripts(*reads, threads, even_if_noisy=even_if_noisy)
    return orient_clusters(*reads, groups, threads)


def choose_scores(
    work: Workload,
    given: ScoreFile | None,
    *,
    learn: bool = True,
    hill_climb: bool = False,
    threads: int = 1,
) -> Inference:
    """Adopt the given scores, or else learn some, or else the defaults. This needs no graphs."""
    if given:
        check_spliced_options(work.reads.sequences, given.scoring, work.settings)
    work = work._replace(members=sample_reads(work, threads))
    if given:
        return adopt_scores(work, given.scoring, given.divergence, threads)
    if learn:
        return learn_scores(work, hill_climb, threads)
    return adopt_scores(work, threads=threads)


def chain_shard(
    work: Workload, inference: Inference, *, threads: int = 1, progress: Progress = no_progress
) -> ShardChains:
    """Find the likely loci of some graphs, with seeds that suit the measured divergence."""
    return find_chains(_as_measured(work, inference), inference.scoring, threads, progress)


def align_shard(
    work: Workload,
    inference: Inference,
    chains: ShardChains,
    first_cluster: int = 0,
    *,
    all_chains: Sequence[ShardChains] = (),
    threads: int = 1,
    progress: Progress = no_progress,
) -> Placements:
    """Align the graphs of the clusters from `first_cluster` on."""
    work = _as_measured(work, inference)
    found = align_graphs(work, inference.scoring, chains, threads, progress, all_chains)
    found.records["cluster"] += first_cluster
    return found


def _as_measured(work: Workload, inference: Inference) -> Workload:
    return work._replace(settings=replace(work.settings, divergence=inference.divergence))


def pool_shards(
    shards: Iterable[Placements],
    reads: Reads,
    genome: Sequences,
    scoring: Scoring,
    settings: SplicingSettings,
    fdr: float,
) -> Pool:
    """Give every transcript a row, apply the discovery rate, and sort what is placed by locus."""
    # Each step copies the table. With one name for them all, only two copies live at once.
    found = Placements.concatenate(shards).completed(len(reads.sequences))
    found = control_fdr(found, fdr)
    if settings.realigns:
        found = settle_ties(found, reads, genome, one_bit(scoring))
    found = found.with_secondary(settings.secondary)
    return pool_by_locus(found, reads, genome, scoring)


def gather_shards(
    shards: Iterable[Realigned], pool: Pool, reads: Reads, genome: Sequences
) -> Realigned:
    """Put the rows back in the order of the input, and settle their ends."""
    found, junctions = join_realigned(shards)
    found = Placements.concatenate((found, pool.others))
    found = found.completed(len(reads.sequences))
    return Realigned(settle_ends(found, reads, genome), junctions)
