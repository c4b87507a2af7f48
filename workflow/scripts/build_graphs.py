"""Build the splice graphs of one shard."""

from spliceweave.formats import store
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running
from spliceweave.pipeline.shard_graphs import build_columns
from spliceweave.pipeline.shards import clusters_of_shard, save_columns
from spliceweave.reads.trimmed import Reads

with running(snakemake) as job:
    tails, clusters = store.load(snakemake.input.clusters)
    reads = Reads(load_sequences(snakemake.input.transcripts), tails)
    shard, shards = int(snakemake.wildcards.shard) - 1, snakemake.params.shards
    own = clusters_of_shard(clusters.labels, reads.sequences.lengths, shard, shards)
    columns = build_columns(reads, clusters, own, snakemake.threads, job.progress)
    names = store.load(snakemake.input.names)[own.start : own.stop]
    save_columns(snakemake.output.graphs, columns, names, own.start)
