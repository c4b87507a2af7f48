"""BGZF, the gzip in small blocks that holds a BAM file."""

import struct

from isal import isal_zlib

_BLOCK_BYTES = 0xFF00  # So many fit a block even if they do not compress.
_MAGIC = bytes.fromhex("1f8b 0804 00000000 00ff 0600 4243 0200")
_FRAME_BYTES = len(_MAGIC) + 10
_LEVEL = 2  # Several times as fast as zlib, for a file that is up to a tenth larger.

END_OF_FILE = _MAGIC + bytes.fromhex("1b00 0300 00000000 00000000")


def compress(data: bytes | memoryview) -> bytes:
    """Return whole blocks, which may follow any others."""
    parts: list[bytes] = []
    for start in range(0, len(data), _BLOCK_BYTES):
        block = data[start : start + _BLOCK_BYTES]
        packed = isal_zlib.compress(block, _LEVEL, wbits=-isal_zlib.MAX_WBITS)
        size = struct.pack("<H", len(packed) + _FRAME_BYTES - 1)
        parts += _MAGIC, size, packed, struct.pack("<II", isal_zlib.crc32(block), len(block))
    return b"".join(parts)
