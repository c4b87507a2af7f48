"""The binary files that pass between jobs: memory-mapped, versioned, and free of pickles.

A store is a signature, then raw arrays, then a JSON tree that refers to them, then that tree's
size. The tree holds plain values, and the dataclasses, named tuples and enums of `store_tags`.
"""

import dataclasses
import errno
import json
import mmap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import Enum
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any, BinaryIO, Self, overload

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import offsets_of
from spliceweave.formats.output import whole_or_nothing
from spliceweave.formats.store_tags import class_of, tag_in_version_1, tag_of

FORMAT_VERSION = 2

_SIGNATURE = b"spliceweave store\n"
_ALIGNMENT = 64
_SIZE_BYTES = 8
_REMEDY = "Delete it and run the same command again."


@dataclasses.dataclass(frozen=True, eq=False)
class PackedNames(Sequence[str]):
    """Names that stay in their file until they are asked for."""

    text: NDArray[np.uint8]
    offsets: NDArray[np.int64]

    @classmethod
    def pack(cls, names: Iterable[str]) -> Self:
        """Lay names end to end."""
        encoded = [name.encode() for name in names]
        text = np.frombuffer(b"".join(encoded), np.uint8)
        return cls(text, offsets_of([len(name) for name in encoded]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @overload
    def __getitem__(self, number: int) -> str: ...
    @overload
    def __getitem__(self, number: slice) -> list[str]: ...
    def __getitem__(self, number: int | slice) -> str | list[str]:
        text, offsets = self._views
        if isinstance(number, slice):
            numbers = range(len(self))[number]
            return [text[offsets[n] : offsets[n + 1]].tobytes().decode() for n in numbers]
        if number < 0:
            number = range(len(self))[number]
        return text[offsets[number] : offsets[number + 1]].tobytes().decode()

    @cached_property
    def _views(self) -> tuple[memoryview, memoryview]:
        """These are several times quicker to index than arrays."""
        return self.text.data, self.offsets.data.cast("B").cast("q")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.text, self.offsets)  # A view cannot be pickled.


@dataclasses.dataclass(frozen=True)
class Written:
    """Stands for an array that is already in the store."""

    start: int
    dtype: np.dtype[Any]
    shape: tuple[int, ...]


class StoreWriter:
    """Writes arrays as they come. What `value` holds at the end is what `load` returns."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self.value: Any = None

    def align(self) -> int:
        """Move to where an array may start, and return that place."""
        self.file.write(bytes(-self.file.tell() % _ALIGNMENT))
        return self.file.tell()

    def encode(self, value: Any) -> Any:
        """Write a value's arrays, and return its JSON tree."""
        if isinstance(value, np.ndarray):
            written = Written(self.align(), value.dtype, value.shape)
            self.file.write(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
            return self.encode(written)
        if isinstance(value, Written):
            return {"array": [value.start, _describe(value.dtype), value.shape]}
        if isinstance(value, Enum):
            return _instance(value, {"value": value.value})
        if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
            names = getattr(value, "_fields", None) or [
                field.name for field in dataclasses.fields(value) if field.init
            ]
            return _instance(value, {name: self.encode(getattr(value, name)) for name in names})
        if isinstance(value, bytes):
            return {"bytes": value.hex()}
        if isinstance(value, dict):
            return {"dict": [[self.encode(key), self.encode(item)] for key, item in value.items()]}
        if isinstance(value, tuple):
            return {"tuple": [self.encode(item) for item in value]}
        if isinstance(value, list):
            return [self.encode(item) for item in value]
        return value.item() if isinstance(value, np.generic) else value


def _instance(value: object, fields: dict[str, Any]) -> dict[str, Any]:
    return {"class": tag_of(type(value)), "fields": fields}


def _describe(dtype: np.dtype[Any]) -> Any:
    if dtype.fields is None:
        return dtype.str
    return {
        "names": dtype.names,
        "formats": [field[0].str for field in dtype.fields.values()],
        "offsets": [field[1] for field in dtype.fields.values()],
        "itemsize": dtype.itemsize,
        "aligned": dtype.isalignedstruct,
    }


@contextmanager
def writing(path: str | Path) -> Iterator[StoreWriter]:
    """Write a store piece by piece, whole or not at all."""
    with whole_or_nothing(path) as scratch, open(scratch, "wb") as file:
        file.write(_SIGNATURE)
        writer = StoreWriter(file)
        yield writer
        tree = json.dumps({"version": FORMAT_VERSION, "value": writer.encode(writer.value)})
        file.write(tree.encode() + len(tree).to_bytes(_SIZE_BYTES, "little"))


def save(path: str | Path, value: object) -> None:
    """Write a value and all that it holds."""
    with writing(path) as writer:
        writer.value = value


def load(path: str | Path) -> Any:
    """Read what `save` wrote. Arrays are mapped from the file: copy one before changing it."""
    with open(path, "rb") as file:
        if file.read(len(_SIGNATURE)) != _SIGNATURE:
            raise SpliceweaveError("spliceweave did not write this file", _REMEDY, path)
        data = _map(file)
    try:
        size = int.from_bytes(data[-_SIZE_BYTES:], "little")
        tree = json.loads(
            bytes(data[-_SIZE_BYTES - size : -_SIZE_BYTES]) if size < len(data) else b""
        )
        if tree["version"] not in range(1, FORMAT_VERSION + 1):
            problem = f"its format is version {tree['version']}, and ours is {FORMAT_VERSION}"
            raise SpliceweaveError(problem, _REMEDY, path)
        return _decode(tree["value"], data)
    except (ValueError, KeyError, TypeError, AttributeError, ImportError) as error:
        problem = "the file is damaged, or comes from another version of spliceweave"
        raise SpliceweaveError(problem, _REMEDY, path) from error


def _map(file: BinaryIO) -> memoryview:
    """Map a file copy-on-write, or read-only if the system cannot promise memory for a copy."""
    try:
        return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
    except OSError as error:
        if error.errno != errno.ENOMEM:
            raise
    pages = np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), np.uint8)
    # The arrays still pass as writable, or numba would compile every kernel again for them.
    interface = pages.__array_interface__ | {"data": (pages.ctypes.data, False)}
    return np.asarray(SimpleNamespace(__array_interface__=interface, owner=pages)).data


def _decode(tree: Any, data: memoryview) -> Any:
    match tree:
        case {"array": [start, dtype, shape]}:
            return np.frombuffer(data, np.dtype(dtype), int(np.prod(shape)), start).reshape(shape)
        case {"class": [module, name], "fields": fields}:
            return _decode({"class": tag_in_version_1(module, name), "fields": fields}, data)
        case {"class": tag, "fields": fields}:
            return class_of(tag)(**{key: _decode(fields[key], data) for key in fields})
        case {"bytes": digits}:
            return bytes.fromhex(digits)
        case {"dict": items}:
            return {_decode(key, data): _decode(item, data) for key, item in items}
        case {"tuple": items}:
            return tuple(_decode(items, data))
        case list():
            return [_decode(item, data) for item in tree]
    return tree
