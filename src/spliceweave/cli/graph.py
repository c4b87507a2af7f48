"""`spliceweave graph`: weave transcripts into splice graphs."""

from dataclasses import replace
from pathlib import Path

import click

from spliceweave.cli.options import FILE, format_option, output_option, progress_bar, threads_option
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats.clusters import read_cluster_table
from spliceweave.formats.dot import write_dot
from spliceweave.formats.gfa import write_gfa
from spliceweave.formats.graphs import read_graphs_or_sequences
from spliceweave.formats.output import open_output
from spliceweave.graph.graph import Graph
from spliceweave.graph.poa.build import build_graphs
from spliceweave.pipeline.chain import cluster_reads, prepare_reads

_WRITERS = {"gfa": write_gfa, "dot": write_dot}


@click.command("graph")
@click.argument("transcripts", type=FILE)
@click.option("--clusters", type=FILE, help="Take the clusters from a table: transcript, cluster.")
@click.option("--aligned", is_flag=True, help="Read FASTA as an alignment, even without gaps.")
@format_option(_WRITERS, "GFA with a path per transcript, or a drawing for Graphviz.")
@threads_option
@output_option
def command(
    transcripts: Path,
    clusters: Path | None,
    aligned: bool,
    format_: str,
    threads: int,
    output: Path,
) -> None:
    """Weave TRANSCRIPTS into splice graphs, one for each gene.

    TRANSCRIPTS may also be a multiple alignment (aligned FASTA or Clustal), or a GFA to convert.
    """
    found = read_graphs_or_sequences(transcripts, aligned)
    if isinstance(found, Sequences):
        found = _build(found, clusters, threads)
    elif clusters:
        problem = "--clusters needs unaligned transcripts, but this is a graph or an alignment"
        raise SpliceweaveError(problem, "Leave the option out.", transcripts)
    with open_output(output) as file:
        _WRITERS[format_](file, found)


def _build(transcripts: Sequences, table: Path | None, threads: int) -> list[Graph]:
    groups, titles = read_cluster_table(table, transcripts.names) if table else (None, [])
    reads = prepare_reads(transcripts, threads=threads)
    clusters = cluster_reads(reads, groups, even_if_noisy=True, threads=threads)
    for number in (clusters.labels < 0).nonzero()[0].tolist():
        click.echo(f"Left out {transcripts.names[number]!r}: it has no usable base.", err=True)
    with progress_bar("Building graphs") as progress:
        graphs = build_graphs(*reads, clusters, threads=threads, progress=progress)
    if groups is not None:
        return [replace(graph, name=titles[groups[graph.paths.numbers[0]]]) for graph in graphs]
    return graphs
