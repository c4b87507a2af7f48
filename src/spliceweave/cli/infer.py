"""`spliceweave infer`: the scores for aligning two genomes."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from spliceweave.cli.lastz import SeedSettings, SequenceFile
from spliceweave.cli.options import output_option, progress_bar, threads_option
from spliceweave.cli.values import Number, Numbers
from spliceweave.formats.output import open_output
from spliceweave.formats.scores import ScoreFile, format_scores
from spliceweave.formats.specifiers import Specifier, read_selection
from spliceweave.inference.genomes import InferenceSettings, infer_genome_scores

_PERCENTS = Numbers("MIN..MAX", Number(0.0, 100.0))
_SEARCH_OPTIONS = ("transitions", "step", "unmask", "hsp_threshold")


@click.command()
@click.argument("target", type=SequenceFile())
@click.argument("query", type=SequenceFile())
@output_option
@threads_option
@click.option(
    "--method",
    type=click.Choice(["expected", "harris"]),
    help="Count over all likely alignments (default), or only the best, as published.",
)
@click.option("--identity", type=_PERCENTS, help="Use only alignments of this percent identity.")
@click.option("--percentiles", type=_PERCENTS, help="Or only these percentiles by identity.")
@click.option(
    "--gap",
    "start_gaps",
    type=Numbers("OPEN,EXTEND", Number(1.0, 2000.0)),
    help="The gap costs to start from. Default: 350,20.",
)
@click.option("--rounds", "max_rounds", type=Number(1), help="The most per phase. Default: 30.")
@click.option("--sample", type=Number(0), help="Query bases to use; 0 is all. Default: 1000000.")
@click.option("--seed", type=SeedSettings(), help="The seed pattern. Default: 12of19.")
@click.option("--transition", "transitions", type=Number(0, 2), help="Default: 1, or 0 for matchN.")
@click.option("--step", type=Number(1), help="Index every N-th target word. Default: 1.")
@click.option("--unmask", is_flag=True, help="Treat lower case like upper case.")
@click.option("--hspthresh", "hsp_threshold", type=Number(1), help="Default: 3000.")
def command(
    target: Specifier, query: Specifier, output: Path, threads: int, **options: Any
) -> None:
    """Learn the scores for aligning two genomes.

    Writes a score file for `spliceweave genomes --scores` or for LASTZ, with the best match at 100
    and every iterate in its comments.
    """
    given = {name: value for name, value in options.items() if value is not None}
    search = given.pop("seed", {})
    search |= {name: given.pop(name) for name in _SEARCH_OPTIONS if name in given}
    settings = InferenceSettings(**given, search=replace(InferenceSettings.search, **search))
    with open_output(output) as file, progress_bar("Aligning, once a round") as progress:
        genomes = read_selection(target).searched, read_selection(query).searched
        found = infer_genome_scores(*genomes, settings, threads, progress)
        file.write(format_scores(ScoreFile(found.scoring, found.divergence), found.notes()))
    for warning in found.warnings():
        click.echo(f"Warning: {warning}", err=True)
