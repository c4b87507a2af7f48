"""Index the alignments."""

from spliceweave.formats.bam_index import index_bam
from spliceweave.pipeline.job import running

with running(snakemake):
    index_bam(snakemake.input.bam, snakemake.threads)
