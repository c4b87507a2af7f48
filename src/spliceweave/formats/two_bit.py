"""UCSC's 2bit format, in both byte orders and with 32-bit or 64-bit offsets.

Biopython's reader takes neither 64-bit offsets nor a stream.
"""

import io
import struct
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from spliceweave.core.bases import MASKED, Codes, N, encode
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats.sequence_parsers import Header, Piece

BYTE_ORDERS = {b"\x43\x27\x41\x1a": "<", b"\x1a\x41\x27\x43": ">"}

_BASES_OF_BYTE = encode("TCAG")[np.arange(256)[:, None] >> np.array([6, 4, 2, 0]) & 3]


def parse(file: BinaryIO, path: str | Path) -> Iterator[Piece]:
    """Yield each sequence's header and then its codes."""
    with _reading(file, path) as reader:
        for name, offset in reader.index():
            yield Header(name, None)
            yield reader.codes_at(offset).tobytes()


def read_named(file: BinaryIO, path: str | Path, names: Collection[str]) -> Sequences:
    """Read those of these sequences that the file has, without unpacking any other."""
    wanted = set(names)
    with _reading(file, path) as reader:
        places = [(name, offset) for name, offset in reader.index() if name in wanted]
        return Sequences.from_pairs((name, reader.codes_at(offset)) for name, offset in places)


@contextmanager
def _reading(file: BinaryIO, path: str | Path) -> Iterator["_Reader"]:
    try:
        yield _Reader(file if file.seekable() else io.BytesIO(file.read()))
    except ValueError as error:
        remedy = "Copy it again, or convert it to FASTA."
        raise SpliceweaveError(f"the 2bit file cannot be read: {error}", remedy, path) from None


class _Reader:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self._size = file, file.seek(0, io.SEEK_END)
        file.seek(0)
        self._order = BYTE_ORDERS[self._bytes(4)]

    def index(self) -> list[tuple[str, int]]:
        version, count, _ = self._numbers("3I")
        if version > 1:
            raise ValueError(f"its version is {version}")
        index = [
            (self._bytes(self._bytes(1)[0]).decode().split(), self._numbers("IQ"[version])[0])
            for _ in range(count)
        ]
        if not all(words for words, _ in index):
            raise ValueError("a sequence has no name")
        return [(words[0], offset) for words, offset in index]

    def codes_at(self, offset: int) -> Codes:
        self._file.seek(min(offset, self._size))
        (length,), unknown, masked = self._numbers("I"), self._blocks(), self._blocks()
        packed = np.frombuffer(self._bytes(4 + (length + 3) // 4), np.uint8, offset=4)
        codes = _BASES_OF_BYTE[packed].reshape(-1)[:length]
        for start, size in unknown:
            codes[start : start + size] = N
        for start, size in masked:
            codes[start : start + size] |= MASKED
        return codes

    def _blocks(self) -> Iterator[tuple[int, int]]:
        (count,) = self._numbers("I")
        return zip(self._numbers(f"{count}I"), self._numbers(f"{count}I"), strict=True)

    def _numbers(self, layout: str) -> tuple[int, ...]:
        layout = self._order + layout
        return struct.unpack(layout, self._bytes(struct.calcsize(layout)))

    def _bytes(self, count: int) -> bytes:
        if self._file.tell() + count > self._size:
            raise ValueError("it is truncated")
        return self._file.read(count)
