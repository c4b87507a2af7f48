"""Write the alignments as sorted BAM."""

from spliceweave.formats import store
from spliceweave.formats.bam import write_unindexed_bam
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running

with running(snakemake):
    write_unindexed_bam(
        snakemake.output.bam,
        store.load(snakemake.input.placements),
        load_sequences(snakemake.input.transcripts),
        load_sequences(snakemake.input.genome),
        snakemake.threads,
    )
