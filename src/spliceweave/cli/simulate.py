"""`spliceweave simulate`: test data with its truth."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from spliceweave.cli.options import FILE
from spliceweave.cli.values import Number
from spliceweave.formats.annotations import write_bed12
from spliceweave.formats.genome_alignments import write_alignments
from spliceweave.formats.output import open_output
from spliceweave.formats.sequences import read_sequences, write_fasta
from spliceweave.simulation.pairs import PairModel, simulate_pair
from spliceweave.simulation.sampling import Recipe, simulate_transcripts

outdir_option = click.option(
    "-o",
    "--outdir",
    type=click.Path(path_type=Path, file_okay=False),
    required=True,
    help="The folder to write to.",
)
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, help="The same seed gives the same files."
)


def _ingredient(name: str, kind: click.ParamType, text: str) -> Callable[[Any], Any]:
    default = getattr(Recipe, name.replace("-", "_"))
    return click.option(f"--{name}", type=kind, default=default, help=text)


@click.group(context_settings={"show_default": True})
def command() -> None:
    """Make test data, with its truth."""


@command.command("transcripts")
@outdir_option
@seed_option
@_ingredient("genes", click.IntRange(min=1), "Genes to plant.")
@_ingredient("transcripts", click.IntRange(min=1), "Transcripts to read from them.")
@_ingredient("length", click.IntRange(min=0), "Their mean length; 0 gives whole isoforms.")
@_ingredient("errors", Number(0.0, 0.5), "Reading errors per base.")
@_ingredient("divergence", Number(0.0, 0.75), "The share of bases that differ in their species.")
@_ingredient("homeless", Number(0.0, 1), "The share from genes that the genome lacks.")
@_ingredient("tails", Number(0.0, 1), "The share of 3' ends with a poly-A tail.")
@_ingredient("reversed", Number(0.0, 1), "The share given as the reverse complement.")
@_ingredient("gc", Number(0.0, 1), "The G+C share of exons and of a random genome.")
@_ingredient("intron-length", click.IntRange(min=40), "The median of the longer introns.")
@_ingredient("genome-size", click.IntRange(min=0), "Bases; 0 is twice what the genes span.")
@click.option("--background", type=FILE, help="Plant in a copy of this genome, not a random one.")
def _transcripts(outdir: Path, seed: int, background: Path | None, **recipe: Any) -> None:
    """Plant genes in a genome, and read ESTs or contigs from them.

    Writes genome.fa, transcripts.fa, truth.bed (the exons of each transcript that has a home) and
    isoforms.bed (the whole isoforms).
    """
    if background and recipe["genome_size"]:
        raise click.UsageError("Give --background or --genome-size, not both.")
    if background and background.resolve() == (outdir / "genome.fa").resolve():
        raise click.UsageError("genome.fa would replace the background. Give another --outdir.")
    genome = read_sequences(background) if background else None
    made = simulate_transcripts(Recipe(**recipe), seed, genome)
    outdir.mkdir(parents=True, exist_ok=True)
    for name, sequences in (("genome.fa", made.genome), ("transcripts.fa", made.transcripts)):
        with open_output(outdir / name) as file:
            write_fasta(file, sequences)
    for name, isoforms in (("truth.bed", made.truth), ("isoforms.bed", made.isoforms)):
        with open_output(outdir / name) as file:
            write_bed12(file, isoforms)


@command.command("genomes")
@outdir_option
@seed_option
@click.option("--segments", type=click.IntRange(min=1), default=100, help="Homologous segments.")
@click.option("--length", type=click.IntRange(1, 10**8), default=800, help="Columns in each.")
@click.option("--identity", type=Number(0.3, 1), default=PairModel.identity, help="Their identity.")
@click.option("--gc", type=Number(0.01, 0.99), default=PairModel.gc, help="The G+C share.")
@click.option(
    "--ratio", type=Number(0.0, 1000), default=PairModel.ratio, help="Transitions per transversion."
)
@click.option(
    "--p-open", type=Number(0.0, 0.25), default=PairModel.p_open, help="Gaps per column, each side."
)
@click.option(
    "--p-extend", type=Number(0.0, 0.99), default=PairModel.p_extend, help="That a gap goes on."
)
@click.option("--power", type=Number(0.0, 10), help="Or give gaps a power law with this exponent.")
def _genomes(outdir: Path, seed: int, segments: int, length: int, **model: Any) -> None:
    """Evolve a pair of neutral sequences by the T92 model, with gaps.

    Writes target.fa, query.fa and truth.maf.
    """
    made = simulate_pair(PairModel(**model), segments, length, seed)
    outdir.mkdir(parents=True, exist_ok=True)
    for name, sequences in (("target.fa", made.target), ("query.fa", made.query)):
        with open_output(outdir / name) as file:
            write_fasta(file, sequences)
    with open_output(outdir / "truth.maf") as file:
        write_alignments(file, made.truth, made.target, made.query)
