"""Where compiled kernels are kept, and when they are thrown away."""

import atexit
import os
import re
import shutil
import stat
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

_KEPT_SECONDS = 30 * 24 * 3600
# The cache may be a folder that holds other things too.
_MODULE_FOLDER = re.compile(r"[0-9a-f]{16}/[^/]+\.\w+-[0-9a-f]{16}")


def writable_root(name: str) -> Path:
    """Return the folder of this name in the cache, or failing that, among the temporary files."""
    with suppress(OSError):
        home = os.environ.get("SPLICEWEAVE_CACHE") or user_cache_path("spliceweave")
        return _writable(Path(home, name))
    with suppress(OSError):
        return _writable(_private_folder() / name)
    folder = tempfile.mkdtemp(prefix="spliceweave-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return _writable(Path(folder, name))


def _writable(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder


def _private_folder() -> Path:
    """What the cache holds gets executed, so nobody else may be able to write there."""
    folder = Path(tempfile.gettempdir(), f"spliceweave-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(folder)
    return folder


def use_folder(folder: Path) -> None:
    """Make a module's folder, or note that it is still in use."""
    folder.mkdir(parents=True, exist_ok=True)
    with suppress(OSError):
        os.utime(folder)


def remove_unused(home: Path) -> None:
    """Remove the modules' folders that nothing has used for a month, whatever their build."""
    for folder in home.glob("*/*"):
        with suppress(OSError):
            is_ours = _MODULE_FOLDER.fullmatch(folder.relative_to(home).as_posix())
            if is_ours and folder.stat().st_mtime < time.time() - _KEPT_SECONDS:
                shutil.rmtree(folder)
                folder.parent.rmdir()  # This fails unless the build's last folder has gone.
