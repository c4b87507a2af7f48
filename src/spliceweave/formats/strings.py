"""Many strings in one array, so that a large file is put together by the column, not by the row."""

from collections.abc import Iterable
from dataclasses import dataclass
from string import Formatter
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Flags, Int64s
from spliceweave.core.jit import inner, kernel
from spliceweave.core.sequences import offsets_of

Bytes = NDArray[np.uint8]

_ZERO, _MINUS = b"0-"


@dataclass(frozen=True, eq=False)
class Strings:
    """String `i` is `data[starts[i]:ends[i]]`: text in UTF-8, or any bytes."""

    data: Bytes
    starts: Int64s
    ends: Int64s

    @classmethod
    def of(cls, texts: Iterable[str]) -> Self:
        """Lay texts end to end."""
        encoded = [text.encode() for text in texts]
        data = np.frombuffer(bytearray().join(encoded), np.uint8)
        return cls.cut(data, offsets_of(list(map(len, encoded))))

    @classmethod
    def cut(cls, array: NDArray[Any], offsets: Int64s | None = None) -> Self:
        """Take the bytes of an array's runs between these offsets, or else those of each item."""
        bounds = array.itemsize * (np.arange(len(array) + 1) if offsets is None else offsets)
        return cls(np.ascontiguousarray(array).view(np.uint8), bounds[:-1], bounds[1:])

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: NDArray[np.integer] | slice) -> Self:
        return type(self)(self.data, self.starts[rows], self.ends[rows])

    @property
    def lengths(self) -> Int64s:
        """The bytes of each."""
        return self.ends - self.starts

    def only(self, wanted: Flags) -> Self:
        """Empty the strings that are not wanted."""
        return type(self)(self.data, self.starts, np.where(wanted, self.ends, self.starts))

    def spread(self, rows: Flags) -> Self:
        """Give each flagged row the next of these strings, and the others an empty one."""
        starts, ends = np.zeros((2, len(rows)), np.int64)
        starts[rows], ends[rows] = self.starts, self.ends
        return type(self)(self.data, starts, ends)

    def grouped(self, offsets: Int64s) -> Self:
        """Make one string of each run between these offsets. This must be a result of `join`."""
        return self.cut(self.data, np.append(self.starts, len(self.data))[offsets])

    def text(self) -> str:
        """Return a result of `join` as one text."""
        return str(self.data.data, "utf-8")


Column = Strings | NDArray[np.integer] | str


def join(*columns: Column) -> Strings:
    """Put each row's strings and whole numbers in a line. A text is the same in every row."""
    count = next(len(column) for column in columns if not isinstance(column, str))
    parts = [_as_strings(column, count) for column in columns]
    offsets = offsets_of(sum(part.lengths for part in parts))
    data, places = np.empty(offsets[-1], np.uint8), offsets[:-1].copy()
    for part in parts:
        _append(part.data, part.starts, part.ends, data, places)
    return Strings.cut(data, offsets)


def fill(template: str, **columns: Column) -> Strings:
    """Do what `template.format` would, for each row."""
    parts: list[Column] = []
    for text, name, _, _ in Formatter().parse(template):
        parts += [text] * bool(text) + ([columns[name]] if name else [])
    return join(*parts)


def formatted(values: NDArray[np.floating], style: str) -> Strings:
    """Write numbers as `format` does. Each distinct one is formatted just once."""
    distinct, inverse = np.unique(values, return_inverse=True)
    return Strings.of(format(value, style) for value in distinct.tolist())[inverse]


def either(flags: Flags, yes: str, no: str) -> Strings:
    """Write one of two texts for each flag."""
    return Strings.of([no, yes])[flags.astype(np.int64)]


def _as_strings(column: Column, count: int) -> Strings:
    if isinstance(column, str):
        data = np.frombuffer(bytearray(column.encode()), np.uint8)
        return Strings(data, np.zeros(count, np.int64), np.full(count, len(data)))
    if len(column) != count:
        raise ValueError("the columns differ in length")
    if isinstance(column, Strings):
        return column
    width = len(str(max(int(column.max(initial=0)), -int(column.min(initial=0))))) + 1
    ends = width * np.arange(1, count + 1)
    digits = Strings(np.empty(width * count, np.uint8), np.empty_like(ends), ends)
    _spell(column.astype(np.int64), digits.data, digits.starts, ends)
    return digits


@kernel
def _spell(numbers: Int64s, data: Bytes, starts: Int64s, ends: Int64s) -> None:
    """Write each number backwards from its end, and note where it starts."""
    ten = np.uint64(10)
    for row in range(len(numbers)):
        rest, at = np.uint64(abs(numbers[row])), ends[row]
        while rest or at == ends[row]:
            at -= 1
            data[at], rest = _ZERO + np.uint8(rest % ten), rest // ten
        data[at - 1] = _MINUS
        starts[row] = at - (numbers[row] < 0)


@kernel
def _append(source: Bytes, starts: Int64s, ends: Int64s, target: Bytes, places: Int64s) -> None:
    """Copy each string to its place, and move that on."""
    for row in range(len(starts)):
        _copy(source, starts[row], ends[row], target, places[row])
        places[row] += ends[row] - starts[row]


@inner
def _copy(source: Bytes, start: int, end: int, target: Bytes, place: int) -> None:
    source, target = source[start:end], target[place:]
    for at in range(len(source)):
        target[at] = source[at]
