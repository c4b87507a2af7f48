"""What jobs ask of a scheduler, and how their fate is learned, with stand-ins for PBS."""

import os
import re
import subprocess

import pytest

from spliceweave.pipeline.bundle import BUNDLE
from spliceweave.pipeline.plan import thread_count
from tests.pipeline.running import SNAKEMAKE, execute, run

PROFILE = BUNDLE / "profiles" / "cluster"
# The job gets a process group of its own, which its first attempt kills as a scheduler would.
QSUB = """
echo "$@" >>"$0.log"
for script; do :; done
setsid "$script" >/dev/null 2>&1 &
echo $$.pbs
"""
SNAKEFILE = """
from spliceweave.pipeline.plan import memory, runtime

rule greedy:
    output: "done"
    resources: mem_mb=memory(100), runtime=runtime(1)
    shell: "[ {resources.mem_mb} -gt 100 ] || kill -KILL 0; touch {output}"
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a shell command on the path, and work in a folder with an awkward name."""
    (folder := tmp_path / "it's here").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")

    def install(name, body):
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
        return tmp_path / name

    return install


def test_a_killed_job_is_retried_with_twice_the_memory_and_time(install, tmp_path):
    install("qsub", QSUB)
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    (tmp_path / "profiles").symlink_to(BUNDLE / "profiles")
    options = ["--profile", PROFILE, "--seconds-between-status-checks=1", "--workflow-profile=none"]
    execute(*SNAKEMAKE, *options, cwd=tmp_path, timeout=300)
    asked = re.findall(r"mem=(\d+)mb -l walltime=(\d+)", (tmp_path / "qsub.log").read_text())
    assert asked == [("100", "60"), ("200", "120")] and (tmp_path / "done").exists()


@pytest.mark.parametrize(("code", "expected"), [(0, "success"), (3, "failed")])
def test_a_job_that_ends_gives_its_status(install, code, expected):
    script = install("job", f"exit {code}").rename(os.path.abspath("job"))
    install("qsub", '"$1"; echo 7.pbs')
    assert execute("sh", PROFILE / "submit.sh", "qsub", script) == "7.pbs\n"
    assert execute(PROFILE / "status.sh", "7.pbs") == f"{expected}\n"


@pytest.mark.parametrize(
    ("has_started", "silence", "qstat", "expected"),
    [
        (False, 999, "echo '    job_state = Q'", "running"),
        (False, 999, "echo 'cannot connect to server' >&2; exit 1", "running"),
        (False, 999, "echo 'qstat: Unknown Job Id 7.pbs' >&2; exit 153", "failed"),
        (True, 0, "exit 1", "running"),
        (True, 999, "echo '    job_state = S'", "running"),
        (True, 40, "echo '    job_state = C'", "running"),
        (True, 999, "echo '    job_state = C'", "failed"),
        (True, 999, "echo 'qstat: 7.pbs Job has finished, use -x or -H' >&2; exit 35", "failed"),
        (True, 999, "exit 127", "failed"),
    ],
)
def test_a_silent_job_on_another_host(install, has_started, silence, qstat, expected):
    install("qstat", qstat)
    install("qsub", "echo 7.pbs")
    execute("sh", PROFILE / "submit.sh", "qsub", install("job", "true"))
    if has_started:
        subprocess.run("echo node17 1 >.snakemake/jobs/7.pbs/process", shell=True, check=True)
    heartbeat = ".snakemake/jobs/7.pbs/heartbeat"
    os.utime(heartbeat, (os.path.getmtime(heartbeat) - silence,) * 2)
    assert execute(PROFILE / "status.sh", "7.pbs") == f"{expected}\n"


def test_threads_follow_the_work(tmp_path):
    (small := tmp_path / "small.fa").write_text(">a\nACGT\n" * 20)
    (large := tmp_path / "large.fa").write_text(">a\nACGT\n" * 1_000_000)
    assert thread_count(32, small) == 1
    assert [thread_count(32, large, shards) for shards in (1, 10, 100)] == [32, 4, 1]


def test_a_bare_executor_is_not_held_to_this_machines_cores(install, tmp_path):
    threads = os.cpu_count() + 1
    (tiny := tmp_path / "tiny.fa").write_text(">a\nACGT\n")
    refuse = install("refuse", 'echo "$1" >>"$0.log"; exit 1')
    run(
        *("--transcripts", tiny, "--genome", tiny, "--outdir", tmp_path / "out", "--jobs=9"),
        *("--executor", "cluster-generic", f"--cluster-generic-submit-cmd={refuse} {{threads}}"),
        *("--set-threads", f"prepare_genome={threads}", "--seconds-between-status-checks=1"),
        status=1,
    )
    assert str(threads) in (tmp_path / "refuse.log").read_text().split()
