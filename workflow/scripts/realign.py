"""Realign the reads of one shard's loci to the graphs that they make together."""

from spliceweave.formats import store
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running
from spliceweave.pipeline.workloads import load_reads, load_settings
from spliceweave.splicing.realign.driver import Realigner

with running(snakemake) as job:
    files = snakemake.input
    pool, genome = store.load(files.pool), load_sequences(files.genome)
    scoring, settings = store.load(files.inference).scoring, load_settings(snakemake, genome)
    realigner = Realigner(pool, load_reads(files), genome, scoring, settings)
    batches = pool.batches(int(snakemake.wildcards.shard) - 1, snakemake.params.shards)
    store.save(
        snakemake.output.realigned, realigner.realign(batches, snakemake.threads, job.progress)
    )
