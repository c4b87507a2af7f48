"""The rows of any annotation or junction file, without the titles and comments around them."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from spliceweave.core.annotation import Span
from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.text import read_lines

STRANDS = {"+": 1, "-": -1, ".": 0, "?": 0, "": 0}
GFF_COLUMNS = 8  # The ninth may be missing.

_SKIPPED = re.compile(r'[\s,;"]*(#|$)|\s*"?(track|browser)( |$)')
_POSITION = re.compile(r"[-+]?\d[\d,. ]*([eE][-+]?\d+)?")
# A spreadsheet writes its E in upper case, and has rounded by then.
_EXACT_FLOAT = re.compile(r"[0-9]{1,15}\.0+|[0-9](\.[0-9]+)?e\+0[0-9]")
_LONGEST_TITLE = 20
_DELIMITERS = ("\t", ",", ";", "|")
# exonerate prints its GFF between alignments in other forms.
_EXONERATE_PROSE = ("Command line: [", "C4 Alignment:", "vulgar: ", "# --- END OF GFF DUMP")
_EXONERATE_GFF = "# --- START OF GFF DUMP"


class FeatureLine(NamedTuple):
    """The fields of a line, and where it stands."""

    fields: list[str]
    path: str | Path
    line: int

    @property
    def is_gff(self) -> bool:
        """Whether its positions are in the fourth and fifth columns."""
        fields = self.fields
        return (
            len(fields) >= GFF_COLUMNS and not _is_position(fields[2]) and _is_position(fields[3])
        )

    def error(self, problem: str, remedy: str) -> SpliceweaveError:
        """Return an error that names this line."""
        return SpliceweaveError(problem, remedy, self.path, self.line)

    def number(self, text: str, what: str = "position") -> int:
        """Read a whole number, also as R and pandas write it: 1e+05 and 200.0."""
        if not is_number(text):
            if _EXACT_FLOAT.fullmatch(text) and float(text).is_integer():
                return int(float(text))
            problem = f"the {what} is {text!r}, not a whole number"
            raise self.error(problem, "Give BED, GFF3 or GTF, with plain digits.")
        return int(text)

    def strand(self, column: int) -> int:
        """Read a strand as 1, -1 or 0. A missing column is 0."""
        text = self.fields[column] if column < len(self.fields) else ""
        if text not in STRANDS:
            raise self.error(f"the strand is {text!r}", "Write +, - or a dot.")
        return STRANDS[text]

    def span(self, start: int, end: int) -> Span:
        """Check a span that counts from 0."""
        if not 0 <= start < end:
            remedy = "BED counts from 0 and GFF from 1, and the start comes first on either strand."
            raise self.error("the feature covers no base", remedy)
        return start, end


def is_number(text: str) -> bool:
    """Tell whether a text is plain digits, few enough for 64 bits."""
    return text.isascii() and text.isdecimal() and len(text) <= 18


def read_rows(path: str | Path) -> Iterator[FeatureLine]:
    """Yield the rows from the first that has positions. They end where a GFF's sequences begin."""
    lines = _lines(path)
    first, delimiter = _first_row(lines, path)
    if first is None:
        return
    yield first
    for line, text in lines:
        if text.startswith(">") and first.is_gff:
            return
        yield FeatureLine(_split(text, delimiter), path, line)


def _lines(path: str | Path) -> Iterator[tuple[int, str]]:
    in_prose = False
    for line, text in read_lines(path, strict=False):
        if text.startswith("##FASTA"):
            return
        if text.startswith(_EXONERATE_GFF if in_prose else _EXONERATE_PROSE):
            in_prose = not in_prose
        elif not (in_prose or _SKIPPED.match(text)):
            yield line, text.strip()


def _first_row(
    lines: Iterator[tuple[int, str]], path: str | Path
) -> tuple[FeatureLine | None, str]:
    """Pass over a title and a header, and return the row after them with its delimiter."""
    titles: list[FeatureLine] = []
    for line, text in lines:
        for delimiter in _DELIMITERS:
            row = FeatureLine(_split(text, delimiter), path, line)
            if row.is_gff or (len(row.fields) >= 3 and all(map(_is_position, row.fields[1:3]))):
                return row, delimiter
        row = FeatureLine(_split(text, "\t"), path, line)
        if any(map(_is_position, text.split("\t")[1:5])):
            return row, "\t"  # It is no title, and its reader will name the damaged field.
        titles.append(row)
        if len(titles) > _LONGEST_TITLE:
            break
    if titles and [field.lower() for field in titles[-1].fields[1:3]] != ["start", "end"]:
        remedy = "Give at least a contig, a start and an end, separated by tabs."
        raise titles[0].error("this is not BED, GFF3, GTF or a table of junctions", remedy)
    return None, ""


def _is_position(text: str) -> bool:
    """Tell whether a field is meant as a number, however badly it is written."""
    return bool(_POSITION.fullmatch(text))


def _split(text: str, delimiter: str) -> list[str]:
    if delimiter != "\t":
        try:
            fields = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            fields = [text]
        return [field.strip() for field in fields]
    fields = [field.strip() for field in text.split("\t" if "\t" in text else None)]
    return [_unquoted(field) for field in fields] if '"' in text else fields


def _unquoted(field: str) -> str:
    """Undo the quotes that a spreadsheet or R puts around a whole field."""
    is_quoted = len(field) > 1 and field[0] == field[-1] == '"'
    return field[1:-1].replace('""', '"') if is_quoted else field
