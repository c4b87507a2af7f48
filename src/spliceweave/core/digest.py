"""Digests of the library's own source, which tell when compiled code or a result is stale."""

import hashlib
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^\s*from (spliceweave[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def _source_of(module: str) -> Path:
    return _ROOT.joinpath(*module.split(".")).with_suffix(".py")


@cache
def _read(path: Path) -> tuple[bytes, tuple[Path, ...]]:
    """Return a file's hash and the library modules that it imports."""
    source = path.read_bytes()
    modules = []
    for module, names in _IMPORT.findall(source.decode()):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
    imported = tuple(file for file in map(_source_of, modules) if file.is_file())
    return hashlib.sha256(source).digest(), imported


@cache
def source_digest(path: Path) -> str:
    """Digest a Python file and every library module that it imports, however indirectly."""
    seen, waiting = {path}, [path]
    while waiting:
        fresh = set(_read(waiting.pop())[1]) - seen
        seen |= fresh
        waiting += fresh
    return hashlib.sha256(b"".join(sorted(_read(file)[0] for file in seen))).hexdigest()[:16]
