"""Apply the false discovery rate, pool the placed reads by locus, and learn from them all."""

from spliceweave.formats import store
from spliceweave.pipeline.chain import pool_shards
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running
from spliceweave.pipeline.workloads import load_reads
from spliceweave.splicing.settings import SplicingSettings

with running(snakemake) as job:
    files, params = snakemake.input, snakemake.params
    pool = pool_shards(
        map(store.load, files.shards),
        load_reads(files),
        load_sequences(files.genome),
        store.load(files.inference).scoring,
        SplicingSettings(**params.search),
        params.fdr,
    )
    store.save(snakemake.output.pool, pool)
    job.say(pool.errors.describe())
