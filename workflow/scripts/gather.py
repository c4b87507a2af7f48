"""Join the shards, give each alignment its q-value, and apply the false discovery rate."""

from spliceweave.evaluation.decoys import control_fdr
from spliceweave.formats import store
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running
from spliceweave.pipeline.shards import gather

with running(snakemake) as job:
    count = len(load_sequences(snakemake.input.transcripts))
    placements = control_fdr(gather(snakemake.input.shards, count), snakemake.params.fdr)
    store.save(snakemake.output.placements, placements)
    placed = placements.placed & ~placements.records["supplementary"]
    job.say(f"placed {placed.sum():,} of {count:,} transcripts")
