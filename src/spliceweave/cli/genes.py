"""`spliceweave genes`: find the gene in two homologous sequences."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from spliceweave.cli.options import FILE, OUTPUT, output_option, progress_bar, threads_option
from spliceweave.cli.pairing import read_pairs
from spliceweave.cli.values import Number
from spliceweave.core.annotation import Span
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.threads import map_in_order
from spliceweave.evaluation.coding import CodingCounts, count_coding
from spliceweave.formats.annotations import read_isoforms
from spliceweave.formats.gff3 import escape, gene_lines, gff3_header
from spliceweave.formats.output import open_output
from spliceweave.formats.pairs import Named, text_record
from spliceweave.genefinding.finder import (
    LARGEST_PENALTY,
    GenePair,
    LogOddsModel,
    PedersenModel,
    find_genes,
)

_PENALTY = Number(0, LARGEST_PENALTY)

NamedPair = tuple[Named, Named]
Reference = dict[str, list[Span]]


@click.command("genes")
@click.argument("first", metavar="A", type=FILE)
@click.argument("second", metavar="B", type=FILE)
@click.option(
    "--model",
    type=click.Choice(["log-odds", "basic", "extended"]),
    default="log-odds",
    show_default=True,
    help="Basic and extended are Pedersen's, and far less accurate.",
)
@click.option(
    "--strand",
    type=click.Choice(["both", "forward"]),
    default="both",
    show_default=True,
    help="Forward keeps to the given strand of each sequence.",
)
@click.option("--min-intron", type=Number(4), help="Log-odds: the shortest intron.  [default: 40]")
@click.option(
    "--min-score", type=Number(-1e6), help="Log-odds: the least bits of a gene.  [default: 10]"
)
@click.option("--gap", type=_PENALTY, help="Pedersen: the penalty per gap base.  [default: 12]")
@click.option(
    "--intron", type=_PENALTY, help="Pedersen: that per intron end.  [default: 36; extended: 120]"
)
@click.option("--proteins", type=OUTPUT, help="Write the proteins here, as FASTA.")
@click.option(
    "--reference",
    type=FILE,
    multiple=True,
    help="Report TP, FP, TN, FN and CC against this GFF3, GTF or BED12. Give one, or one per file.",
)
@threads_option
@output_option
def command(
    *,
    first: Path,
    second: Path,
    model: str,
    strand: str,
    proteins: Path | None,
    reference: tuple[Path, ...],
    threads: int,
    output: Path,
    **settings: Any,
) -> None:
    """Find the gene that the genomic sequences in files A and B share, and write it as GFF3.

    Files with several sequences are paired in order.
    """
    chosen = _model(model, {name: value for name, value in settings.items() if value is not None})
    if len(reference) > 2:
        raise click.UsageError("Give --reference once for both files, or once for each.")
    pairs = read_pairs(first, second)
    references = _read_references(reference, pairs)
    pairs_named = _distinctly_named(pairs)

    def find(pair: NamedPair) -> GenePair | None:
        return find_genes(pair[0][1], pair[1][1], chosen, strand == "both")

    with ExitStack() as files:
        file = files.enter_context(open_output(output))
        protein_file = files.enter_context(open_output(proteins)) if proteins else None
        results = []
        with progress_bar("Finding genes") as progress:
            for found in map_in_order(find, pairs, threads):
                results.append(found)
                progress(len(results), len(pairs))

        lengths = {name: len(codes) for pair in pairs_named for name, codes in pair}
        file.write(gff3_header(lengths, lengths.values()))
        for number, (pair, found) in enumerate(zip(pairs_named, results, strict=True), 1):
            if found is None:
                message = f"No gene found in {escape(pair[0][0])} and {escape(pair[1][0])}."
                print("#", message, file=file)
                click.echo(message, err=True)
                continue
            for letter, (contig, _), gene in zip(
                "ab", pair, (found.first, found.second), strict=True
            ):
                name = f"gene{number}{letter}"
                isoform = gene.as_isoform(f"{name}.1", contig)
                file.writelines(gene_lines(name, [isoform], round(found.score, 1)))
                if protein_file:
                    protein_file.write(text_record(f"{name}.1 {contig}", gene.protein))
                else:
                    print(f"# protein {name}.1 {gene.protein}", file=file)
        for line in _accuracy(references, pairs, results):
            print("#", line, file=file)
            click.echo(line, err=True)


def _model(name: str, settings: dict[str, Any]) -> LogOddsModel | PedersenModel:
    own = ("min_intron", "min_score") if name == "log-odds" else ("gap", "intron")
    for setting in settings:
        if setting not in own:
            raise click.UsageError(f"The {name} model takes no --{setting.replace('_', '-')}.")
    if name == "log-odds":
        return LogOddsModel(**settings)
    return PedersenModel(name == "extended", **settings)


def _distinctly_named(pairs: list[NamedPair]) -> list[NamedPair]:
    """Rename the sequences of B whose names A has too, since one GFF3 file holds both."""
    first_names = {name for (name, _), _ in pairs}
    taken = first_names | {name for _, (name, _) in pairs}
    suffix = ".b"
    while any(name + suffix in taken for name in first_names):
        suffix += "b"
    if len(taken) < len(first_names) + len({name for _, (name, _) in pairs}):
        click.echo(f"A and B share names. Those of B get the ending {suffix}.", err=True)
    return [(a, (name + suffix * (name in first_names), codes)) for a, (name, codes) in pairs]


def _read_references(paths: tuple[Path, ...], pairs: list[NamedPair]) -> dict[int, Reference]:
    """Return the true coding exons of each side that the annotations cover."""
    references: dict[int, Reference] = {}
    for number, path in enumerate(paths):
        isoforms = read_isoforms(path, unique=False, loose=True)
        has_cds = any(isoform.coding for isoform in isoforms)
        spans: Reference = defaultdict(list)
        for isoform in isoforms:
            spans[isoform.contig] += isoform.coding if has_cds else isoform.exons
        unclaimed = set(spans)
        for side in (number,) if len(paths) == 2 else (0, 1):
            lengths = {pair[side][0]: len(pair[side][1]) for pair in pairs}
            if own := {name: spans[name] for name in unclaimed & set(lengths)}:
                references[side] = own
                unclaimed -= set(own)
            for name, exons in own.items():
                if (end := max((end for _, end in exons), default=0)) > lengths[name]:
                    problem = (
                        f"an exon of {name!r} ends at {end:,}, past its {lengths[name]:,} bases"
                    )
                    raise SpliceweaveError(problem, "Count along the sequence as given.", path)
        if len(unclaimed) == len(spans):
            problem = f"none of its sequences, such as {isoforms[0].contig!r}, is in the input"
            raise SpliceweaveError(problem, "Use the names in the sequence files.", path)
    return references


def _accuracy(
    references: dict[int, Reference], pairs: list[NamedPair], results: list[GenePair | None]
) -> Iterator[str]:
    for side, reference in references.items():
        total = CodingCounts()
        for pair, found in zip(pairs, results, strict=True):
            name, codes = pair[side]
            exons = (found.first, found.second)[side].exons if found else ()
            total += count_coding(len(codes), exons, reference.get(name, ()))
        yield (
            f"Accuracy in {'AB'[side]}: TP={total.tp} FP={total.fp} TN={total.tn} FN={total.fn} "
            f"CC={total.correlation:.4f}"
        )
