"""The record of what made a sample's results."""

import hashlib
import os
import platform
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from spliceweave import __version__

FORMAT_VERSION = 1

_PACKAGES = ("snakemake", "numba", "llvmlite", "numpy", "scipy", "pysam", "biopython", "matplotlib")


def provenance(sample: str, config: Mapping[str, Any], inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Return versions, settings and input checksums, ready for JSON."""
    library = sorted(Path(__file__).parents[1].rglob("*.py"))
    return {
        "format_version": FORMAT_VERSION,
        "sample": sample,
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "platform": platform.platform(),
        "versions": {
            "spliceweave": __version__,
            "python": platform.python_version(),
            **{package: metadata.version(package) for package in _PACKAGES},
        },
        "library_sha256": hashlib.sha256(b"".join(map(Path.read_bytes, library))).hexdigest(),
        "config": dict(config),
        "inputs": {role: _describe(path) for role, path in inputs.items()},
    }


def _describe(path: str | Sequence[str]) -> dict[str, Any] | list[Any]:
    if not isinstance(path, str):
        return [_describe(each) for each in path]
    with open(path, "rb") as file:
        checksum = hashlib.file_digest(file, "sha256").hexdigest()
    return {"path": path, "bytes": os.path.getsize(path), "sha256": checksum}
