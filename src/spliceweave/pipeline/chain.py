"""The main chain: a function for each stage.

A rule's script reads its files, calls one stage and stores the result. `align_transcripts` calls
them all in turn, in memory.
"""

from collections.abc import Iterable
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
from spliceweave.inference.splicing import adopt_scores, learn_scores
from spliceweave.reads.learning import learn_library
from spliceweave.reads.library import LibrarySettings
from spliceweave.reads.trimmed import Reads
from spliceweave.reads.trimming import find_tails
from spliceweave.splicing.aligner import Workload, align_graphs
from spliceweave.splicing.checks import check_spliced_options
from spliceweave.splicing.ends import settle_ends
from spliceweave.splicing.locus.doubts import Tally
from spliceweave.splicing.placements import Placements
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
    settings = settings or SplicingSettings()
    transcripts = checked_sequences(transcripts, "transcripts")
    genome = checked_sequences(genome, "genome")
    check_spliced_options(transcripts, scoring, settings)
    check_number(fdr, "fdr", 0, 1)
    check_threads(threads)
    reads = prepare_reads(transcripts, library, threads=threads)
    graphs = build_graphs(*reads, cluster_reads(reads, threads=threads), threads=threads)
    reference = IndexedGenome(genome, index_genome(genome, settings.sensitivity))
    work = Workload(graphs, reads, reference, settings)
    inference = choose_scores(work, ScoreFile(scoring) if scoring else None, threads=threads)
    found, _ = align_shard(work, inference, threads=threads)
    return gather_shards([found], reads, genome, fdr), inference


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
    library = learn_library(transcripts, settings or LibrarySettings())
    return Reads(transcripts, find_tails(transcripts, library, threads))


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
    """Adopt the given scores, or else learn some, or else adopt the defaults."""
    if given:
        return adopt_scores(work, given.scoring, given.divergence, threads)
    if learn:
        return learn_scores(work, hill_climb, threads)
    return adopt_scores(work, threads=threads)


def align_shard(
    work: Workload,
    inference: Inference,
    first_cluster: int = 0,
    *,
    threads: int = 1,
    progress: Progress = no_progress,
) -> tuple[Placements, Tally]:
    """Align the graphs of the clusters from `first_cluster` on, and count the lone reads."""
    settings = replace(work.settings, divergence=inference.divergence)
    found, tally = align_graphs(
        work._replace(settings=settings), inference.scoring, threads, progress
    )
    found.records["cluster"] += first_cluster
    return found, tally


def gather_shards(
    shards: Iterable[Placements], reads: Reads, genome: Sequences, fdr: float
) -> Placements:
    """Give every transcript a row, in order, apply the discovery rate, and settle the ends."""
    placements = Placements.concatenate(shards).completed(len(reads.sequences))
    return settle_ends(control_fdr(placements, fdr), reads, genome)
