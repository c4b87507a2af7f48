"""Digests of the library's own source, which tell when compiled code or a result is stale."""

import hashlib
import os
import re
from functools import cache
from pathlib import Path

# Paths are plain text here, since every run starts by going through some hundred files.
_ROOT = str(Path(__file__).parents[2])
_IMPORT = re.compile(r"from (spliceweave[\w.]*) import (\([^)]*\)|.*)")


@cache
def _sources_of(module: str) -> frozenset[str]:
    """Return a module's file, or none if there is no such."""
    path = os.path.join(_ROOT, *module.split(".")) + ".py"
    return frozenset([path] if os.path.isfile(path) else [])


@cache
def _read(path: str) -> tuple[bytes, frozenset[str]]:
    """Return a file's hash and the library modules that it imports."""
    with open(path, "rb") as file:
        source = file.read()
    imported = frozenset[str]()
    for module, names in _IMPORT.findall(source.decode()):
        inside = (_sources_of(f"{module}.{name}") for name in re.findall(r"\w+", names))
        imported |= _sources_of(module) or frozenset[str]().union(*inside)
    return hashlib.sha256(source).digest(), imported


@cache
def source_digest(path: Path) -> str:
    """Digest a Python file and every library module that it imports, however indirectly."""
    seen, waiting = {str(path)}, [str(path)]
    while waiting:
        fresh = _read(waiting.pop())[1] - seen
        seen |= fresh
        waiting += fresh
    return hashlib.sha256(b"".join(sorted(_read(file)[0] for file in seen))).hexdigest()[:16]
