"""The kernels that a run calls, with the types of their arguments, in the order of their first use.

numba learns those types only from a call. With this list, a kernel can be loaded or compiled before
its stage begins. A kernel that the list lacks just waits for its call.

`python -m spliceweave.pipeline.signatures` writes the list anew.
"""

import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

LIST = Path(__file__).with_suffix(".jsonl")


class Signature(NamedTuple):
    """A kernel, and the numba types of its arguments."""

    kernel: Any
    arguments: tuple[Any, ...]


def listed_signatures() -> Iterator[Signature]:
    """Yield the entries of the list, without those that an edit has outdated."""
    for line in LIST.read_text(encoding="utf-8").splitlines():
        name, *arguments = json.loads(line)
        with suppress(AttributeError, ImportError):
            yield Signature(_find(name), tuple(map(_type_of, arguments)))


def _find(name: str) -> Any:
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(f"spliceweave.{module}"), attribute)


def _name(thing: Any) -> str:
    return f"{thing.__module__.removeprefix('spliceweave.')}.{thing.__name__}"


def _type_of(text: Any) -> Any:
    """The inverse of `_describe`."""
    match text:
        case ["tuple", *fields]:
            return types.BaseTuple.from_types(list(map(_type_of, fields)))
        case [name, *fields]:
            return types.BaseTuple.from_types(list(map(_type_of, fields)), _find(name))
    element, *shape = text.split()
    if shape:
        (dimensions, layout), *flags = shape
        readonly, aligned = "readonly" in flags, "unaligned" not in flags
        return types.Array(_type_of(element), int(dimensions), layout, readonly, aligned=aligned)
    return numba.from_dtype(_find(element)) if "." in element else getattr(types, element)


def _describe(kind: Any) -> Any:
    """Spell a type as `int64`, an array as `int64 1C`, and a tuple as its class and its fields."""
    if isinstance(kind, types.BaseTuple):
        is_named = isinstance(kind, types.BaseNamedTuple)
        return [_name(kind.instance_class) if is_named else "tuple", *map(_describe, kind)]
    if isinstance(kind, types.Array):
        flags = " readonly" * (not kind.mutable) + " unaligned" * (not kind.aligned)
        return f"{_describe(kind.dtype)} {kind.ndim}{kind.layout}{flags}"
    if isinstance(kind, types.Record):
        return next(name for name, dtype in _record_types() if numba.from_dtype(dtype) == kind)
    return "boolean" if kind == types.boolean else str(kind)


def _record_types() -> Iterator[tuple[str, np.dtype[Any]]]:
    """Yield the record types that are constants of modules, each first where it is defined."""
    for module_name, module in sys.modules.items():
        if module_name.startswith("spliceweave."):
            for name, value in vars(module).items():
                if isinstance(value, np.dtype) and value.names:
                    yield f"{module_name.removeprefix('spliceweave.')}.{name}", value


def record_signatures() -> str:
    """Take the example through every stage, and list the kernels that are new to this process."""
    from tempfile import TemporaryDirectory

    dispatcher: Any = numba.core.dispatcher.Dispatcher  # The hook is not in its stubs.
    lines: dict[str, None] = {}
    first_call = dispatcher._compile_for_args

    def noting(kernel: Any, *arguments: Any) -> Any:
        kinds = [_describe(kernel.typeof_pyval(argument)) for argument in arguments]
        lines[json.dumps([_name(kernel.py_func), *kinds]) + "\n"] = None
        return first_call(kernel, *arguments)

    dispatcher._compile_for_args = noting
    try:
        with TemporaryDirectory() as folder:
            _run_example(Path(folder))
    finally:
        dispatcher._compile_for_args = first_call
    return "".join(lines)


def _run_example(folder: Path) -> None:
    from spliceweave.annotation.annotate import AnnotationSettings, annotate
    from spliceweave.formats.bam import write_bam
    from spliceweave.pipeline.bundle import BUNDLE
    from spliceweave.pipeline.chain import run_in_memory
    from spliceweave.pipeline.inputs import prepare_genome, prepare_transcripts
    from spliceweave.splicing.locus_graphs import locus_graphs

    example = BUNDLE / "resources" / "example"
    transcripts = prepare_transcripts(str(example / "ests.fa.gz"), folder / "transcripts")
    genome = prepare_genome(str(example / "genome.fa.gz"), folder / "genome")
    found, _ = run_in_memory(transcripts, genome, None, None, None, 0.01, 1)
    annotate([found], genome, AnnotationSettings())
    write_bam(folder / "bam", found.placements, transcripts, genome)
    locus_graphs(found, genome)


if __name__ == "__main__":
    LIST.write_text(record_signatures(), encoding="utf-8")
