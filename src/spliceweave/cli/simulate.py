"""`spliceweave simulate`: test data with its truth."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from spliceweave.cli.options import FILE
from spliceweave.cli.values import Number
from spliceweave.core.sequences import Sequences
from spliceweave.formats.annotations import write_bed12
from spliceweave.formats.genome_alignments import write_alignments
from spliceweave.formats.output import open_output
from spliceweave.formats.sequences import read_sequences, write_fasta
from spliceweave.formats.simulated_reads import write_simulated_reads
from spliceweave.simulation.long_reads import LongReadRecipe, LongReadSimulator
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


background_option = click.option(
    "--background", type=FILE, help="Plant in a copy of this genome, not a random one."
)


def _field_option(
    recipe: type, name: str, kind: click.ParamType, text: str
) -> Callable[[Any], Any]:
    default = getattr(recipe, name.replace("-", "_"))
    return click.option(f"--{name}", type=kind, default=default, help=text)


_ingredient = partial(_field_option, Recipe)
_trait = partial(_field_option, LongReadRecipe)
_SHARE = Number(0.0, 1)


def _read_background(path: Path | None, genome_size: int, outdir: Path) -> Sequences | None:
    if path and genome_size:
        raise click.UsageError("Give --background or --genome-size, not both.")
    if path and path.resolve() == (outdir / "genome.fa").resolve():
        raise click.UsageError("genome.fa would replace the background. Give another --outdir.")
    return read_sequences(path) if path else None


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
@_ingredient("coding", _SHARE, "The share of genes with a frame, which diverge under selection.")
@_ingredient("homeless", Number(0.0, 1), "The share from genes that the genome lacks.")
@_ingredient("repeats", _SHARE, "The share of those with a repeat that the genome has too.")
@_ingredient("tails", Number(0.0, 1), "The share of 3' ends with a poly-A tail.")
@_ingredient("reversed", Number(0.0, 1), "The share given as the reverse complement.")
@_ingredient("gc", Number(0.0, 1), "The G+C share of exons and of a random genome.")
@_ingredient("intron-length", click.IntRange(min=40), "The median of the longer introns.")
@_ingredient("genome-size", click.IntRange(min=0), "Bases; 0 is twice what the genes span.")
@background_option
def _transcripts(outdir: Path, seed: int, background: Path | None, **recipe: Any) -> None:
    """Plant genes in a genome, and read ESTs or contigs from them.

    Writes genome.fa, transcripts.fa, truth.bed (the exons of each transcript that has a home) and
    isoforms.bed (the whole isoforms).

    Three in ten reading errors are indels. Divergence is shared by a gene's transcripts. Outside
    reading frames it is two thirds transitions, with a gap for 15 substitutions. A repeat is a
    microsatellite, a tail or a piece of transposon, and its kind ends the transcript's name.
    """
    genome = _read_background(background, recipe["genome_size"], outdir)
    made = simulate_transcripts(Recipe(**recipe), seed, genome)
    outdir.mkdir(parents=True, exist_ok=True)
    for name, sequences in (("genome.fa", made.genome), ("transcripts.fa", made.transcripts)):
        with open_output(outdir / name) as file:
            write_fasta(file, sequences)
    for name, isoforms in (("truth.bed", made.truth), ("isoforms.bed", made.isoforms)):
        with open_output(outdir / name) as file:
            write_bed12(file, isoforms)


@command.command("reads")
@outdir_option
@seed_option
@_trait("genes", click.IntRange(min=1), "Genes to plant.")
@_trait("reads", click.IntRange(min=1), "Reads to make.")
@_trait("errors", Number(0.0, 0.3), "The mean rate of errors outside homopolymers.")
@_trait("insertions", _SHARE, "The share of errors that add a base.")
@_trait("deletions", _SHARE, "The share of errors that drop one.")
@_trait("homopolymers", Number(0.0, 10), "The factor on both from the third base of a run on.")
@click.option("--adapters/--no-adapters", default=True, help="A random primer at each end.")
@_trait("barcodes", Number(0, 1000), "Kinds of barcode, each inside a further adapter.")
@_trait("umi", Number(0, 100), "Random bases behind the tail.")
@_trait("leader", _SHARE, "The share of genes with a spliced leader.")
@_trait("tail", Number(0, 1000), "The median length of a poly-A tail.")
@_trait("truncated", _SHARE, "The share of cDNAs that lack the 5' end.")
@_trait("reversed", _SHARE, "The share given as the reverse complement; 0 is oriented.")
@_trait("ligated", _SHARE, "The share of reads with two cDNAs.")
@_trait("unspliced", _SHARE, "The share of cDNAs from unspliced RNA.")
@_trait("primed", _SHARE, "The share primed at a run of A in the last exon.")
@_trait("spread", Number(0.0, 10), "The standard deviation of the genes' log expression.")
@_trait("coding", _SHARE, "The share of genes with a reading frame.")
@_trait("gc", _SHARE, "The G+C share of a random genome and of UTRs.")
@_trait("intron-length", click.IntRange(min=40), "The median of the longer introns.")
@_trait("genome-size", click.IntRange(min=0), "Bases; 0 is twice what the genes span.")
@background_option
def _reads(outdir: Path, seed: int, background: Path | None, **recipe: Any) -> None:
    """Plant coding genes in a genome, and read untrimmed long cDNA reads from them.

    Writes genome.fa, transcripts.fa, truth.bed (the exons of each cDNA), isoforms.bed (the whole
    isoforms, with their coding parts), counts.tsv, reads.tsv (the traits of each cDNA) and kit.fa.
    """
    genome = _read_background(background, recipe["genome_size"], outdir)
    simulator = LongReadSimulator(LongReadRecipe(**recipe), seed, genome)
    outdir.mkdir(parents=True, exist_ok=True)
    write_simulated_reads(outdir, simulator)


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

    Writes target.fa, query.fa and truth.maf, whose blocks have a score of 0. Each segment lies
    between 100 unrelated bases on each side, and 200 Ns separate one from the next.
    """
    made = simulate_pair(PairModel(**model), segments, length, seed)
    outdir.mkdir(parents=True, exist_ok=True)
    for name, sequences in (("target.fa", made.target), ("query.fa", made.query)):
        with open_output(outdir / name) as file:
            write_fasta(file, sequences)
    with open_output(outdir / "truth.maf") as file:
        write_alignments(file, made.truth, made.target, made.query)
