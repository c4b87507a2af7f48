"""Find the likely loci of the graphs of one shard."""

from spliceweave.formats import store
from spliceweave.pipeline.chain import chain_shard
from spliceweave.pipeline.job import running
from spliceweave.pipeline.shards import StoredGraphs
from spliceweave.pipeline.workloads import load_workload

with running(snakemake) as job:
    work = load_workload(snakemake, StoredGraphs([snakemake.input.graphs]))
    inference = store.load(snakemake.input.inference)
    chains = chain_shard(work, inference, threads=snakemake.threads, progress=job.progress)
    store.save(snakemake.output.chains, chains)
