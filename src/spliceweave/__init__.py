"""Annotate a genome from transcripts, by way of splice graphs.

`__init__.pyi` lists the public API, with its static types. Each name is imported on first use, so
`import spliceweave` is quick.
"""

import ast
from importlib import import_module
from pathlib import Path

__version__ = "0.1.0"

_MODULES = {
    alias.name: statement.module
    for statement in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(statement, ast.ImportFrom)
    for alias in statement.names
}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'spliceweave' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
