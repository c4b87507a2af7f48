"""Check that the truth can be read and belongs to the genome."""

from spliceweave.pipeline.guides import check_truth
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running

with running(snakemake) as job:
    genome = load_sequences(snakemake.input.genome)
    count = check_truth(snakemake.input.truth, genome, snakemake.params.check_motifs)
    job.say(f"the truth has {count:,} transcripts on the genome")
