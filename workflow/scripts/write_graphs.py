"""Write every shard's graphs as one GFA."""

from spliceweave.formats.gfa import write_gfa
from spliceweave.formats.output import open_output
from spliceweave.pipeline.job import running
from spliceweave.pipeline.shards import StoredGraphs

with running(snakemake), open_output(snakemake.output.gfa) as file:
    write_gfa(file, StoredGraphs(snakemake.input.graphs))
