"""`spliceweave ancestor`."""

from pathlib import Path

import click

from spliceweave.cli.options import FILE, format_option, output_option
from spliceweave.cli.values import Number
from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.ancestor import write_ancestor
from spliceweave.formats.multiple import read_multiple_alignment
from spliceweave.formats.newick import read_tree
from spliceweave.formats.output import open_output
from spliceweave.formats.sequences import write_fasta
from spliceweave.quantum.alphabet import DISTANCE_RANGE, FEWEST_SYMBOLS, MOST_SYMBOLS
from spliceweave.quantum.ancestor import reconstruct_ancestor


@click.command()
@click.argument("maf", type=FILE)
@click.argument("tree", type=FILE)
@click.option(
    "--exclude", multiple=True, metavar="SPECIES", help="Leave a species out. May be repeated."
)
@click.option(
    "--distance",
    type=Number(*DISTANCE_RANGE),
    help="Substitutions per site from the ancestor to the genome that it will be aligned to."
    "  [default: the mean distance to its descendants]",
)
@click.option(
    "--symbols",
    type=Number(FEWEST_SYMBOLS, MOST_SYMBOLS),
    default=MOST_SYMBOLS,
    show_default=True,
    help="The most symbols in the alphabet.",
)
@format_option(
    ["quantum", "fasta"], "The quantum sequence with its scores, or only its likeliest bases."
)
@output_option
def command(
    *,
    maf: Path,
    tree: Path,
    exclude: tuple[str, ...],
    distance: float | None,
    symbols: int,
    format_: str,
    output: Path,
) -> None:
    """Reconstruct the last common ancestor of the species in MAF, given a rooted Newick TREE.

    Its bases are probabilities. Align it with: spliceweave genomes TARGET ANCESTOR
    """
    species_tree = read_tree(tree)
    alignment = read_multiple_alignment(maf, species_tree.species, exclude)
    try:
        result = reconstruct_ancestor(alignment, species_tree, distance, symbols)
    except SpliceweaveError as error:
        raise SpliceweaveError(error.problem, error.remedy, maf) from None
    with open_output(output) as file:
        if format_ == "fasta":
            write_fasta(file, result.ancestor.bases)
        else:
            write_ancestor(file, result)
    click.echo(
        f"The ancestor of {', '.join(result.tree.species)} has "
        f"{len(result.ancestor.symbols):,} of the {alignment.codes.shape[1]:,} columns, in "
        f"{len(result.ancestor.alphabet)} symbols scored for a distance of {result.distance:.3g}.",
        err=True,
    )
