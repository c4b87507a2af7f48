"""The one reader of sequence files, whose format is told by content, and a FASTA writer."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from itertools import chain
from pathlib import Path
from typing import BinaryIO, TextIO

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import MASKED, Codes, decode
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats import sequence_parsers as parsers
from spliceweave.formats import two_bit
from spliceweave.formats.text import open_bytes, text_blocks

_FORMATS = "FASTA, FASTQ, GenBank, EMBL or 2bit"
_UPPER_CASE = bytes(code % MASKED for code in range(256))
_LINE_WIDTH = 80


def read_sequences(
    path: str | Path, keep_case: bool = True, file: BinaryIO | None = None
) -> Sequences:
    """Read FASTA, FASTQ, GenBank, EMBL or 2bit, compressed or not. `-` is standard input.

    A name is the first word of its header. Lower case marks repeats, unless `keep_case` is off or
    the whole file is in lower case. X becomes N, and a sequence may be empty. If the caller has
    opened `path` already, it passes that as `file`.

    Raises:
        SpliceweaveError: If there is no sequence, two share a name, or one is not DNA or RNA.
    """
    data = bytearray()
    names, offsets = stream_sequences(path, data.extend, keep_case, file=file)
    codes = np.frombuffer(data, np.uint8)
    if len(codes) and codes.min() >= MASKED:
        codes -= MASKED
    return Sequences(names, codes, offsets)


def stream_sequences(
    path: str | Path,
    write: Callable[[bytes], object],
    keep_case: bool = True,
    limit: tuple[float, str] = (math.inf, ""),
    file: BinaryIO | None = None,
) -> tuple[list[str], NDArray[np.int64]]:
    """Hand the codes to `write` piece by piece, and return the names and offsets of `Sequences`.

    `limit` is the length at which to give up on a sequence, and the remedy to offer then.
    """
    starts: dict[str, int] = {}
    record, size, stop = parsers.Header("", None), 0, math.inf
    with nullcontext(file) if file else open_bytes(path) as opened:
        for piece in _parse(opened, path):
            if isinstance(piece, bytes):
                write(piece if keep_case else piece.translate(_UPPER_CASE))
                size += len(piece)
                if size > stop:
                    problem = f"{record.name!r} is longer than {limit[0]:,} bases"
                    raise SpliceweaveError(problem, limit[1], path, record.line)
            elif piece.name in starts:
                raise SpliceweaveError(
                    f"records {list(starts).index(piece.name) + 1} and {len(starts) + 1} are both "
                    f"named {piece.name!r}",
                    "A name is the first word of a header: make each one unique.",
                    path,
                    piece.line,
                )
            else:
                record, starts[piece.name], stop = piece, size, size + limit[0]
    if not starts:
        raise SpliceweaveError("the file holds no sequence", f"Give {_FORMATS}.", path)
    return list(starts), np.array([*starts.values(), size], np.int64)


def _parse(file: BinaryIO, path: str | Path) -> Iterator[parsers.Piece]:
    if file.peek(4)[:4] in two_bit.BYTE_ORDERS:  # type: ignore[attr-defined]
        return two_bit.parse(file, path)
    blocks = text_blocks(file, path)
    seen: list[bytes] = []
    for block in blocks:
        seen.append(block)
        if opening := parsers.CONTENT.search(block):
            parser = _parser_for(block[opening.end() - 1 :])
            if parser is None:
                found = block[opening.end() - 1 :][:30].partition(b"\n")[0]
                raise SpliceweaveError(
                    f"expected {_FORMATS}, but found {found.decode(errors='replace')!r}",
                    "In FASTA, each sequence follows a line such as '>name'.",
                    path,
                    b"".join([*seen[:-1], block[: opening.end()]]).count(b"\n") + 1,
                )
            return parser(chain(seen, blocks), path)
    return iter(())


def _parser_for(text: bytes) -> parsers.Parser | None:
    if text.startswith(b">"):
        return parsers.fasta
    if text.startswith(b"@"):
        return parsers.fastq
    # GenBank's release files open with a title.
    if text.startswith((b"LOCUS", b"ID ")) or b"\nLOCUS " in text[:2000]:
        return parsers.flat_file
    return None


def write_fasta(file: TextIO, sequences: Sequences | Iterable[tuple[str, Codes]]) -> None:
    """Write sequences, or `(name, codes)` pairs, in lines of 80 bases."""
    step = _LINE_WIDTH << 14
    for name, codes in sequences.items() if isinstance(sequences, Sequences) else sequences:
        file.write(f">{name}\n")
        for start in range(0, len(codes), step):
            text = decode(codes[start : start + step])
            lines = [text[at : at + _LINE_WIDTH] for at in range(0, len(text), _LINE_WIDTH)]
            file.write("\n".join(lines) + "\n")
