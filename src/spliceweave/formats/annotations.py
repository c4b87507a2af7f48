"""Reading annotations and junctions in any format, which is told by content, and writing BED12."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple, TextIO

from spliceweave.core.annotation import Isoform, Junction
from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats import bed
from spliceweave.formats.annotation_rows import FeatureLine, read_rows
from spliceweave.formats.gff_models import ParsedTranscript, read_models

# Annotators mend a frameshift with a gap between exons that is shorter than this.
_SHORTEST_INTRON = 4


class JunctionFile(NamedTuple):
    """Distinct introns, sorted, with the name of their format.

    Where several formats look alike, each of `other_starts` is a shift of the starts that would
    read it as another. Only a genome can tell which is right.
    """

    junctions: list[Junction]
    format: str
    other_starts: tuple[int, ...] = ()


def read_isoforms(
    path: str | Path, unique: bool = True, loose: bool = False, names: Collection[str] = ()
) -> list[Isoform]:
    """Read the gene models of a BED, GFF3 or GTF file, or if it has none, its alignments.

    Args:
        unique: In GFF3 a transcript is called by its `Name`. With this, all are called by their
            `ID` if a `Name` repeats, as that of a chimera does.
        loose: Exons need belong to no transcript: those of one strand then make a nameless one.
        names: Those of some sequences. The first transcript that goes by one of them in any way,
            such as by its accession with or without the version, is called so.
    """
    first, rows = _open(path)
    if first and first.is_gff:
        models, _ = read_models(rows, loose)
        models = [model for model in models if not model.is_alignment] or models
        isoforms = _named(models, unique, names)
    else:
        lines = list(rows)
        if lines and (table := bed.table_of(lines)) is not bed.BED:
            problem = f"this is {table.name}, which holds no exons"
            raise SpliceweaveError(problem, "Give BED12, or GFF3 or GTF with exons.", path)
        isoforms = [bed.isoform_of(row) for row in lines]
    if not isoforms:
        remedy = "Give BED12, or GFF3 or GTF with exons."
        raise SpliceweaveError("found no transcript", remedy, path)
    return isoforms


def read_junctions(path: str | Path) -> list[Junction]:
    """Read distinct introns, sorted. docs/inputs.md lists the formats."""
    return read_junction_file(path).junctions


def read_junction_file(path: str | Path) -> JunctionFile:
    """Read the introns that a file lists, or that lie between its exons.

    Raises:
        SpliceweaveError: If the file has features but no intron, which means that we misread it.
    """
    first, rows = _open(path)
    if not first:
        return JunctionFile([], "an empty file")
    if first.is_gff:
        models, junctions = read_models(rows)
        for isoform in (model.isoform for model in models if not model.is_trans_spliced):
            introns = (span for span in isoform.introns if span[1] - span[0] >= _SHORTEST_INTRON)
            junctions += [Junction(isoform.contig, *span, isoform.strand) for span in introns]
        found = JunctionFile(sorted(set(junctions)), "GFF or GTF")
    else:
        table = bed.table_of(lines := list(rows))
        junctions = [junction for row in lines for junction in bed.junctions_of(row, table)]
        found = JunctionFile(sorted(set(junctions)), table.name, table.other_starts)
    if not junctions:
        raise SpliceweaveError(
            f"read as {found.format}, it has features but no junction",
            "Give introns, or exons or alignment blocks that share a Parent, ID or transcript_id. "
            "If its genes have no introns, leave the file out.",
            path,
        )
    return found


def write_bed12(file: TextIO, isoforms: Iterable[Isoform]) -> None:
    """Write each isoform as a line of BED12, with all of it drawn thin unless it codes."""
    for each in isoforms:
        thick = (each.coding[0][0], each.coding[-1][1]) if each.coding else (each.start,) * 2
        sizes = ",".join(str(end - start) for start, end in each.exons)
        shifts = ",".join(str(start - each.start) for start, _ in each.exons)
        place = each.contig, each.start, each.end, each.name, 0, ".+-"[each.strand]
        print(*place, *thick, 0, len(each.exons), sizes, shifts, sep="\t", file=file)


def _open(path: str | Path) -> tuple[FeatureLine | None, Iterator[FeatureLine]]:
    """Return the first row, and all of them."""
    rows = read_rows(path)
    first = next(rows, None)
    return first, chain([first], rows) if first else rows


def _named(models: list[ParsedTranscript], unique: bool, names: Collection[str]) -> list[Isoform]:
    shown = {model.id: model.isoform.name for model in models}
    by_id = unique and len(set(shown.values())) < len(shown)
    sequences, taken = _by_alias(names), set[str]()
    isoforms = []
    for model in models:
        name = next((sequences[alias] for alias in model.aliases if alias in sequences), None)
        if name is None or name in taken:
            name = model.id if by_id or name else model.isoform.name
        taken.add(name)
        isoforms.append(model.isoform._replace(name=name))
    return isoforms


def _by_alias(names: Collection[str]) -> dict[str, str]:
    """Index names as they are, and by their telling fields where GENCODE or JGI joins several."""
    fields = [(each, name) for name in names if "|" in name for each in set(name.split("|"))]
    counts = Counter(each for each, _ in fields)
    telling = {each: name for each, name in fields if counts[each] == 1 and not each.isdecimal()}
    return telling | {name: name for name in names}
