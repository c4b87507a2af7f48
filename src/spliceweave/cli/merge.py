"""`spliceweave merge`: merge sequences into a sequence graph."""

from pathlib import Path

import click
import numpy as np

from spliceweave.cli.options import FILE, output_option, progress_bar
from spliceweave.cli.values import Number
from spliceweave.core.bases import N
from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.gfa import write_gfa
from spliceweave.formats.output import open_output
from spliceweave.formats.sequences import read_sequences
from spliceweave.graph.poa.merge import DEFAULT_THRESHOLD, merge_sequences


@click.command("merge")
@click.argument("sequences", type=FILE)
@click.option(
    "--threshold",
    type=Number(0.0, 1.0),
    default=DEFAULT_THRESHOLD,
    show_default=True,
    help="The share of a sequence that must match the graph, or it becomes a separate path.",
)
@output_option
def command(sequences: Path, threshold: float, output: Path) -> None:
    """Merge SEQUENCES, one at a time and on either strand, into a GFA with a P line for each."""
    found = read_sequences(sequences, keep_case=False)
    if ambiguous := np.count_nonzero(found.codes > N):
        click.echo(f"{ambiguous:,} ambiguous bases, such as R or Y, are written as N.", err=True)
    try:
        with progress_bar("Merging") as progress:
            graph = merge_sequences(found, threshold, progress=progress)
    except SpliceweaveError as error:
        raise SpliceweaveError(error.problem, error.remedy, sequences) from None
    with open_output(output) as file:
        write_gfa(file, [graph])
