"""Check a sample's inputs against its genome, and store the given scores and junctions."""

from spliceweave.formats import store
from spliceweave.pipeline.guides import read_guides
from spliceweave.pipeline.inputs import refuse_swapped
from spliceweave.pipeline.job import running

with running(snakemake) as job:
    genome = store.load(snakemake.input.genome)
    refuse_swapped(store.load(snakemake.input.transcripts), genome)
    files = snakemake.input.scores, snakemake.input.known_junctions
    guides = read_guides(*files, genome.sequences, snakemake.params.check_motifs, job.say)
    store.save(snakemake.output.guides, guides)
