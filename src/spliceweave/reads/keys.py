"""An order of the reads that does not depend on their order in the input."""

from zlib import crc32

import numpy as np

from spliceweave.core.arrays import Int64s
from spliceweave.core.bases import MASKED, Codes
from spliceweave.core.jit import kernel
from spliceweave.core.sequences import Sequences

_NAME_BITS = 23
_BASE_BITS = 63 - _NAME_BITS


def read_keys(transcripts: Sequences, numbers: Int64s | None = None) -> Int64s:
    """Return a positive pseudo-random key for each of these reads, or for all.

    The high bits come from the bases, and the low bits from the name.
    """
    numbers = np.arange(len(transcripts)) if numbers is None else np.array(numbers, np.int64)
    names, offsets = transcripts.names, np.asarray(transcripts.offsets)
    texts = (names[number].encode(errors="replace") for number in numbers.tolist())
    keys = np.fromiter(map(crc32, texts), np.int64, len(numbers)) % (1 << _NAME_BITS)
    _add_bases(np.asarray(transcripts.codes), offsets[numbers], offsets[numbers + 1], keys)
    return keys


@kernel
def _add_bases(codes: Codes, starts: Int64s, ends: Int64s, keys: Int64s) -> None:
    for number in range(len(keys)):
        mixed = 0
        for code in codes[starts[number] : ends[number]]:
            mixed = (mixed ^ code % MASKED + 1) * 0x1E3779B97F4A7C15
        mixed = (mixed ^ mixed >> 32) * 0x1E3779B97F4A7C15
        keys[number] |= (mixed >> 24 & (1 << _BASE_BITS) - 1) << _NAME_BITS
