"""The result that every aligner gives."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# A CIGAR is packed as in BAM: `length << OP_BITS | operation`.
Cigar = NDArray[np.uint32]
MATCH, INSERTION, DELETION, INTRON, CLIP = range(5)
OP_BITS = 4
OP_MASK = 15
_LETTERS = "MIDNS"


def pack_cigar(steps: Iterable[tuple[int, int]]) -> Cigar:
    """Pack `(operation, length)` steps, joining like neighbours and dropping empty steps."""
    packed: list[int] = []
    for operation, length in steps:
        if packed and packed[-1] & OP_MASK == operation:
            packed[-1] += length << OP_BITS
        elif length:
            packed.append(length << OP_BITS | operation)
    return np.array(packed, np.uint32)


def cigar_steps(cigar: Cigar) -> list[tuple[int, int]]:
    """Unpack a CIGAR into `(operation, length)` steps."""
    return [(step & OP_MASK, step >> OP_BITS) for step in cigar.tolist()]


def cigar_text(cigar: Cigar) -> str:
    """Write a CIGAR as in SAM."""
    return "".join(f"{length}{_LETTERS[operation]}" for operation, length in cigar_steps(cigar))


def parse_cigar(text: str) -> Cigar:
    """Read what `cigar_text` writes."""
    return pack_cigar((_LETTERS.index(op), int(n)) for n, op in re.findall(r"(\d+)(\D)", text))


@dataclass(frozen=True, eq=False, slots=True)
class Alignment:
    """An alignment of part of a query to part of a target. Positions count from 0.

    Attributes:
        score: The score under the `Scoring` that made it.
        target_start: The first target base, always on the forward strand.
        query_start: The first query base. If `reverse`, it counts along the reverse complement.
        cigar: The columns, without clips. An insertion is query bases that the target lacks.
        reverse: Whether the reverse complement of the query is what aligns.
        target: The number of the target sequence, where there are several.
        query: The number of the query sequence, where there are several.
    """

    score: float
    target_start: int
    query_start: int
    cigar: Cigar
    reverse: bool = False
    target: int = 0
    query: int = 0

    def length_of(self, *operations: int) -> int:
        """Count the columns of these kinds."""
        return sum(length for op, length in cigar_steps(self.cigar) if op in operations)

    @property
    def target_end(self) -> int:
        """The position after the last target base."""
        return self.target_start + self.length_of(MATCH, DELETION, INTRON)

    @property
    def query_end(self) -> int:
        """The position after the last query base."""
        return self.query_start + self.length_of(MATCH, INSERTION)

    def steps(self) -> Iterator[tuple[int, int, int, int]]:
        """Yield each step as `(operation, target position, query position, length)`."""
        target, query = self.target_start, self.query_start
        for operation, length in cigar_steps(self.cigar):
            yield operation, target, query, length
            target += length * (operation != INSERTION)
            query += length * (operation in (MATCH, INSERTION))

    def introns(self) -> list[tuple[int, int]]:
        """Return the start and end of each intron on the target."""
        return [(at, at + length) for op, at, _, length in self.steps() if op == INTRON]
