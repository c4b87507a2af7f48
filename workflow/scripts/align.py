"""Align the graphs of one shard."""

from spliceweave.formats import store
from spliceweave.pipeline.indexes import load_index
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running
from spliceweave.pipeline.shards import StoredGraphs
from spliceweave.splicing.aligner import align_graphs
from spliceweave.splicing.settings import SplicingSettings

with running(snakemake) as job:
    files = snakemake.input
    genome, inference = store.load(files.genome), store.load(files.inference)
    graphs, (tails, _) = StoredGraphs([files.graphs]), store.load(files.clusters)
    known = store.load(files.guides).known_junctions(genome.sequences)
    placements = align_graphs(
        graphs,
        load_sequences(files.transcripts),
        tails,
        genome.sequences,
        load_index(files.index, genome),
        inference.scoring,
        SplicingSettings(
            **snakemake.params.search, divergence=inference.divergence, known_junctions=known
        ),
        snakemake.threads,
        job.progress,
    )
    placements.records["cluster"] += graphs.first
    store.save(snakemake.output.placements, placements)
