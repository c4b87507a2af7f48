"""Handing Snakemake's local `script:` jobs to a fork server."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from typing import Any

from spliceweave.pipeline.fork_server import ForkServer, JobRequest


@contextmanager
def scripts_forked_by(server: ForkServer) -> Iterator[None]:
    """Let the server run each Python script that needs no environment of its own."""
    from snakemake.script import PythonScript

    usual = PythonScript.execute_script

    def execute(self: Any, fname: str, edit: bool = False) -> None:
        is_plain = not (self.conda_env or self.container_img or self.env_modules)
        if not (is_plain and _fork(server, fname, self.resources, self.bench_record)):
            usual(self, fname, edit)

    PythonScript.execute_script = execute
    try:
        yield
    finally:
        PythonScript.execute_script = usual


def _fork(server: ForkServer, script: str, resources: Any, record: Any) -> bool:
    """Run a script as Snakemake's shell would, and tell whether the server was there to do it."""
    from snakemake.benchmark import benchmarked

    def watch(pid: int) -> AbstractContextManager[object]:
        return nullcontext() if record is None else _despite_an_early_end(benchmarked(pid, record))

    environment = dict(os.environ)
    if folder := resources.get("tmpdir"):
        environment |= dict.fromkeys(("TMPDIR", "TMP", "TEMPDIR", "TEMP"), folder)
    outcome = server.run(JobRequest(script, os.getcwd(), environment), watch)
    if outcome is None:
        return False
    if outcome.status:
        raise subprocess.CalledProcessError(outcome.status, script)
    if record is not None:  # Snakemake only samples, and so misses peaks and whole short jobs.
        record.max_rss, record.cpu_time = outcome.peak_megabytes, outcome.cpu_seconds
        record.running_time = record.running_time or outcome.cpu_seconds
        record.data_collected = True
    return True


@contextmanager
def _despite_an_early_end(watching: AbstractContextManager[object]) -> Iterator[None]:
    """A job may be gone before the watch on it begins."""
    import psutil

    with ExitStack() as stack:
        with suppress(psutil.NoSuchProcess):
            stack.enter_context(watching)
        yield
