"""The cluster profiles. `make test-slurm` runs these, as root, on a machine without a cluster."""

import os
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.pipeline.running import EXAMPLE, execute, results_of, run
from tests.programs import need

pytestmark = pytest.mark.slurm

# The executor plugin drops SLURM_CONF inside a job, so only this place will do.
SYSTEM_CONFIG = Path("/etc/slurm/slurm.conf")


def wait_until(is_ready):
    deadline = time.monotonic() + 60
    while not is_ready():
        assert time.monotonic() < deadline, "a daemon did not come up"
        time.sleep(0.2)


@pytest.fixture(scope="module")
def slurm():
    if os.geteuid():
        pytest.fail("needs root")
    for program in ("munged", "slurmctld", "slurmd", "sbatch"):
        need(program, or_fail=True)
    if SYSTEM_CONFIG.exists():
        pytest.fail(f"{SYSTEM_CONFIG} exists, and this test will not touch a real cluster")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm")))
        folder.chmod(0o755)

        def start(*command):
            daemon = stack.enter_context(subprocess.Popen(command))
            stack.callback(daemon.terminate)

        template = Path(__file__).with_name("slurm.conf").read_text()
        stack.callback(SYSTEM_CONFIG.unlink)
        host = socket.gethostname().partition(".")[0]
        SYSTEM_CONFIG.write_text(template.format(host=host, folder=folder))
        (key := folder / "munge.key").touch(0o600)
        key.write_bytes(os.urandom(128))
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        start("munged", "--foreground", f"--socket={folder}/munge.sock", *files)
        wait_until((folder / "munge.sock").exists)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_until(lambda: "idle" in subprocess.getoutput("sinfo --noheader"))
        stack.callback(subprocess.run, ["scancel", "--partition=main"])
        yield


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    run(*EXAMPLE, "--outdir", folder := tmp_path_factory.mktemp("local"))
    return results_of(folder / "example")


def test_slurm_gives_the_records_of_a_local_run(slurm, local, tmp_path):
    run(
        *(*EXAMPLE, "--outdir", tmp_path, "--profile", "slurm", "--config", "shards=2"),
        *("--max-threads=2", "--slurm-status-command=squeue", "--slurm-no-account"),
        *("--slurm-init-seconds-before-status-checks=1", "--seconds-between-status-checks=1"),
    )
    assert results_of(tmp_path / "example") == local
    assert execute("squeue", "--states=completed", "--noheader").count("\n") >= 15


def test_the_generic_profile_gives_the_records_of_a_local_run(local, tmp_path):
    """A stand-in for qsub notes its options and runs the job at once."""
    (qsub := tmp_path / "qsub").write_text(
        '#!/bin/sh\necho "$@" >> "$0.log"\nfor script; do :; done\nsh "$script" >&2\necho $$\n'
    )
    qsub.chmod(0o755)
    run(
        *(*EXAMPLE, "--outdir", tmp_path, "--profile", "cluster", "--max-threads=2"),
        "--seconds-between-status-checks=1",
        env={**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"},
    )
    assert results_of(tmp_path / "example") == local
    assert "-N align -l select=1:ncpus=1:mem=" in (tmp_path / "qsub.log").read_text()
