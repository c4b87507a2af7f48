"""Reading a multiple alignment from a MAF file."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from spliceweave.core.bases import COMPLEMENT, INVALID, Codes, encode
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import offsets_of
from spliceweave.formats.text import read_lines
from spliceweave.quantum.columns import GAP, MultipleAlignment

_LAYOUT = "A block is an 'a' line, then lines of 's NAME START SIZE STRAND LENGTH TEXT'."
_COMPLEMENT = np.concatenate([COMPLEMENT, np.full(256 - len(COMPLEMENT), GAP, np.uint8)])

_Rows = dict[str, Codes]


def read_multiple_alignment(
    path: str | Path, species: Collection[str], exclude: Collection[str] = ()
) -> MultipleAlignment:
    """Read the rows of the species in a tree, and lay the blocks out along their first rows.

    A row named `hg38.chr16` is of the species `hg38`. Of a species' rows in one block only the
    first is kept.

    Args:
        path: A MAF file.
        species: The leaves of the tree. A row of any other species is an error.
        exclude: Species whose rows are skipped, whether or not the tree has them.
    """
    known, seen = {*species, *exclude}, set()
    blocks: dict[str, list[tuple[int, _Rows]]] = defaultdict(list)
    for records, lines in _blocks(path):
        rows: _Rows = {}
        for record, line in zip(records, lines, strict=True):
            seen.add(name := _species_of(record.id, known, path, line))
            codes = _codes_of(record, path, line)
            if name not in exclude:
                rows.setdefault(name, codes)
        place = records[0].annotations
        start = place["start"]
        if place["strand"] < 0:
            start = place["srcSize"] - start - place["size"]
            rows = {name: _COMPLEMENT[codes[::-1]] for name, codes in rows.items()}
        if rows:
            blocks[records[0].id].append((start, rows))
    if not seen:
        raise SpliceweaveError("there is no alignment in this file", _LAYOUT, path)
    if unknown := sorted(set(exclude) - seen - set(species)):
        raise SpliceweaveError(
            f"cannot exclude {', '.join(unknown)}: no such species is in the alignment or the tree",
            f"The alignment has {', '.join(sorted(seen))}.",
            path,
        )
    return _laid_out(blocks, tuple(sorted(seen - set(exclude))))


class _Lines:
    """Hands a file to Biopython with one blank line after each block, and keeps line numbers."""

    def __init__(self, path: str | Path) -> None:
        self.number = 0
        self.row_numbers: list[int] = []
        self._lines = self._tidied(path)

    def readline(self) -> str:
        return next(self._lines, "")

    def _tidied(self, path: str | Path) -> Iterator[str]:
        begun = False
        for self.number, line in read_lines(path, strict=False):
            words = line.split()
            if not words or words[0].startswith("#") or words[0] in ("track", "i", "e", "q"):
                continue
            if words[0] == "a":
                yield from ["\n"] * begun
                begun, self.row_numbers = True, []
                yield "a"
            elif words[0] == "s" and begun and len(words) == 7 and words[4] in ("+", "-"):
                self.row_numbers.append(self.number)
                yield line.strip()
            else:
                problem = f"expected a line of MAF, but found '{line[:60]}'"
                raise SpliceweaveError(problem, _LAYOUT, path, self.number)


def _blocks(path: str | Path) -> Iterator[tuple[Any, list[int]]]:
    """Yield the rows of each block, and their line numbers."""
    from Bio.AlignIO.MafIO import MafIterator

    lines = _Lines(path)
    try:
        yield from ((block, lines.row_numbers) for block in MafIterator(lines) if len(block))
    except ValueError as error:
        problem = f"this block is malformed ({error})"
        raise SpliceweaveError(problem, _LAYOUT, path, lines.row_numbers[-1]) from None


def _species_of(source: str, known: Collection[str], path: str | Path, line: int) -> str:
    """Find the longest known name that a row's name starts with, as `GCF_1.2` in `GCF_1.2.chr3`."""
    name = source
    while name not in known:
        if "." not in name:
            raise SpliceweaveError(
                f"the species {name} (row {source}) is not in the tree",
                f"Add it to the tree, or pass --exclude {name}.",
                path,
                line,
            )
        name = name.rpartition(".")[0]
    return name


def _codes_of(record: Any, path: str | Path, line: int) -> Codes:
    text, size = str(record.seq), record.annotations["size"]
    codes = encode(text)
    if np.count_nonzero(codes == INVALID) != text.count("-"):
        letter = next(text[at] for at in np.flatnonzero(codes == INVALID) if text[at] != "-")
        raise SpliceweaveError(f"{letter!r} is neither a base nor a gap", "Give DNA.", path, line)
    if (found := len(text) - text.count("-")) != size:
        problem = f"the row {record.id} has {found} bases, but says that it has {size}"
        raise SpliceweaveError(problem, "Check that the file is complete.", path, line)
    return codes


def _laid_out(
    blocks: dict[str, list[tuple[int, _Rows]]], species: tuple[str, ...]
) -> MultipleAlignment:
    def width(rows: _Rows) -> int:
        return len(next(iter(rows.values())))

    offsets = offsets_of([sum(width(rows) for _, rows in placed) for placed in blocks.values()])
    codes = np.full((len(species), offsets[-1]), GAP, np.uint8)
    column = 0
    for placed in blocks.values():
        for _, rows in sorted(placed, key=lambda block: block[0]):
            for name, row in rows.items():
                codes[species.index(name), column : column + len(row)] = row
            column += width(rows)
    return MultipleAlignment(species, codes, list(blocks), offsets)
