"""Where the workflow's own files are."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]

# A wheel carries the Snakefile and its folders inside the package, and a checkout beside `src`.
BUNDLE = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parents[1]
