"""The workflow's main chain as plain functions, for data that fits in memory."""

from dataclasses import replace

from spliceweave.cluster.clusters import cluster_transcripts
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.evaluation.decoys import control_fdr
from spliceweave.graph.graph import Graph
from spliceweave.graph.poa.build import build_graphs
from spliceweave.inference.history import Inference
from spliceweave.inference.splicing import adopt_scores, learn_scores
from spliceweave.reads.tails import find_tails
from spliceweave.splicing.aligner import align_graphs
from spliceweave.splicing.placements import Placements
from spliceweave.splicing.settings import SplicingSettings, index_genome


def weave_graphs(transcripts: Sequences, *, threads: int = 1) -> list[Graph]:
    """Cluster transcripts without a genome, and weave each cluster into a splice graph."""
    tails = find_tails(transcripts)
    clusters = cluster_transcripts(transcripts, tails, threads)
    return build_graphs(transcripts, tails, clusters, threads=threads)


def align_transcripts(
    transcripts: Sequences,
    genome: Sequences,
    scoring: Scoring | None = None,
    settings: SplicingSettings | None = None,
    *,
    fdr: float = 0.01,
    threads: int = 1,
) -> tuple[Placements, Inference]:
    """Align transcripts to a genome, with the same result as `spliceweave run`.

    Args:
        scoring: The scores to use. By default they are learned.
        fdr: Alignments with a higher q-value are left unplaced.

    Returns:
        A row for each transcript, in order, and further rows for chimeras; and the scores used.
    """
    settings, graphs = settings or SplicingSettings(), weave_graphs(transcripts, threads=threads)
    index = index_genome(genome, settings.sensitivity)
    data = (graphs, transcripts, find_tails(transcripts), genome, index)
    if scoring:
        inference = adopt_scores(*data, settings, scoring, threads=threads)
    else:
        inference = learn_scores(*data, settings, threads=threads)
    settings = replace(settings, divergence=inference.divergence)
    found = align_graphs(*data, inference.scoring, settings, threads)
    return control_fdr(found.completed(len(transcripts)), fdr), inference
