"""Build a genome's seed index."""

from spliceweave.formats import store
from spliceweave.pipeline.indexes import save_index
from spliceweave.pipeline.job import running
from spliceweave.splicing.settings import index_genome

with running(snakemake):
    genome = store.load(snakemake.input.genome)
    index = index_genome(genome.sequences, snakemake.params.sensitivity)
    save_index(snakemake.output.index, index, genome)
