"""Align the graphs of one shard."""

from spliceweave.formats import store
from spliceweave.pipeline.chain import align_shard
from spliceweave.pipeline.job import running
from spliceweave.pipeline.shards import StoredGraphs
from spliceweave.pipeline.workloads import load_workload
from spliceweave.splicing.locus.doubts import describe_tally

with running(snakemake) as job:
    graphs = StoredGraphs([snakemake.input.graphs])
    placements, tally = align_shard(
        load_workload(snakemake, graphs),
        store.load(snakemake.input.inference),
        graphs.first,
        threads=snakemake.threads,
        progress=job.progress,
    )
    store.save(snakemake.output.placements, placements)
    job.say(describe_tally(tally))
