"""The parsers of text formats. Each yields a `Header`, then that sequence's codes in pieces.

Its `Qualities` follow, if the format has any. They take the blocks of `text_blocks`. None holds
a whole chromosome.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from spliceweave.core.bases import ENCODING, INVALID
from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.text import decode_text, split_lines


class Header(NamedTuple):
    """The start of a sequence."""

    name: str
    line: int | None


class Qualities(NamedTuple):
    """The Phred scores of the whole sequence before."""

    scores: bytes


Piece = Header | bytes | Qualities
Parser = Callable[[Iterable[bytes], str | Path], Iterator[Piece]]

# Ends at the first character of the first line that is neither blank nor a comment.
CONTENT = re.compile(rb"^[ \t]*[^\s;#]", re.MULTILINE)

# Vector screening masks bases with X.
_CODES = bytes(range(256)).translate(bytes.maketrans(b"Xx", b"Nn")).translate(ENCODING)
_PHRED = bytes(code - 33 if 33 <= code <= 126 else INVALID for code in range(256))
_FILLER = b" \t\n\v\f0123456789"
_UNICODE_SPACE = re.compile(rb"\xc2?\xa0|\xe2\x80[\x80-\x8b\xaf]")
_TRUNCATED = "The file seems truncated: copy or download it again."


def _header(text: bytes, path: str | Path, line: int) -> Header:
    words = text.split(None, 1)
    name = words[0] if words else b""
    if not name.isascii():  # Web pages part words with spaces that are not ASCII.
        first = "".join(text.decode(errors="surrogateescape").split()[:1])
        name = first.encode(errors="surrogateescape")
    if not name:
        raise SpliceweaveError("the record has no name", "Give each one a name.", path, line)
    return Header(decode_text(name, path, line), line)


def _bases(text: bytes, record: Header, path: str | Path, line: int) -> bytes:
    """Encode one line of sequence."""
    codes = text.translate(_CODES, _FILLER)
    if INVALID not in codes:
        return codes
    letters = _UNICODE_SPACE.sub(b"", text).translate(None, _FILLER)
    codes = letters.translate(_CODES)
    if INVALID not in codes:
        return codes
    letter = letters[codes.index(INVALID) :][:4].decode(errors="replace")[0]
    if letter == ">":
        remedy = "Start each header on a line of its own."
    elif letter in "-.":
        remedy = "Remove the gaps: unaligned sequences are expected here."
    elif letter.upper() in "EFIJLOPQZ*":
        remedy = "It looks like protein: give DNA or RNA."
    else:
        remedy = "Only IUPAC letters for DNA or RNA are allowed."
    problem = f"record {record.name!r} holds {letter!r}, which is no base"
    raise SpliceweaveError(problem, remedy, path, line)


def fasta(blocks: Iterable[bytes], path: str | Path) -> Iterator[Piece]:
    """Parse FASTA. A record is encoded in one step, and line by line only if that fails."""
    record, line, at_line_start = Header("", None), 1, True
    for block in blocks:
        # Every part but the first opens with a header, and each has lost its last line end.
        parts = (b"\n" + block if at_line_start else block).split(b"\n>")
        line -= at_line_start
        for number, part in enumerate(parts):
            if number:
                line += 1
                cut = part.find(b"\n")
                if cut < 0 and number == len(parts) - 1:
                    remedy = "Put the sequence on the lines below its name."
                    raise SpliceweaveError("the header is megabytes long", remedy, path, line)
                record = _header(part if cut < 0 else part[:cut], path, line)
                yield record
                part = b"" if cut < 0 else part[cut:]
            codes = part.translate(_CODES, _FILLER)
            if INVALID not in codes:
                yield codes
            else:
                for at, text in enumerate(part.split(b"\n"), line):
                    if text.lstrip().startswith(b">") and at > line:
                        record = _header(text.lstrip()[1:], path, at)
                        yield record
                    elif not text.lstrip().startswith((b";", b"#")):
                        yield _bases(text, record, path, at)
            line += part.count(b"\n")
        at_line_start = block.endswith(b"\n")


def fastq(blocks: Iterable[bytes], path: str | Path) -> Iterator[Piece]:
    """Parse FASTQ, wrapped or not."""
    lines = enumerate(split_lines(blocks), 1)
    for line, text in lines:
        if not CONTENT.match(text):
            continue
        if not text.lstrip().startswith(b"@"):
            raise SpliceweaveError("expected '@name'", "Mend this FASTQ record.", path, line)
        record = _header(text.lstrip()[1:], path, line)
        yield record
        length = 0
        for line, text in lines:
            if text.lstrip().startswith(b"+"):
                break
            codes = _bases(text, record, path, line)
            length += len(codes)
            yield codes
        else:
            raise SpliceweaveError(f"{record.name!r} has no qualities", _TRUNCATED, path, line)
        scores = b""
        while len(scores) < length and (following := next(lines, None)):
            scores += following[1].strip().translate(_PHRED)
        if len(scores) != length:
            problem = f"the bases and qualities of {record.name!r} differ in number"
            remedy = "Mend the record, or copy the file again if it is truncated."
            raise SpliceweaveError(problem, remedy, path, record.line)
        if INVALID in scores:
            problem = f"a quality of {record.name!r} is no character from ! to ~"
            raise SpliceweaveError(problem, "Mend this FASTQ record.", path, record.line)
        yield Qualities(scores)


def flat_file(blocks: Iterable[bytes], path: str | Path) -> Iterator[Piece]:
    """Parse GenBank or EMBL. A record is named by its accession and version, where it has them."""
    record, in_sequence = None, False
    line = 0
    for line, text in enumerate(split_lines(blocks), 1):
        if text.startswith((b"LOCUS", b"ID ")):
            if record:
                break
            record = _header(_entry_name(text), path, line)
        elif record is None:
            continue
        elif text.startswith(b"//"):
            if not in_sequence:
                remedy = "Download the full record, with its bases."
                raise SpliceweaveError(f"{record.name!r} has no sequence", remedy, path, line)
            record, in_sequence = None, False
        elif in_sequence:
            yield _bases(text.upper(), record, path, line)  # Lower case is no mask here.
        elif text.startswith((b"ACCESSION", b"VERSION", b"SV ")):
            words = text.split()
            if len(words) > 1 and words[1] not in (b".", b"unknown"):
                record = _header(words[1], path, record.line or line)
        elif text.startswith((b"ORIGIN", b"SQ ")) or text.rstrip() == b"SQ":
            in_sequence = True
            yield record
    if record:
        raise SpliceweaveError(f"{record.name!r} does not end with //", _TRUNCATED, path, line)


def _entry_name(text: bytes) -> bytes:
    name = b"".join(text.split()[1:2]).rstrip(b";")
    version = re.search(rb"; SV (\d+);", text)
    return name + b"." + version[1] if version else name
