"""What the rules are told before any job starts. Nothing here reads a whole input."""

import hashlib
import math
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from spliceweave.core.digest import source_digest
from spliceweave.pipeline.bundle import BUNDLE

Files = str | tuple[str, ...]

_SHARD_BYTES = 100_000_000
_THREAD_BYTES = 200_000
_COMPRESSION_RATIO = 3.5
_SMALL_FILE = 1_000_000  # Snakemake itself tells files up to this size by their content.


def script_digest(name: str) -> str:
    """Digest a script with the library code that it uses. As a param, it reruns a stale rule."""
    return source_digest(BUNDLE / "workflow" / "scripts" / f"{name}.py")


def template_digest() -> str:
    """Digest the report's templates, which no import leads to."""
    templates = sorted((Path(__file__).parents[1] / "report" / "templates").iterdir())
    return hashlib.sha256(b"".join(path.read_bytes() for path in templates)).hexdigest()[:16]


def file_stamp(path: str | None) -> str | None:
    """Stand for a file's content. As a param, it catches a file replaced by an older one."""
    if path is None:
        return None
    status = os.stat(path)
    if status.st_size > _SMALL_FILE:
        return f"{status.st_size} bytes at {status.st_mtime_ns}"
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def as_input(path: str, outdir: str) -> str:
    """Return the path, or a link to it if it has braces, which Snakemake takes for a wildcard."""
    if not re.search("[{}]", path):
        return path
    folder = Path(outdir, "_inputs", hashlib.sha256(os.fsencode(path)).hexdigest()[:12]).resolve()
    link = folder / re.sub("[{}]", "_", Path(path).name)
    folder.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(path)
    return os.path.relpath(link)


def shard_count(setting: int | str, files: Files) -> int:
    """Count a sample's shards. `auto` looks at the input alone, so more cores rerun nothing."""
    if isinstance(setting, int):
        return setting
    return max(1, math.ceil(_text_bytes(files) / _SHARD_BYTES))


def thread_count(most: int, files: Files, shards: int = 1) -> int:
    """Count the threads that one shard of these sequences can keep busy, on any machine."""
    return max(1, min(most, math.ceil(_text_bytes(files) / shards / _THREAD_BYTES)))


def _text_bytes(files: Files) -> float:
    """Estimate the size of a file, or of several, when unpacked."""
    if isinstance(files, tuple):
        return sum(map(_text_bytes, files))
    with open(files, "rb") as file:
        is_text = all(byte >= ord("\t") for byte in file.read(256))
    return os.path.getsize(files) * (1 if is_text else _COMPRESSION_RATIO)


def memory(base: int, per_mb: float = 0, per_thread: int = 0) -> Callable[..., int]:
    """Return a `mem_mb` that follows a job's input and threads, and doubles with each attempt."""

    def megabytes(wildcards: Any, input: Any, threads: int, attempt: int) -> int:
        return int((base + per_mb * input.size_mb + per_thread * threads) * 2 ** (attempt - 1))

    return megabytes


def runtime(base: int, per_gb: float = 0) -> Callable[..., int]:
    """Return a `runtime`, in minutes, that follows a job's input and doubles with each attempt."""

    def minutes(wildcards: Any, input: Any, attempt: int) -> int:
        return int((base + per_gb * input.size_mb / 1000) * 2 ** (attempt - 1))

    return minutes
