"""Write every shard's graphs as one GFA."""

from spliceweave.formats.gfa import gfa_lines, write_gfa
from spliceweave.formats.output import open_output
from spliceweave.pipeline.job import running
from spliceweave.pipeline.shards import StoredGraphs

with running(snakemake), open_output(snakemake.output.gfa) as file:
    write_gfa(file, [])
    for shard in snakemake.input.graphs:  # Only one is mapped at a time.
        for graph in StoredGraphs([shard]):
            file.writelines(gfa_lines(graph))
