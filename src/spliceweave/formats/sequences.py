"""The one reader of sequence files, whose format is told by content, and a FASTA writer."""

import math
from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from itertools import chain
from pathlib import Path
from typing import BinaryIO, TextIO

import numpy as np

from spliceweave.core.arrays import Int64s
from spliceweave.core.bases import MASKED, Codes, decode
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats import bam_reads, two_bit
from spliceweave.formats import sequence_parsers as parsers
from spliceweave.formats.text import open_bytes, text_blocks

NO_QUALITY = 255  # As in BAM, it fills in for a read without qualities among reads with some.

_FORMATS = "FASTA, FASTQ, BAM, GenBank, EMBL or 2bit"
_UPPER_CASE = bytes(code % MASKED for code in range(256))
_LINE_WIDTH = 80
_FILL_SIZE = 1 << 20

Sink = Callable[[bytes], object]


def read_sequences(
    path: str | Path,
    keep_case: bool = True,
    file: BinaryIO | None = None,
    *,
    keep_qualities: bool = True,
    unique: bool = True,
) -> Sequences:
    """Read FASTA, FASTQ, BAM, GenBank, EMBL or 2bit, compressed or not. `-` is standard input.

    A name is the first word of its header. Lower case marks repeats, unless `keep_case` is off or
    the whole file is in lower case. X becomes N, and a sequence may be empty. If the caller has
    opened `path` already, it passes that as `file`.

    Raises:
        SpliceweaveError: If there is no sequence, one is not DNA or RNA, or two share a name that
            should be `unique`.
    """
    data, scores = bytearray(), bytearray()
    write_qualities = scores.extend if keep_qualities else None
    stream = SequenceStream(data.extend, write_qualities, keep_case=keep_case, unique=unique)
    stream.read(path, file)
    names, offsets = stream.finish()
    codes = np.frombuffer(data, np.uint8)
    if len(codes) and codes.min() >= MASKED:
        codes -= MASKED
    return Sequences(names, codes, offsets, np.frombuffer(scores, np.uint8) if scores else None)


class SequenceStream:
    """Reads files one after another, and hands on their bases piece by piece.

    Args:
        write_codes: Takes the bases.
        write_qualities: Takes a score for each base, or nothing at all if no read has any.
        limit: The length at which to give up on a sequence, and the remedy to offer then.
    """

    def __init__(
        self,
        write_codes: Sink,
        write_qualities: Sink | None = None,
        *,
        keep_case: bool = True,
        unique: bool = True,
        limit: tuple[float, str] = (math.inf, ""),
    ) -> None:
        self._write_codes, self._write_qualities = write_codes, write_qualities
        self._keep_case, self._unique, self._limit = keep_case, unique, limit
        self._names: list[str] = []
        self._taken: set[str] = set()
        self._starts = array("q")
        self._files: list[tuple[str | Path, int]] = []  # Each with the number of its first record.
        self._size = self._scored = 0

    def read(self, path: str | Path, file: BinaryIO | None = None) -> None:
        """Add the sequences of a file, which may have none."""
        self._files.append((path, len(self._names)))
        record, (longest, remedy) = parsers.Header("", None), self._limit
        with nullcontext(file) if file else open_bytes(path) as opened:
            for piece in _parse(opened, path):
                if isinstance(piece, bytes):
                    self._write_codes(piece if self._keep_case else piece.translate(_UPPER_CASE))
                    self._size += len(piece)
                    if piece and self._size - self._starts[-1] > longest:
                        problem = f"{record.name!r} is longer than {longest:,} bases"
                        raise SpliceweaveError(problem, remedy, path, record.line)
                elif isinstance(piece, parsers.Header):
                    self._begin(record := piece)
                elif self._write_qualities and piece.scores:
                    self._fill_qualities(self._starts[-1])
                    self._write_qualities(piece.scores)
                    self._scored = self._size

    def finish(self) -> tuple[list[str], Int64s]:
        """Return the names and offsets of `Sequences`."""
        if not self._names:
            path = self._files[0][0]
            raise SpliceweaveError("the file holds no sequence", f"Give {_FORMATS}.", path)
        if self._scored:
            self._fill_qualities(self._size)
        return self._names, np.append(np.array(self._starts, np.int64), self._size)

    def _begin(self, record: parsers.Header) -> None:
        if record.name in self._taken:
            raise self._repeated(record)
        if self._unique:
            self._taken.add(record.name)
        self._names.append(record.name)
        self._starts.append(self._size)

    def _repeated(self, record: parsers.Header) -> SpliceweaveError:
        earlier, (path, first) = self._names.index(record.name), self._files[-1]
        if earlier >= first:
            numbers = f"{earlier - first + 1} and {len(self._names) - first + 1}"
            problem = f"records {numbers} are both named {record.name!r}"
        else:
            other = next(name for name, start in reversed(self._files) if start <= earlier)
            problem = f"{record.name!r} is the name of a record in {other} too"
        remedy = "A name is the first word of a header: make each one unique."
        return SpliceweaveError(problem, remedy, path, record.line)

    def _fill_qualities(self, end: int) -> None:
        while self._write_qualities and self._scored < end:
            count = min(end - self._scored, _FILL_SIZE)
            self._write_qualities(bytes([NO_QUALITY]) * count)
            self._scored += count


def holds_sequences(path: str | Path) -> bool:
    """Tell whether a file opens as one of the formats that we read."""
    try:
        with open_bytes(path) as file:
            return next(_parse(file, path), None) is not None
    except SpliceweaveError:
        return False


def _parse(file: BinaryIO, path: str | Path) -> Iterator[parsers.Piece]:
    opening = file.peek(4)[:4]  # type: ignore[attr-defined]
    if opening in two_bit.BYTE_ORDERS:
        return two_bit.parse(file, path)
    if opening == bam_reads.BAM_OPENING:
        return bam_reads.bam(file, path)
    blocks = text_blocks(file, path)
    seen: list[bytes] = []
    for block in blocks:
        seen.append(block)
        if content := parsers.CONTENT.search(block):
            parser = _parser_for(block[content.end() - 1 :])
            if parser is None:
                found = block[content.end() - 1 :][:30].partition(b"\n")[0]
                raise SpliceweaveError(
                    f"expected {_FORMATS}, but found {found.decode(errors='replace')!r}",
                    "In FASTA, each sequence follows a line such as '>name'.",
                    path,
                    b"".join([*seen[:-1], block[: content.end()]]).count(b"\n") + 1,
                )
            return parser(chain(seen, blocks), path)
    return iter(())


def _parser_for(text: bytes) -> parsers.Parser | None:
    if text.startswith(b">"):
        return parsers.fasta
    if bam_reads.SAM_OPENING.match(text):
        return bam_reads.sam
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
