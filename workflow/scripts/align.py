"""Align the graphs of one shard."""

from spliceweave.formats import store
from spliceweave.pipeline.chain import align_shard
from spliceweave.pipeline.job import running
from spliceweave.pipeline.shards import StoredGraphs
from spliceweave.pipeline.workloads import load_workload
from spliceweave.splicing.locus.doubts import describe_doubts

with running(snakemake) as job:
    graphs = StoredGraphs([snakemake.input.graphs])
    placements = align_shard(
        load_workload(snakemake, graphs),
        store.load(snakemake.input.inference),
        store.load(snakemake.input.chains),
        graphs.first,
        all_chains=[store.load(path) for path in snakemake.input.all_chains],
        threads=snakemake.threads,
        progress=job.progress,
    )
    store.save(snakemake.output.placements, placements)
    job.say(describe_doubts(placements))
