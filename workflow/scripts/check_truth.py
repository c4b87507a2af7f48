"""Check that the truth can be read and belongs to the genome."""

from spliceweave.formats.annotations import read_isoforms
from spliceweave.pipeline.guides import contig_numbers
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running

with running(snakemake) as job:
    truth = read_isoforms(snakemake.input.truth)
    contig_numbers(truth, load_sequences(snakemake.input.genome), snakemake.input.truth)
    job.say(f"the truth has {len(truth):,} transcripts")
