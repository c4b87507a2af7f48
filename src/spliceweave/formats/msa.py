"""Reading a multiple alignment in aligned FASTA or Clustal format."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from spliceweave.core.bases import INVALID, Codes, encode
from spliceweave.core.errors import SpliceweaveError

Lines = Iterable[tuple[int, str]]

_FILLER = re.compile(r"[\s\d\u200b]+")
_FOREIGN = re.compile(r"[^ACGTUNRYSWKMBDHVX.~-]", re.IGNORECASE | re.ASCII)


def parse_alignment(lines: Lines, clustal: bool, path: str | Path) -> tuple[list[str], list[Codes]]:
    """Return the names and the rows, in which a gap (`-`, `.` or `~`) is `INVALID`."""
    parts: dict[str, list[str]] = {}
    first_lines: dict[str, int] = {}
    for line, name, text in (_clustal if clustal else _fasta)(lines, path):
        text = _FILLER.sub("", text)
        if foreign := _FOREIGN.search(text):
            problem = f"row {name!r} holds {foreign[0]!r}, which is neither a base nor a gap"
            raise SpliceweaveError(problem, "Give an alignment of DNA or RNA.", path, line)
        parts.setdefault(name, []).append(text)
        first_lines.setdefault(name, line)
    if not parts:
        raise SpliceweaveError("the alignment has no rows", "Check that it is complete.", path)
    names = list(parts)
    rows = [encode("".join(parts[name]).upper().replace("X", "N")) for name in names]
    for name, row in zip(names, rows, strict=True):
        if len(row) != len(rows[0]):
            raise SpliceweaveError(
                f"row {name!r} has {len(row)} columns, but {names[0]!r} has {len(rows[0])}",
                "Give a whole alignment, or else sequences without gaps.",
                path,
                first_lines[name],
            )
        if np.all(row == INVALID):
            raise SpliceweaveError(
                f"row {name!r} has no base", "Remove it.", path, first_lines[name]
            )
    return names, rows


def _twice(name: str, path: str | Path, line: int) -> SpliceweaveError:
    return SpliceweaveError(f"two rows are named {name!r}", "Make each name unique.", path, line)


def _fasta(lines: Lines, path: str | Path) -> Iterator[tuple[int, str, str]]:
    name, seen = "", set()
    for line, text in lines:
        text = text.strip()
        if text.startswith(">"):
            name, text = "".join(text[1:].split()[:1]), ""
            if name in seen:
                raise _twice(name, path, line)
            seen.add(name)
        elif not text or text.startswith((";", "#")):
            continue
        if not name:
            raise SpliceweaveError("the row has no name", "Start it with '>name'.", path, line)
        yield line, name, text


def _clustal(lines: Lines, path: str | Path) -> Iterator[tuple[int, str, str]]:
    filled = False
    block: set[str] = set()
    for line, text in lines:
        if not filled:  # Up to the title.
            filled = bool(text.strip()) and not text.lstrip().startswith("#")
        elif not "".join(text.split()).strip("*:."):  # A blank line, or the marks of conservation.
            block.clear()
        elif not text.lstrip().startswith("# "):
            name, *rest = text.split()
            if name in block:
                raise _twice(name, path, line)
            block.add(name)
            yield line, name, "".join(rest)
