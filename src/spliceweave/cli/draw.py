"""`spliceweave draw`: one gene's picture."""

from pathlib import Path

import click

from spliceweave.annotation.loci import Locus
from spliceweave.cli.options import FILE, output_option
from spliceweave.core.annotation import Isoform
from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.annotations import read_isoforms
from spliceweave.formats.gene_models import read_gff3
from spliceweave.formats.output import open_output
from spliceweave.report.gene_picture import MOST_ISOFORMS, draw_gene

_GENES, _MODELS = "transcripts.gff3", "genes.gff3"


@click.command()
@click.argument("results", type=FILE)
@click.argument("gene")
@output_option
@click.option("--true-scale", is_flag=True, help="Draw introns to scale too.")
@click.option(
    "--isoforms",
    type=click.IntRange(min=0),
    default=MOST_ISOFORMS,
    show_default=True,
    help="The most isoforms to draw.",
)
def command(results: Path, gene: str, output: Path, true_scale: bool, isoforms: int) -> None:
    """Draw a gene's splice graph and isoforms as SVG, as the report does.

    RESULTS is a sample's folder of results, or any GFF3 or GTF file with genes. GENE is the name
    of a gene, or of one of its isoforms or transcripts.
    """
    path = _find_genes(results) if results.is_dir() else results
    transcripts = read_isoforms(path, unique=False)
    if path.name == _GENES and (path.parent / _MODELS).is_file():
        models = read_gff3(path.parent / _MODELS)
        gene = next((model.isoform.gene for model in models if model.isoform.name == gene), gene)
        name, members = _select(transcripts, gene, path)
        locus = Locus.of(name, members, [model for model in models if model.isoform.gene == name])
    else:
        locus = Locus.of(*_select(transcripts, gene, path))
    with open_output(output) as file:
        print(draw_gene(locus, not true_scale, isoforms), file=file)


def _find_genes(folder: Path) -> Path:
    found = [*folder.glob(_GENES)] or sorted(folder.glob(f"*/{_GENES}"))
    if not found:
        raise SpliceweaveError(f"found no {_GENES}", "Give the folder of a finished run.", folder)
    if len(found) > 1:
        remedy = f"Give the folder of one, such as {found[0].parent}."
        raise SpliceweaveError(f"this run has {len(found)} samples", remedy, folder)
    return found[0]


def _select(isoforms: list[Isoform], name: str, path: Path) -> tuple[str, list[Isoform]]:
    """Return the gene of this name, or else of the transcript of this name, and its members."""
    named = [each for each in isoforms if each.gene == name and name]
    named = named or [each for each in isoforms if each.name == name]
    places = list(dict.fromkeys((each.gene, each.contig, each.strand) for each in named))
    if not places:
        remedy = f"Give a name such as {isoforms[0].gene or isoforms[0].name!r}."
        raise SpliceweaveError(f"found no gene or placed transcript named {name!r}", remedy, path)
    if len(places) > 1:
        listed = ", ".join(f"{gene or name} on {contig}" for gene, contig, _ in places)
        remedy = "Name one gene, or a transcript that lies in only one."
        raise SpliceweaveError(f"{name!r} lies in several places: {listed}", remedy, path)
    if not named[0].gene:
        return name, named
    return named[0].gene, [i for i in isoforms if (i.gene, i.contig, i.strand) == places[0]]
