"""Read a genome into a store."""

from spliceweave.pipeline.inputs import describe, prepare_genome
from spliceweave.pipeline.job import running

with running(snakemake) as job:
    genome = prepare_genome(snakemake.input.source, snakemake.output.genome)
    job.say(describe(genome, "sequence"))
