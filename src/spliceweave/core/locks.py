"""Locks between processes that a kill does not leave behind, on any file system."""

import fcntl
import tempfile
from pathlib import Path

import filelock

LEASE_SECONDS = 30.0


def file_lock(path: Path) -> filelock.BaseFileLock:
    """Return the system's lock, or a lease where there is none, as on many cluster file systems.

    A lease is a file that its holder keeps touching. Another process takes it over at once if the
    holder has died on the same host, or else after watching it lie untouched for `LEASE_SECONDS`.
    """
    if has_flock(path.parent):
        return filelock.FileLock(path, thread_local=False)
    return filelock.SoftFileLease(f"{path}.lease", lease_duration=LEASE_SECONDS, thread_local=False)


def has_flock(folder: Path) -> bool:
    """Tell whether files in a folder can be locked. File systems refuse with various errors."""
    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.flock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True
