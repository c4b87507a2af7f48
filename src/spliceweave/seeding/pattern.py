"""Seed patterns, and the packing of a stretch of bases into a seed word.

A base is two bits. The low one, its *class*, tells a purine from a pyrimidine, and a transition
flips only the high one. A *window* holds the last 31 bases as two planes of bits, newest lowest:
the high bits from bit 0 and the classes from bit 31. A word takes both bits at each `1` of the
pattern and the class at each `T`. The high bits come lowest in it, so the words that differ by a
transition lie close together in an index.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import MASKED, Codes, N
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.jit import inner

LONGEST_SEED = 31
NO_WORD = -1

_NAMED = {"12of19": "1110100110010101111", "14of22": "1110101100110010101111"}
_PLANE = (1 << LONGEST_SEED) - 1
_SURVIVES_SHIFT = (_PLANE - 1) << LONGEST_SEED | _PLANE - 1


class Packing(NamedTuple):
    """A seed, for kernels. A word is the OR over `pieces` of `(window & mask) << left >> right`.

    A code may seed if `code & case_mask` is below N.
    """

    length: int
    pieces: NDArray[np.int64]
    case_mask: int


@dataclass(frozen=True)
class Seed:
    """A pattern of `1` (a match), `T` (a match or a transition) and `0` (anything)."""

    pattern: str

    def __post_init__(self) -> None:
        if fault := _fault_of(self.pattern):
            raise SpliceweaveError(
                f"the seed {self.pattern!r} {fault}",
                "Give 12of19, 14of22, matchN, halfN or a pattern of 1, 0 and T such as 11T0101.",
            )

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read a pattern, or a name: `12of19`, `14of22`, `match12` (all 1), `half20` (all T)."""
        text = text.strip()
        if run := re.fullmatch(r"(match|half)([0-9]{1,3})", text.lower()):
            return cls(("1" if run[1] == "match" else "T") * int(run[2]))
        return cls(_NAMED.get(text.lower(), text.replace("t", "T")))

    def __len__(self) -> int:
        return len(self.pattern)

    @property
    def bits(self) -> int:
        """The bits in a word, which is twice the seed's weight."""
        return 2 * self.pattern.count("1") + self.pattern.count("T")

    def packing(self, unmask: bool = False) -> Packing:
        """Return the seed as kernels take it. With `unmask`, lower case may seed."""
        return Packing(len(self), self._pieces, MASKED - 1 if unmask else 255)

    def flips(self, transitions: int) -> NDArray[np.int64]:
        """List what to XOR into a word to get each word within so many transitions of it."""
        bits = [1 << bit for bit in range(self.pattern.count("1"))]
        return np.array(
            [sum(some) for n in range(transitions + 1) for some in combinations(bits, n)], np.int64
        )

    def base_bits(self) -> NDArray[np.int64]:
        """Return the bits that each base (columns) adds to a word at each place (rows)."""
        bases = np.arange(N)
        windows = (bases >> 1 | (bases & 1) << LONGEST_SEED) << np.arange(len(self))[::-1, None]
        return np.bitwise_or.reduce([(windows & m) << up >> down for m, up, down in self._pieces])

    @cached_property
    def _pieces(self) -> NDArray[np.int64]:
        places = list(enumerate(reversed(self.pattern)))
        high = [bit for bit, letter in places if letter == "1"]
        classes = [LONGEST_SEED + bit for bit, letter in places if letter != "0"]
        return np.array(_cover(high, 0) + _cover(classes, len(high)), np.int64)


def _fault_of(pattern: str) -> str:
    if stray := re.search(r"[^01T]", pattern):
        return f"has {stray[0]!r} at place {stray.start() + 1}"
    if not pattern.strip("0"):
        return "has no 1 or T, so it would hit everywhere"
    if pattern != pattern.strip("0"):
        return "starts or ends with 0"
    if len(pattern) > LONGEST_SEED:
        return f"is {len(pattern)} long, and the most is {LONGEST_SEED}"
    return ""


def _cover(bits: list[int], lowest: int) -> list[tuple[int, int, int]]:
    """Gather window bits, in any order, from bit `lowest` up: greedily, in few shifts."""
    sources, free = set(bits), set(range(lowest, lowest + len(bits)))
    pieces = []
    while sources:
        shifts = sorted({source - place for source in sources for place in free})
        shift = max(shifts, key=lambda shift: sum(bit - shift in free for bit in sources))
        moved = {bit for bit in sources if bit - shift in free}
        pieces.append((sum(1 << bit for bit in moved), max(-shift, 0), max(shift, 0)))
        sources -= moved
        free -= {bit - shift for bit in moved}
    return pieces


@inner
def _slide(window: int, code: int) -> int:
    return window << 1 & _SURVIVES_SHIFT | code >> 1 & 1 | (code & 1) << LONGEST_SEED


@inner
def word_at(packing: Packing, codes: Codes, start: int) -> int:
    """Pack the word that starts here, whatever its case."""
    window = 0
    for position in range(start, start + packing.length):
        window = _slide(window, codes[position])
    pieces, word = packing.pieces, 0
    for piece in range(len(pieces)):
        word |= (window & pieces[piece, 0]) << pieces[piece, 1] >> pieces[piece, 2]
    return word


@inner
def fill_words(
    packing: Packing, codes: Codes, start: int, step: int, count: int, words: NDArray[np.int64]
) -> None:
    """Pack `count` words, `step` apart. One with a base that may not seed is `NO_WORD`.

    `words` needs room for twice as many: the windows go there, so that packing runs in vectors.
    """
    windows = words[len(words) - count :]
    window, position, first_clean = 0, start, start
    for number in range(count):
        here = start + number * step
        while position < here + packing.length:
            code = codes[np.uint64(position)]
            window = _slide(window, code)
            position += 1
            first_clean = first_clean if code & packing.case_mask < N else position
        windows[number], words[number] = window, 0 if here >= first_clean else NO_WORD
    for piece in range(len(packing.pieces)):
        mask, left = packing.pieces[piece, 0], packing.pieces[piece, 1]
        right = np.uint64(packing.pieces[piece, 2])
        for number in range(count):
            words[number] |= np.int64(np.uint64((windows[number] & mask) << left) >> right)
