"""Cluster and orient the trimmed transcripts."""

from spliceweave.formats import store
from spliceweave.formats.clusters import read_cluster_table
from spliceweave.pipeline.chain import cluster_reads
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running
from spliceweave.pipeline.shards import cluster_names
from spliceweave.reads.trimmed import Reads

with running(snakemake) as job:
    transcripts = load_sequences(snakemake.input.transcripts)
    table = snakemake.input.table and read_cluster_table(snakemake.input.table, transcripts.names)
    reads = Reads(transcripts, store.load(snakemake.input.tails))
    clusters = cluster_reads(reads, table[0] if table else None, threads=snakemake.threads)
    names = cluster_names(clusters.labels, *table)
    store.save(snakemake.output.clusters, (reads.tails, clusters))
    store.save(snakemake.output.names, names)
    job.say(f"{len(names):,} clusters")
