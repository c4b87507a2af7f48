"""Reading BED, and the tables of junctions that look like it but count in their own ways."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from spliceweave.core.annotation import Isoform, Junction, Span, merge_spans
from spliceweave.formats.annotation_rows import STRANDS, FeatureLine, is_number

_BED12_COLUMNS = 12
_STAR_STRANDS = {"0": 0, "1": 1, "2": -1}
_REGTOOLS_ANCHORS = ("DA", "NDA", "D", "A", "N")


class JunctionTable(NamedTuple):
    """A kind of file with one intron a line.

    Attributes:
        shift: What to add to its two positions, for a start from 0 and an end past the last base.
        other_starts: What files of the same look would add to the start, on top of that.
    """

    name: str
    shift: tuple[int, int]
    strand_column: int
    other_starts: tuple[int, ...] = ()


BED = JunctionTable("BED", (0, 0), 5)
_STAR = JunctionTable("STAR's SJ.out.tab", (-1, 0), 3)
_REGTOOLS = JunctionTable("regtools' annotated junctions", (0, -1), 5)
# HISAT2 and TopHat name the bases beside an intron, from 0. STAR's lists name its ends, from 1.
_FLANKS = JunctionTable("HISAT2's or TopHat's splice sites", (1, 0), 3, (-1, -2))
_FROM_ONE = JunctionTable("a table of introns that counts from 1", (-1, 0), 3, (1, 2))


def table_of(rows: Sequence[FeatureLine]) -> JunctionTable:
    """Tell the kind of a file by its columns."""
    first = rows[0].fields
    if len(first) >= 6 and first[3] in _STAR_STRANDS and all(map(is_number, first[4:6])):
        return _STAR
    if len(first) >= 14 and first[10].upper() in _REGTOOLS_ANCHORS:
        return _REGTOOLS
    fourth = {"".join(row.fields[3:4]) for row in rows}
    sixth = {"".join(row.fields[5:6]) for row in rows}
    if fourth <= STRANDS.keys() and fourth & {"+", "-"} and not sixth & {"+", "-"}:
        return _FLANKS if len(first) == 4 else _FROM_ONE
    return BED


def junctions_of(row: FeatureLine, table: JunctionTable) -> list[Junction]:
    """Return the intron that a row is, or those between its blocks."""
    if table is BED and _has_blocks(row):
        isoform = isoform_of(row)
        return [Junction(isoform.contig, *span, isoform.strand) for span in isoform.introns]
    start, end = _positions(row)
    if table is not _STAR:
        strand = row.strand(table.strand_column)
    elif (code := "".join(row.fields[3:4])) in _STAR_STRANDS:
        strand = _STAR_STRANDS[code]
    else:
        raise row.error(f"the strand is {code!r}", "In STAR's junctions it is 0, 1 or 2.")
    return [
        Junction(row.fields[0], *row.span(start + table.shift[0], end + table.shift[1]), strand)
    ]


def isoform_of(row: FeatureLine) -> Isoform:
    """Read a line of BED, which is one exon unless it has blocks."""
    fields, (start, end) = row.fields, _positions(row)
    exons: tuple[Span, ...] = (row.span(start, end),)
    coding: tuple[Span, ...] = ()
    if _has_blocks(row):
        count = row.number(fields[9], "number of blocks")
        sizes, shifts = ([row.number(n, "block") for n in _items(text)] for text in fields[10:12])
        blocks = [(start + at, start + at + n) for at, n in zip(shifts, sizes, strict=False)]
        if not 0 < count == len(sizes) == len(shifts) or max(stop for _, stop in blocks) > end:
            remedy = "Give a size and a start for each block, counted from the feature's start."
            raise row.error("the blocks do not fit the feature", remedy)
        exons = merge_spans(row.span(*block) for block in blocks)
        first, last = (0 if text == "." else row.number(text) for text in fields[6:8])
        clipped = ((max(left, first), min(right, last)) for left, right in exons)
        coding = tuple(span for span in clipped if span[0] < span[1])
    name = fields[3] if len(fields) > 3 else f"{fields[0]}:{start}-{end}"
    return Isoform(name, fields[0], row.strand(BED.strand_column), exons, coding)


def _positions(row: FeatureLine) -> tuple[int, int]:
    if len(row.fields) < 3:
        remedy = "Give at least a contig, a start and an end, separated by tabs."
        raise row.error("this is not BED, GFF3 or GTF", remedy)
    return row.number(row.fields[1]), row.number(row.fields[2])


def _items(text: str) -> list[str]:
    return re.findall(r"[^,\s]+", text)


def _has_blocks(row: FeatureLine) -> bool:
    """Tell BED12, even with damaged blocks, from BED6 with further columns of the user's own."""
    if len(row.fields) < _BED12_COLUMNS:
        return False
    start, end = _positions(row)
    thick, (count, sizes, shifts) = row.fields[6:8], row.fields[9:12]
    if all(is_number(text) and start <= int(text) <= end for text in thick):
        return True
    return is_number(count) and ("," in shifts or (sizes, shifts) == (str(end - start), "0"))
