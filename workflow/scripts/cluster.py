"""Find the transcripts' tails, and cluster and orient them."""

from spliceweave.cluster.clusters import cluster_transcripts, orient_clusters
from spliceweave.formats import store
from spliceweave.formats.clusters import read_cluster_table
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running
from spliceweave.pipeline.shards import cluster_names
from spliceweave.reads.tails import find_tails

with running(snakemake) as job:
    transcripts = load_sequences(snakemake.input.transcripts)
    table = snakemake.input.table and read_cluster_table(snakemake.input.table, transcripts.names)
    tails = find_tails(transcripts)
    if table:
        clusters = orient_clusters(transcripts, tails, table[0], snakemake.threads)
    else:
        clusters = cluster_transcripts(transcripts, tails, snakemake.threads)
    names = cluster_names(clusters.labels, *table)
    store.save(snakemake.output.clusters, (tails, clusters))
    store.save(snakemake.output.names, names)
    job.say(f"{len(names):,} clusters")
