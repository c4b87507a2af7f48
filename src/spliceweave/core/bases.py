"""Bases as one byte each.

A, C, G and T are 0 to 3, N is 4, and the other IUPAC letters follow. Lower case adds `MASKED`.
So `code < N` means "may seed", and text survives a round trip, except that U becomes T.
"""

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.errors import SpliceweaveError

Codes = NDArray[np.uint8]

A, C, G, T, N = range(5)
MASKED = 16
CODE_COUNT = 32
INVALID = 255

_LETTERS = "ACGTNRYSWKMBDHVN"
_PARTNERS = "TGCANYRSWMKVHDBN"
_TEXT = (_LETTERS + _LETTERS.lower()).encode()

# A table for `bytes.translate`.
ENCODING = bytes(
    _TEXT.find(letter) % 256
    for letter in bytes(range(256)).translate(bytes.maketrans(b"Uu", b"Tt"))
)
_DECODING = _TEXT.ljust(256, b"?")

COMPLEMENT: Codes = np.frombuffer(
    (_PARTNERS + _PARTNERS.lower()).encode().translate(ENCODING), np.uint8
)
_COMPLEMENTING = COMPLEMENT.tobytes().ljust(256)
_PLAIN = bytes(min(code % MASKED, N) for code in range(256))


def _translate(data: bytearray, table: bytes) -> Codes:
    return np.frombuffer(data.translate(table), np.uint8)


def encode(text: str | bytes) -> Codes:
    """Turn letters into codes. Whatever is no IUPAC base becomes `INVALID`."""
    data = text.encode("ascii", "replace") if isinstance(text, str) else text
    return _translate(bytearray(data), ENCODING)


def as_codes(sequence: str | bytes | NDArray[np.integer], what: str = "the sequence") -> Codes:
    """Return a caller's letters or codes as kernels take them, which index tables by them.

    Raises:
        SpliceweaveError: If one is no base. `what` names the sequence in the message.
    """
    is_text = isinstance(sequence, str | bytes)
    codes = encode(sequence) if isinstance(sequence, str | bytes) else np.asarray(sequence)
    remedy = "Give IUPAC letters such as ACGTN, or what `encode` makes of them."
    if codes.ndim != 1 or (codes.size and codes.dtype.kind not in "iu"):
        raise SpliceweaveError(f"{what} is neither letters nor a row of codes", remedy)
    if codes.size and not 0 <= codes.min() <= codes.max() < CODE_COUNT:
        at = int(np.argmax((codes < 0) | (codes >= CODE_COUNT)))
        shown = repr(sequence[at : at + 1]) if is_text else f"the code {codes[at]}"
        raise SpliceweaveError(f"{what} has {shown} at position {at + 1}, which is no base", remedy)
    return np.ascontiguousarray(codes, np.uint8)


def decode(codes: Codes) -> str:
    """Turn codes into letters."""
    return np.asarray(codes, np.uint8).tobytes().translate(_DECODING).decode()


def plain(codes: Codes) -> Codes:
    """Drop the case and turn every ambiguous base into N, which leaves the codes 0 to 4."""
    return _translate(bytearray(codes.data), _PLAIN)


def reverse_complement(codes: Codes) -> Codes:
    """Return the other strand, with case and ambiguity kept."""
    data = bytearray(codes.data)
    data.reverse()
    return _translate(data, _COMPLEMENTING)
