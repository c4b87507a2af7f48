"""Writing files so that a half-written one never passes as complete."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from io import TextIOWrapper
from pathlib import Path
from typing import TextIO


@contextmanager
def whole_or_nothing(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only if the block ends well."""
    path = Path(path)
    if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
        yield path
        return
    path = path.resolve()
    scratch = path.with_name(f".{os.getpid()}.partial.{path.name}")
    try:
        yield scratch
        scratch.replace(path)
    except OSError as error:
        if error.filename in (None, str(scratch)):
            error.filename = str(path)
        raise
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def open_output(path: str | Path) -> Iterator[TextIO]:
    """Open a text file for writing, whole or not at all. `-` is standard output."""
    if str(path) == "-":
        if isinstance(sys.stdout, TextIOWrapper):  # Names may not fit the locale.
            sys.stdout.reconfigure(encoding="utf-8")
        yield sys.stdout
        sys.stdout.flush()
        return
    with whole_or_nothing(path) as scratch, open(scratch, "w", encoding="utf-8") as file:
        yield file
