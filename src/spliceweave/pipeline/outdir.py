"""Keeping a run's folder to one run at a time, in a way that a kill leaves nothing to undo."""

from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from spliceweave.core.errors import SpliceweaveError

_held: list[BaseFileLock] = []


def claim(outdir: str | Path) -> None:
    """Lock the folder until this process ends, and remove what killed jobs left half-written.

    The system lifts this lock when its holder dies, which Snakemake's own lock files do not.
    """
    outdir = Path(outdir)
    outdir.mkdir(parents=True, exist_ok=True)
    lock = FileLock(outdir / ".lock", thread_local=False)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        remedy = "Wait for it to end, or choose another folder."
        raise SpliceweaveError("another run is writing here", remedy, outdir.resolve()) from None
    except NotImplementedError:  # Some cluster file systems have no locks.
        return
    _held.append(lock)
    for folder in ("*", "*/work", "_genomes/*", "_pairs/*", "_pairs/*/work"):
        for scratch in outdir.glob(f"{folder}/.[0-9]*.partial.*"):
            scratch.unlink(missing_ok=True)
