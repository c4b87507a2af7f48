"""Keeping a run's folder to one run at a time, in a way that a kill leaves nothing to undo."""

import atexit
import sys
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, Timeout

from spliceweave.core import locks
from spliceweave.core.errors import SpliceweaveError
from spliceweave.pipeline.job import tell


def lock_outdir(outdir: str | Path) -> None:
    """Lock the folder until this process ends, and remove what killed jobs left half-written.

    This lock ends with its holder, which Snakemake's own lock files do not.
    """
    outdir = Path(outdir)
    outdir.mkdir(parents=True, exist_ok=True)
    lock = locks.file_lock(outdir / ".lock")
    if not _acquire(lock, 0) and (locks.has_flock(outdir) or not _outwait_lease(lock)):
        remedy = "Wait for it to end, or choose another folder."
        raise SpliceweaveError("another run is writing here", remedy, outdir.resolve())
    atexit.register(lock.release)
    for folder in ("*", "*/work", "_genomes/*", "_joint/*", "_pairs/*", "_pairs/*/work"):
        for scratch in outdir.glob(f"{folder}/.[0-9]*.partial.*"):
            scratch.unlink(missing_ok=True)


def _acquire(lock: BaseFileLock, seconds: float) -> bool:
    with suppress(Timeout):
        lock.acquire(timeout=seconds)
    return lock.is_locked


def _outwait_lease(lock: BaseFileLock) -> bool:
    """Only time tells a run on another host from one that was killed there."""
    seconds = 1.5 * locks.LEASE_SECONDS
    tell(f"Waiting up to {seconds:.0f} seconds to see if an earlier run is alive.", sys.stderr)
    return _acquire(lock, seconds)


def sample_folder(results: Path) -> Path:
    """Return a sample's folder, given that or the folder of a run with just one sample."""
    found = [*results.glob("summary.tsv")] or sorted(results.glob("*/summary.tsv"))
    if not found:
        raise SpliceweaveError(
            "found no summary.tsv", "Give the folder of a finished run.", results
        )
    if len(found) > 1:
        remedy = f"Give the folder of one, such as {found[0].parent}."
        raise SpliceweaveError(f"this run has {len(found)} samples", remedy, results)
    return found[0].parent
