"""Finding the files that a config, a sample sheet or a command line names."""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path

from spliceweave.core.errors import SpliceweaveError

# In a folder, these are read even if they are damaged, so that none is left out in silence.
_READS = re.compile(r"\.(f(ast)?[aq]|fna|u?bam|cram)(\.(b?gz|bz2|xz|zst))?$", re.IGNORECASE)
_SEPARATOR = re.compile(r"\s*[,;]\s*")


def locate(text: str, what: str, folder: Path) -> str:
    """Return the full path of an input, which may lie relative to `folder` or to where we run."""
    if not (found := _find(text, folder)):
        raise SpliceweaveError(f"no such file for {what}: {text}", "Check the path.")
    if not found.is_file():
        raise SpliceweaveError(f"{text} is not a file", f"Give a file for {what}.")
    return str(found)


def locate_transcripts(given: str | Sequence[str], folder: Path) -> str | tuple[str, ...]:
    """Return a sample's one file of transcripts, or all of them.

    Each entry is a file, a folder, a pattern with `*`, or several of these separated by commas or
    semicolons. What exists under the very name comes first.
    """
    entries = [given] if isinstance(given, str) else given
    files = tuple(dict.fromkeys(str(file) for entry in entries for file in _expand(entry, folder)))
    return files[0] if len(files) == 1 else files


def _find(text: str, folder: Path) -> Path | None:
    try:
        path = Path(text).expanduser()
        found = {place.resolve() for place in (folder / path, path) if place.exists()}
    except (OSError, RuntimeError, ValueError):
        return None
    if len(found) > 1:
        problem = f"{text} could be {' or '.join(sorted(map(str, found)))}"
        raise SpliceweaveError(problem, "Give the full path.")
    return found.pop() if found else None


def _expand(text: str, folder: Path) -> list[Path]:
    found = _find(text, folder) if text else None
    if found and found.is_dir():
        return _files_in(found)
    if not found:
        if len(parts := _SEPARATOR.split(text)) > 1 and any(parts):
            return [file for part in parts if part for file in _expand(part, folder)]
        if matches := _matches(text, folder):
            return [file for match in matches for file in _expand(match, folder)]
    return [Path(locate(text, "transcripts", folder))]


def _matches(pattern: str, folder: Path) -> list[str]:
    """Return what a pattern matches. Only `*` is special, since brackets are common in names."""
    if "*" not in pattern or "\0" in pattern:
        return []
    escaped = "*".join(map(glob.escape, os.path.expanduser(pattern).split("*")))
    found = {match for root in (folder, None) for match in glob.glob(escaped, root_dir=root)}
    return sorted((match for match in found if _find(match, folder)), key=_natural_order)


def _files_in(folder: Path) -> list[Path]:
    """Return the sequence files of a folder. Its subfolders may be other barcodes, so they stay."""
    from spliceweave.formats.sequences import holds_sequences

    try:
        entries = [each for each in folder.iterdir() if not each.name.startswith(".")]
    except OSError as error:
        problem = f"{folder} cannot be read: {error.strerror}"
        raise SpliceweaveError(problem, "Check its permissions.") from None
    files = [
        Path(locate(str(each), "transcripts", folder))
        for each in sorted(entries, key=_natural_order)
        if not each.is_dir()
        and (_READS.search(each.name) or (each.is_file() and holds_sequences(each)))
    ]
    if not files:
        has_folders = any(each.is_dir() for each in entries)
        inside = f"Name the subfolders that are this sample, or all as '{folder}/*/'."
        remedy = inside if has_folders else "Give a folder of FASTA, FASTQ or BAM files."
        raise SpliceweaveError(f"the folder {folder} holds no sequence file", remedy)
    return files


def _natural_order(path: str | Path) -> tuple[str, str]:
    """Put `reads_2` before `reads_10`, as a sequencer wrote them."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), str(path)), str(path)
