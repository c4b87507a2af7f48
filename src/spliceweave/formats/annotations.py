"""Reading annotations (BED, GFF3 and GTF, told apart by content), and writing BED12."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import TextIO
from urllib.parse import unquote

from spliceweave.core.annotation import Isoform, Junction, Span, merge_spans
from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.text import read_lines

_STRANDS = {"+": 1, "-": -1, ".": 0, "?": 0, "": 0}
_CODING_KINDS = ("cds", "stop_codon")
_EXON_KINDS = ("exon", "five_prime_utr", "three_prime_utr", "5utr", "3utr", "utr", *_CODING_KINDS)
_GFF3_ATTRIBUTE = re.compile(r"\s*([^=;\s]+)=([^;]*)")
_GTF_ATTRIBUTE = re.compile(r'(\w+)\s+(?:"+([^"]*)"+|([^;\s]+))')
_SKIPPED = re.compile(r"\s*(#|$|(track|browser)( |$))")
_BED12_COLUMNS = 12

_Fields = tuple[int, list[str]]


def read_isoforms(path: str | Path, unique: bool = True, loose: bool = False) -> list[Isoform]:
    """Read the transcripts of a BED, GFF3 or GTF file, in its order.

    In GFF3 a transcript's name is its `Name` where those are unique, and otherwise its `ID`.
    If `loose`, exons need belong to no transcript: those of one strand then make a nameless one.
    Without `unique`, a `Name` may repeat, as that of a chimera does.
    """
    is_gff, rows = _open(path)
    isoforms = (
        _gff_isoforms(rows, path, unique, loose)
        if is_gff
        else [_bed_isoform(*row, path) for row in rows]
    )
    if not isoforms:
        raise SpliceweaveError(
            "found no transcript", "Give BED12, or GFF3 or GTF with exons.", path
        )
    return isoforms


def read_junctions(path: str | Path) -> list[Junction]:
    """Read distinct introns, sorted.

    A BED line without blocks is one intron. BED12, GFF3 and GTF give the gaps between exons.
    """
    is_gff, rows = _open(path)
    if is_gff:
        found = [(each, each.introns) for each in _gff_isoforms(rows, path)]
    else:
        read = ((_bed_isoform(line, fields, path), len(fields)) for line, fields in rows)
        found = [(each, each.exons if n < _BED12_COLUMNS else each.introns) for each, n in read]
    return sorted({Junction(i.contig, *span, i.strand) for i, spans in found for span in spans})


def write_bed12(file: TextIO, isoforms: Iterable[Isoform]) -> None:
    """Write each isoform as a line of BED12, with all of it drawn thin unless it codes."""
    for each in isoforms:
        thick = (each.coding[0][0], each.coding[-1][1]) if each.coding else (each.start,) * 2
        sizes = ",".join(str(end - start) for start, end in each.exons)
        shifts = ",".join(str(start - each.start) for start, _ in each.exons)
        place = each.contig, each.start, each.end, each.name, 0, ".+-"[each.strand]
        print(*place, *thick, 0, len(each.exons), sizes, shifts, sep="\t", file=file)


def _open(path: str | Path) -> tuple[bool, Iterator[_Fields]]:
    """Return whether the file is GFF3 or GTF, and its rows."""
    rows = _rows(path)
    first = next(rows, None)
    if first and first[1][0].lower() in ("chrom", "chr", "contig", "seqid", "chromosome"):
        first = first if any(map(str.isdecimal, first[1])) else next(rows, None)
    if first is None:
        return False, rows
    fields = first[1]
    is_gff = len(fields) >= 8 and not fields[2].isdecimal() and fields[3].isdecimal()
    return is_gff, chain([first], rows)


def _rows(path: str | Path) -> Iterator[_Fields]:
    for line, text in read_lines(path, strict=False):
        if text.startswith("##FASTA"):
            return
        if not _SKIPPED.match(text):
            text = text.strip()
            yield line, [field.strip() for field in text.split("\t" if "\t" in text else None)]


def _number(text: str, what: str, path: str | Path, line: int) -> int:
    text = text.strip('"')
    if not (text.isascii() and text.isdecimal() and len(text) <= 18):
        problem = f"the {what} is {text!r}, not a whole number"
        raise SpliceweaveError(problem, "Give BED, GFF3 or GTF, parted by tabs.", path, line)
    return int(text)


def _strand(text: str, path: str | Path, line: int) -> int:
    if text not in _STRANDS:
        raise SpliceweaveError(f"the strand is {text!r}", "Write +, - or a dot.", path, line)
    return _STRANDS[text]


def _span(start: int, end: int, path: str | Path, line: int) -> Span:
    if not 0 <= start < end:
        remedy = "BED counts from 0 and GFF from 1, and the start comes first on either strand."
        raise SpliceweaveError("the feature covers no base", remedy, path, line)
    return start, end


def _bed_isoform(line: int, fields: list[str], path: str | Path) -> Isoform:
    if len(fields) < 3:
        remedy = "Give at least a contig, a start and an end, parted by tabs."
        raise SpliceweaveError("this is not BED, GFF3 or GTF", remedy, path, line)
    start, end = (_number(text, "position", path, line) for text in fields[1:3])
    exons: tuple[Span, ...] = (_span(start, end, path, line),)
    coding: tuple[Span, ...] = ()
    if len(fields) >= _BED12_COLUMNS:
        first, last, count = (_number(fields[i], "field", path, line) for i in (6, 7, 9))
        sizes, shifts = (
            [_number(text, "block", path, line) for text in re.findall(r'[^,"\s]+', field)]
            for field in fields[10:12]
        )
        blocks = [(start + at, start + at + n) for at, n in zip(shifts, sizes, strict=False)]
        if not 0 < count == len(sizes) == len(shifts) or max(stop for _, stop in blocks) > end:
            remedy = "Give a size and a start for each block, counted from the feature's start."
            raise SpliceweaveError("the blocks do not fit the feature", remedy, path, line)
        exons = merge_spans(_span(*block, path, line) for block in blocks)
        clipped = ((max(left, first), min(right, last)) for left, right in exons)
        coding = tuple(span for span in clipped if span[0] < span[1])
    name = fields[3] if len(fields) > 3 else f"{fields[0]}:{start}-{end}"
    strand = _strand(fields[5], path, line) if len(fields) > 5 else 0
    return Isoform(name, fields[0], strand, exons, coding)


def _gff_isoforms(
    rows: Iterable[_Fields], path: str | Path, unique: bool = True, loose: bool = False
) -> list[Isoform]:
    exons: dict[tuple[str, str, int], list[Span]] = defaultdict(list)
    coding: dict[tuple[str, str, int], list[Span]] = defaultdict(list)
    genes: dict[str, str] = {}
    names: dict[str, str] = {}
    for line, fields in rows:
        if len(fields) < 8:
            problem = f"expected the 9 columns of GFF, but found {len(fields)}"
            raise SpliceweaveError(problem, "Part them by tabs.", path, line)
        kind, text = fields[2].lower(), " ".join(fields[8:])
        is_gff3 = _GFF3_ATTRIBUTE.match(text)
        if is_gff3:
            attributes = {key: value.strip() for key, value in _GFF3_ATTRIBUTE.findall(text)}
            parents = [unquote(each) for each in attributes.get("Parent", "").split(",") if each]
            own = unquote(attributes.get("ID", ""))
            if kind not in _EXON_KINDS:
                genes[own] = "".join(parents[:1])
                names[own] = unquote(attributes.get("Name", own))
            parents = parents or [own]
        else:
            attributes = {key: a or b for key, a, b in _GTF_ATTRIBUTE.findall(text)}
            parents = [attributes.get("transcript_id", "")]
            genes[parents[0]] = attributes.get("gene_id", "")
        if kind not in _EXON_KINDS:
            continue
        if not (loose or all(parents)):
            remedy = "Give it a Parent in GFF3, or a transcript_id in GTF."
            raise SpliceweaveError(f"the {fields[2]} belongs to no transcript", remedy, path, line)
        first, last = (_number(field, "position", path, line) for field in fields[3:5])
        span, strand = _span(first - 1, last, path, line), _strand(fields[6], path, line)
        for parent in parents:
            key = parent, unquote(fields[0]) if is_gff3 else fields[0], strand
            exons[key].append(span)
            if kind in _CODING_KINDS:
                coding[key].append(span)
    used = {own: names.get(own, own) for own, _, _ in exons}
    if unique and len(set(used.values())) < len(used):
        used = {own: own for own in used}
    return [
        Isoform(
            used[key[0]],
            *key[1:],
            merge_spans(spans),
            merge_spans(coding[key]),
            genes.get(key[0], ""),
        )
        for key, spans in exons.items()
    ]
