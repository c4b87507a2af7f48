"""Store the two genomes of a pair, and index the target."""

from dataclasses import replace

from spliceweave.formats import store
from spliceweave.formats.sequences import read_sequences
from spliceweave.genomes.settings import GenomeSettings
from spliceweave.pipeline.inputs import describe
from spliceweave.pipeline.job import running
from spliceweave.pipeline.pair_shards import PreparedPair

with running(snakemake) as job:
    genomes = [read_sequences(path) for path in (snakemake.input.target, snakemake.input.query)]
    target, queries = (replace(each, names=store.PackedNames.pack(each.names)) for each in genomes)
    job.say(f"{describe(queries, 'query sequence')}; {describe(target, 'target sequence')}")
    store.save(snakemake.output.pair, PreparedPair(target, queries, GenomeSettings().index(target)))
