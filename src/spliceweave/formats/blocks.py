"""A local alignment as two rows of bases, and LASTZ's measures of it."""

import re
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import DELETION, INSERTION, MATCH, OP_BITS, OP_MASK, Alignment
from spliceweave.core.bases import Codes, N, decode, plain, reverse_complement
from spliceweave.core.sequences import Sequences
from spliceweave.formats.names import percent_encode

_UNSAFE = re.compile(r"[\s\x00-\x1f\x7f]|^#|%(?=[0-9A-F]{2})")


class BlockRow(NamedTuple):
    """One sequence's part. `start` counts along `strand`, and `filled` marks its columns."""

    name: str
    start: int
    strand: str
    source_size: int
    bases: Codes
    filled: NDArray[np.bool_]

    @property
    def end(self) -> int:
        """The position after the last base."""
        return self.start + len(self.bases)

    @property
    def forward_span(self) -> tuple[int, int]:
        """The start and the end along the forward strand."""
        if self.strand == "-":
            return self.source_size - self.end, self.source_size - self.start
        return self.start, self.end

    def text(self) -> str:
        """Spell the row, with `-` in its gaps."""
        letters = np.full(len(self.filled), ord("-"), np.uint8)
        letters[self.filled] = np.frombuffer(decode(self.bases).encode(), np.uint8)
        return letters.tobytes().decode()


class Ratio(NamedTuple):
    """A share, kept as its two counts."""

    part: int
    whole: int

    @property
    def percent(self) -> float:
        """The share out of 100, or 0 if there is nothing to share."""
        return 100 * self.part / max(self.whole, 1)

    def texts(self) -> tuple[str, str]:
        """Write it as a fraction and as a percentage."""
        return f"{self.part}/{self.whole}", f"{self.percent:.1f}%"


class Block:
    """An alignment with its `target` and `query` rows."""

    def __init__(self, alignment: Alignment, targets: Sequences, queries: Sequences) -> None:
        self.alignment = alignment
        target, query = targets[alignment.target], queries[alignment.query]
        self.operations = np.repeat(
            (alignment.cigar & OP_MASK).astype(np.uint8), alignment.cigar >> OP_BITS
        )
        in_target, in_query = self.operations != INSERTION, self.operations != DELETION
        t, t_size = alignment.target_start, np.count_nonzero(in_target)
        q, q_size = alignment.query_start, np.count_nonzero(in_query)
        if alignment.reverse:
            bases = reverse_complement(query[len(query) - q - q_size : len(query) - q])
        else:
            bases = query[q : q + q_size]
        name = percent_encode(targets.names[alignment.target], _UNSAFE)
        self.target = BlockRow(name, t, "+", len(target), target[t : t + t_size], in_target)
        name = percent_encode(queries.names[alignment.query], _UNSAFE)
        self.query = BlockRow(name, q, "+-"[alignment.reverse], len(query), bases, in_query)

    @cached_property
    def pairs(self) -> tuple[Codes, Codes]:
        """The plain bases of the target and of the query, in the columns without a gap."""
        target, query = self.target, self.query
        return (
            plain(target.bases[query.filled[target.filled]]),
            plain(query.bases[target.filled[query.filled]]),
        )

    @cached_property
    def is_match(self) -> NDArray[np.bool_]:
        """For each of `pairs`, whether it matches. An ambiguous base matches nothing."""
        return (self.pairs[0] == self.pairs[1]) & (self.pairs[0] < N)

    @property
    def identity(self) -> Ratio:
        """The matches, among the pairs of unambiguous bases."""
        known = np.maximum(*self.pairs) < N
        return Ratio(int(self.is_match.sum()), int(known.sum()))

    @property
    def continuity(self) -> Ratio:
        """The columns without a gap, among all."""
        return Ratio(len(self.is_match), len(self.operations))

    @property
    def coverage(self) -> Ratio:
        """The aligned part of the shorter sequence."""
        row = min(self.query, self.target, key=lambda row: row.source_size)
        return Ratio(len(row.bases), row.source_size)

    def extended_cigar(self, ones: bool = True) -> str:
        """Write the CIGAR with `=` and `X` for `M`, and unless `ones` without lengths of 1."""
        letters = np.array(list("XID"))[self.operations]
        letters[np.flatnonzero(self.operations == MATCH)[self.is_match]] = "="
        starts = np.flatnonzero(np.append(True, letters[1:] != letters[:-1]))
        runs = zip(np.diff(starts, append=len(letters)).tolist(), letters[starts], strict=True)
        return "".join(f"{length if ones or length > 1 else ''}{letter}" for length, letter in runs)


# What `--filter=NAME:MIN..MAX` can bound.
MEASURES: dict[str, Callable[[Block], float]] = {
    "identity": lambda block: block.identity.percent,
    "continuity": lambda block: block.continuity.percent,
    "coverage": lambda block: block.coverage.percent,
    "nmatch": lambda block: block.identity.part,
    "nmatch%": lambda block: 100 * block.identity.part / block.query.source_size,
    "nmismatch": lambda block: block.identity.whole - block.identity.part,
    "ngap": lambda block: int(np.count_nonzero(block.alignment.cigar & OP_MASK != MATCH)),
    "cgap": lambda block: block.continuity.whole - block.continuity.part,
}
