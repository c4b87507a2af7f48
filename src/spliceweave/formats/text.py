"""Opening users' files: any compression, Unicode encoding and line end. `-` is standard input."""

import codecs
import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

from spliceweave.core.errors import SpliceweaveError

BLOCK_SIZE = 1 << 21

_COMPRESSIONS: dict[bytes, Any] = {
    b"\x1f\x8b": "gz",
    b"\xfd7zXZ\x00": "xz",
    b"\x28\xb5\x2f\xfd": "zst",
    b"\x50\x2a\x4d\x18": "zst",  # pzstd opens with a skippable frame.
    **{b"BZh%d%s" % (level, first): "bz2" for level in range(1, 10) for first in (b"1A", b"\x17r")},
}
_NOT_TEXT = {
    b"PK\x03\x04": ("a zip archive or a workbook", "Unpack it, or save the sheet as CSV"),
    b"\xd0\xcf\x11\xe0": ("an Office document", "Save it as plain text or CSV"),
    b"{\\rtf": ("rich text", "Save it as plain text"),
    b"BAM\x01": ("a BAM file", "Convert it, for instance with samtools or bedtools"),
    b"CRAM\x02": ("a CRAM file", "Convert it, for instance with samtools fastq"),
    b"CRAM\x03": ("a CRAM file", "Convert it, for instance with samtools fastq"),
    b"\x8bPOD": ("raw Nanopore signal", "Call its bases first"),
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_FETCH_AGAIN = "Copy or download it again."


@contextmanager
def open_bytes(path: str | Path) -> Iterator[BinaryIO]:
    """Open a file, and unpack it if its first bytes say that it is compressed."""
    with ExitStack() as stack:
        file: Any = _open_raw(path, stack)
        if not hasattr(file, "peek"):
            file = io.BufferedReader(file)
        _check_bgzf_end(file, path)
        for _ in range(2):  # A download is sometimes compressed once more on its way.
            head = file.peek(8)
            kinds = [kind for magic, kind in _COMPRESSIONS.items() if head.startswith(magic)]
            if kinds:
                file = stack.enter_context(io.BufferedReader(_Unpacker(file, kinds[0], path)))
        yield file


def _open_raw(path: str | Path, stack: ExitStack) -> BinaryIO:
    if str(path) == "-":
        return sys.stdin.buffer
    try:
        return stack.enter_context(open(path, "rb"))
    except FileNotFoundError:
        raise SpliceweaveError("no such file", "Check the path.", path) from None
    except IsADirectoryError:
        raise SpliceweaveError("this is a folder", "Give a file.", path) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise SpliceweaveError(f"cannot be read: {reason}", "Check the path.", path) from None


def _check_bgzf_end(file: Any, path: str | Path) -> None:
    """Refuse a bgzip file cut between two blocks, which gzip would take for complete."""
    head = file.peek(16)
    if head[:4] == _BGZF_END[:4] and head[12:14] == b"BC" and file.seekable():
        here = file.tell()
        file.seek(max(0, file.seek(0, os.SEEK_END) - len(_BGZF_END)))
        if file.read() != _BGZF_END:
            raise SpliceweaveError("the bgzip archive is truncated", _FETCH_AGAIN, path)
        file.seek(here)


class _Unpacker(io.RawIOBase):
    """A decompressed stream that reports a damaged archive as bad input."""

    def __init__(self, file: BinaryIO, kind: Any, path: str | Path) -> None:
        from xopen import xopen

        self._stream = xopen(file, "rb", format=kind, threads=0)
        self._path = path

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._stream.read(len(buffer))
        except MemoryError:
            raise
        except Exception as error:  # Each of xopen's back ends has an error class of its own.
            problem = f"the archive is truncated or damaged ({error})"
            raise SpliceweaveError(problem, _FETCH_AGAIN, self._path) from None
        buffer[: len(data)] = data
        return len(data)


def text_blocks(file: BinaryIO, path: str | Path) -> Iterator[bytes]:
    """Yield an open file as UTF-8 with `\\n` line ends, the last line included.

    A block ends with a line, unless that line is longer than `BLOCK_SIZE`.
    """
    rest, open_line = b"", False
    for block in _as_utf8(file, path):
        block = rest + block
        # A final CR waits, since its LF may open the next block.
        cut = max(block.rfind(b"\n"), block.rfind(b"\r", 0, -1)) + 1
        if not cut and len(block) > BLOCK_SIZE:
            cut = len(block) - 1
        block, rest = block[:cut], block[cut:]
        if block:
            open_line = block[-1] not in b"\r\n"
            yield _tidy(block)
    if rest or open_line:
        yield _tidy(rest.removesuffix(b"\x1a") + b"\n")


def _tidy(block: bytes) -> bytes:
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Files that were joined carry byte-order marks in the middle too.
    return block.replace(codecs.BOM_UTF8, b"") if b"\xef" in block else block


def _as_utf8(file: BinaryIO, path: str | Path) -> Iterator[bytes]:
    head = file.read(max(BLOCK_SIZE, 512))
    blocks = chain([head], iter(lambda: file.read(BLOCK_SIZE), b""))
    encoding = _encoding_of(head, path)
    if encoding == "utf-8":
        yield from blocks
        return
    try:
        yield from (text.encode() for text in codecs.iterdecode(blocks, encoding))
    except UnicodeError:
        raise SpliceweaveError(f"is not valid {encoding}", "Save it as UTF-8.", path) from None


def _encoding_of(head: bytes, path: str | Path) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    for magic, (kind, remedy) in _NOT_TEXT.items():
        if head.startswith(magic):
            raise SpliceweaveError(f"this is {kind}, not plain text", f"{remedy}.", path)
    if head[257:262] == b"ustar" and b"\0" in head[:257]:
        raise SpliceweaveError("this is a tar archive, not plain text", "Unpack it.", path)
    sample = head[:512]
    if b"\0" not in sample:
        return "utf-8"
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) // 4 and min(even, odd) <= len(sample) // 32:
        return "utf-16-le" if odd > even else "utf-16-be"
    raise SpliceweaveError(
        "this is binary data, not text", "Check that it is the right file.", path
    )


def split_lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Cut what `text_blocks` yields into lines, without their ends."""
    begun: list[bytes] = []
    for block in blocks:
        *lines, last = block.split(b"\n")
        if lines:
            lines[0] = b"".join([*begun, lines[0]])
            begun = []
        begun.append(last)
        yield from lines


def decode_text(data: bytes, path: str | Path, line: int) -> str:
    """Decode UTF-8. A legacy code page cannot be told from another, so none is guessed."""
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        near = data[max(0, error.start - 20) : error.end + 20].decode(errors="backslashreplace")
        raise SpliceweaveError(
            f"'{near}' is not UTF-8", "Save the file as UTF-8.", path, line
        ) from None


def read_lines(path: str | Path, strict: bool = True) -> Iterator[tuple[int, str]]:
    """Yield each line's number, from 1, and its text without the line end.

    Unless `strict`, bytes that are not UTF-8 become U+FFFD: for files whose free text is skipped.
    """
    with open_bytes(path) as file:
        for number, line in enumerate(split_lines(text_blocks(file, path)), 1):
            yield (
                number,
                decode_text(line, path, number) if strict else line.decode(errors="replace"),
            )


def read_text(path: str | Path, strict: bool = True) -> str:
    """Return a whole file, with `\\n` after every line."""
    return "".join(f"{line}\n" for _, line in read_lines(path, strict))
