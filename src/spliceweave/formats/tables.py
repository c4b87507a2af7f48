"""Tables as people type them and spreadsheets save them. Every cell stays text."""

import csv
import difflib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.text import read_lines

_DELIMITERS = "\t,;| "
_COMMENTS = ("# ", "##", "#\n", "```")
_TITLE_LINES = 20
_PADDING = " \t\n\xa0\u200b\u202f\u3000"


class Row(NamedTuple):
    """The line that a row starts on, and its cells by column. A missing cell is empty."""

    line: int
    cells: dict[str, str]


def read_table(
    path: str | Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    aliases: Mapping[str, str] | None = None,
    header_optional: bool = False,
) -> list[Row]:
    """Read a table parted by tabs, commas, semicolons, bars or spaces.

    The header is the first line that names every required column, in any case and order. Titles
    above it, empty rows, comments after `# `, and columns that were not asked for are skipped.

    Args:
        path: The file.
        required: Columns, in lower case, that must be there and have no empty cell.
        optional: Further columns.
        aliases: Other spellings of columns, such as `{"gene": "cluster"}`.
        header_optional: Whether a table may have just the required columns, in order, unnamed.
    """
    lines = [f"{text}\n" for _, text in read_lines(path)]
    known = {name: name for name in (*required, *optional)} | dict(aliases or {})
    top, delimiter, header = _find_header(lines, required, known, path) or (0, "", [])
    if not header:
        if not header_optional:
            raise SpliceweaveError(
                f"found no header with the columns {', '.join(required)}",
                "Name the columns in the first line, parted by tabs or commas.",
                path,
            )
        delimiter, header = _find_delimiter(lines, len(required)), list(required)
    rows = []
    for line, cells in _split(lines, top, delimiter, path):
        if cells[0].lower() in known and _columns(cells[: len(header)], known) == header:
            continue  # Tables that were joined repeat their header.
        if any(cells[len(header) :]):
            problem = f"the row has {len(cells)} cells, but the table has {len(header)} columns"
            remedy = f"Put a cell that holds {delimiter!r} in double quotes."
            raise SpliceweaveError(problem, remedy, path, line)
        found = dict(zip(header, cells, strict=False))
        row = Row(line, {name: found.get(name, "") for name in (*required, *optional)})
        if missing := [name for name in required if not row.cells[name]]:
            remedy = f"Fill it in, and part the cells by {delimiter!r} as in the other rows."
            raise SpliceweaveError(f"the cell for {missing[0]} is empty", remedy, path, line)
        rows.append(row)
    if not rows:
        raise SpliceweaveError("the table has no rows", "Add a row for each entry.", path)
    return rows


def _column_name(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", text.lstrip("#").strip(_PADDING).casefold())


def _columns(cells: list[str], known: Mapping[str, str]) -> list[str]:
    """Return the column that each cell names, or "". An alias yields to the proper name."""
    names = [_column_name(text) for text in cells]
    found = [known.get(name, "") for name in names]
    return [b if a == b or b not in names else "" for a, b in zip(names, found, strict=True)]


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.rstrip()], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _find_header(
    lines: list[str], required: Collection[str], known: Mapping[str, str], path: str | Path
) -> tuple[int, str, list[str]] | None:
    """Return the header's line, the delimiter, and the columns, with "" for unknown ones."""
    filled = (item for item in enumerate(lines, 1) if item[1].strip(_PADDING + _DELIMITERS))
    for _, (number, line) in zip(range(_TITLE_LINES), filled, strict=False):
        for delimiter in _DELIMITERS:
            cells = _cells(line.lstrip("# "), delimiter)
            header = _columns(cells, known)
            # A sentence may mention the columns too.
            if not set(required) <= set(header) or (delimiter == " " and "" in header):
                continue
            if twice := [name for name in header if name and header.count(name) > 1]:
                problem = f"the column {twice[0]} occurs twice"
                raise SpliceweaveError(problem, "Remove one.", path, number)
            absent = sorted(set(known.values()) - set(header))
            for text in (text for text, name in zip(cells, header, strict=True) if not name):
                if meant := difflib.get_close_matches(_column_name(text), absent, 1, 0.8):
                    remedy = f"Did you mean {meant[0]}? If not, rename it."
                    raise SpliceweaveError(f"unknown column {text!r}", remedy, path, number)
            return number, delimiter, header
    return None


def _find_delimiter(lines: list[str], columns: int) -> str:
    """Return the first delimiter that gives most of the first rows enough cells."""
    sample = [line for line in lines[:200] if line.strip(_PADDING + _DELIMITERS)]
    for delimiter in _DELIMITERS:
        if 2 * sum(len(_cells(line, delimiter)) >= columns for line in sample) > len(sample):
            return delimiter
    return "\t"


def _split(
    lines: list[str], top: int, delimiter: str, path: str | Path
) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows below line `top` that are neither empty nor comments."""
    body = ("\n" if line.startswith(_COMMENTS) else line for line in [*lines[top:], ""])
    reader = csv.reader(
        (line.lstrip(" ") for line in body), delimiter=delimiter, skipinitialspace=True
    )
    line = top + 1
    try:
        for row in reader:
            cells = [text.strip(_PADDING) for text in row]
            if row and top + reader.line_num > len(lines):
                raise csv.Error("a quote is never closed")
            if any(cells):
                yield line, cells
            line = top + reader.line_num + 1
    except csv.Error as error:
        remedy = "Check the double quotes."
        raise SpliceweaveError(f"the row cannot be read ({error})", remedy, path, line) from None
