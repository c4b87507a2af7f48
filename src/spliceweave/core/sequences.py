"""Many named sequences in one flat array."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spliceweave.core.arrays import Int64s
from spliceweave.core.bases import Codes, as_codes


def offsets_of(lengths: ArrayLike) -> NDArray[np.int64]:
    """Return where items of these lengths start when laid end to end, and where the last ends."""
    return np.concatenate(([0], np.cumsum(np.asarray(lengths, np.int64))))


def ranges(firsts: Int64s, stops: Int64s) -> tuple[Int64s, Int64s]:
    """List every number in each range. Return the range that each belongs to, and the numbers."""
    sizes = np.maximum(stops - firsts, 0)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return owners, np.arange(len(owners)) + (firsts - offsets_of(sizes)[:-1])[owners]


@dataclass(frozen=True, eq=False)
class Sequences:
    """A genome or a set of transcripts. Sequence `i` is `codes[offsets[i]:offsets[i + 1]]`.

    `codes` may be memory-mapped. Names are opaque text. `qualities`, if the file had any, holds a
    Phred score for each base.
    """

    names: Sequence[str]
    codes: Codes
    offsets: NDArray[np.int64]
    qualities: NDArray[np.uint8] | None = None

    @classmethod
    def from_pairs(cls, pairs: Iterable[tuple[str, str | Codes]]) -> Self:
        """Collect `(name, letters or codes)` pairs.

        Raises:
            SpliceweaveError: If a letter is no IUPAC base.
        """
        names, parts = [], []
        for name, sequence in pairs:
            names.append(name)
            parts.append(as_codes(sequence, repr(name)))
        codes = np.concatenate([np.empty(0, np.uint8), *parts])
        return cls(names, codes, offsets_of([len(part) for part in parts]))

    @property
    def lengths(self) -> NDArray[np.int64]:
        """The length of each sequence."""
        return np.diff(self.offsets)

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, number: int) -> Codes:
        return self.codes[self.offsets[number] : self.offsets[number + 1]]

    def items(self) -> Iterator[tuple[str, Codes]]:
        """Yield each name with its codes."""
        return ((name, self[number]) for number, name in enumerate(self.names))

    def take(self, numbers: Iterable[int]) -> Self:
        """Copy out the sequences with these numbers, in that order."""
        numbers = list(numbers)
        taken = self.from_pairs((self.names[number], self[number]) for number in numbers)
        if self.qualities is None:
            return taken
        parts = [self.qualities[self.offsets[n] : self.offsets[n + 1]] for n in numbers]
        return replace(taken, qualities=np.concatenate([self.qualities[:0], *parts]))
