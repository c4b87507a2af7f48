"""Build the splice graphs of one shard."""

from spliceweave.formats import store
from spliceweave.graph.poa.build import build_graphs
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running
from spliceweave.pipeline.shards import clusters_of_shard, save_graphs

with running(snakemake) as job:
    transcripts = load_sequences(snakemake.input.transcripts)
    tails, clusters = store.load(snakemake.input.clusters)
    shard = int(snakemake.wildcards.shard) - 1
    own = clusters_of_shard(clusters.labels, transcripts.lengths, shard, snakemake.params.shards)
    graphs = build_graphs(transcripts, tails, clusters, own, snakemake.threads, job.progress)
    names = store.load(snakemake.input.names)[own.start : own.stop]
    save_graphs(snakemake.output.graphs, graphs, names, own.start)
