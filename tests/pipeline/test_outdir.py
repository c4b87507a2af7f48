"""The locks, also on file systems that refuse `flock`."""

import errno
import os
import signal
import subprocess
import sys

import pytest

from spliceweave.core import locks
from spliceweave.core.errors import SpliceweaveError
from spliceweave.pipeline.outdir import lock_outdir

NO_FLOCK = """
import errno, fcntl, os, socket, sys
def refuse(*_):
    raise OSError(errno.ENOLCK, "No locks available")
fcntl.flock = refuse
"""
KILLED_RUN = """
socket.gethostname = lambda: sys.argv[2]
from spliceweave.core import locks
from spliceweave.pipeline.outdir import lock_outdir
locks.LEASE_SECONDS = 0.6
lock_outdir(sys.argv[1])
os.kill(os.getpid(), 9)
"""
KERNEL = """
from spliceweave.core.jit import kernel
print(kernel(lambda x: x + 1)(41))
"""


def refuse_flock(monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", refuse)
    monkeypatch.setattr(locks, "LEASE_SECONDS", 0.6)


@pytest.mark.parametrize("code", [None, errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_folder_takes_one_run_and_is_swept(tmp_path, monkeypatch, code):
    if code:
        refuse_flock(monkeypatch, code)
    (tmp_path / "s").mkdir()
    (scratch := tmp_path / "s" / ".12.partial.summary.tsv").touch()
    lock_outdir(tmp_path)
    assert not scratch.exists()
    with pytest.raises(SpliceweaveError, match="another run"):
        lock_outdir(tmp_path)


def test_a_run_killed_on_another_host_leaves_nothing_to_undo(tmp_path, monkeypatch):
    killed = subprocess.run([sys.executable, "-c", NO_FLOCK + KILLED_RUN, tmp_path, "node17"])
    lease = tmp_path / ".lock.lease"
    assert killed.returncode == -signal.SIGKILL and "node17" in lease.read_text()
    refuse_flock(monkeypatch, errno.ENOLCK)
    lock_outdir(tmp_path)
    assert "node17" not in lease.read_text()


def test_kernels_are_cached_without_flock(tmp_path):
    (script := tmp_path / "script.py").write_text(NO_FLOCK + KERNEL)
    environment = {**os.environ, "SPLICEWEAVE_CACHE": str(tmp_path)}
    assert subprocess.check_output([sys.executable, script], env=environment) == b"42\n"
    assert list(tmp_path.rglob("*.nbc")) and not list(tmp_path.rglob("*.lease"))
