"""Join the shards, apply the false discovery rate, and settle the ends of the alignments."""

from spliceweave.formats import store
from spliceweave.pipeline.chain import gather_shards
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running
from spliceweave.pipeline.workloads import load_reads

with running(snakemake) as job:
    reads, shards = load_reads(snakemake.input), map(store.load, snakemake.input.shards)
    genome = load_sequences(snakemake.input.genome)
    placements = gather_shards(shards, reads, genome, snakemake.params.fdr)
    store.save(snakemake.output.placements, placements)
    placed = placements.placed & ~placements.records["supplementary"]
    job.say(f"placed {placed.sum():,} of {len(reads.sequences):,} transcripts")
