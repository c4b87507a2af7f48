"""`spliceweave explain`: why a transcript went where it did."""

from pathlib import Path

import click

from spliceweave.cli.options import FILE
from spliceweave.pipeline.explanation import Explanation
from spliceweave.pipeline.outdir import sample_folder


@click.command()
@click.argument("results", type=FILE)
@click.argument("name")
def command(results: Path, name: str) -> None:
    """Print a transcript's chains, its candidate alignments, and the reason for the choice.

    RESULTS is a sample's folder of results, and NAME is one of its transcripts.
    """
    for line in Explanation(sample_folder(results), name).lines():
        click.echo(line)
