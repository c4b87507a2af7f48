"""Find the transcripts' tails, and cluster and orient them."""

from spliceweave.formats import store
from spliceweave.formats.clusters import read_clusters
from spliceweave.graph.cluster import cluster_transcripts, orient_clusters
from spliceweave.graph.tails import find_tails
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running

with running(snakemake) as job:
    transcripts = load_sequences(snakemake.input.transcripts)
    if snakemake.input.table:
        groups = read_clusters(snakemake.input.table, transcripts)
        tails = find_tails(transcripts)
        clusters = orient_clusters(transcripts, tails, groups, snakemake.threads)
    else:
        tails = find_tails(transcripts)
        clusters = cluster_transcripts(transcripts, tails, snakemake.threads)
    store.save(snakemake.output.clusters, (tails, clusters))
    job.say(f"{clusters.labels.max() + 1:,} clusters")
