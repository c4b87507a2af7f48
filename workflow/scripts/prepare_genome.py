"""Read a genome into a store."""

from spliceweave.pipeline.inputs import describe, prepare_genome, respelled_contigs
from spliceweave.pipeline.job import running

with running(snakemake) as job:
    genome = prepare_genome(snakemake.input.source, snakemake.output.genome)
    job.say(describe(genome, "sequence"))
    if names := respelled_contigs(genome):
        job.say(
            f"{len(names):,} names, such as {names[0]!r}, must be percent-encoded in BAM, GFF3 or "
            "BED. Rename them, or other programs will not find them in your FASTA file."
        )
