"""Running the bundled workflow inside this process, with less of Snakemake's chatter."""

import gc
import hashlib
import json
import logging
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.output import open_output
from spliceweave.pipeline.bundle import BUNDLE
from spliceweave.pipeline.config import Config
from spliceweave.pipeline.fork_server import ForkServer
from spliceweave.pipeline.forked_jobs import scripts_forked_by
from spliceweave.pipeline.job import ERROR_PREFIX, tell

_READING_RULES = ("prepare_transcripts", "prepare_genome", "check_inputs", "check_truth")
_OPTIONAL = ("numpy", "pandas", "polars", "requests", "PIL")


@contextmanager
def without_traceback() -> Iterator[None]:
    """The error boundary of a Snakefile, where Snakemake would add a traceback."""
    try:
        yield
    except SpliceweaveError as error:
        tell(f"{ERROR_PREFIX}{error}", sys.stderr)
        sys.exit(1)


def launch(
    config: Config,
    outdir: Path,
    arguments: Sequence[str],
    terse: bool,
    server: ForkServer | None = None,
) -> int:
    """Run the workflow in `outdir`, and return the exit status.

    Args:
        config: A complete config, with full paths.
        outdir: Where the results go, and Snakemake's own records.
        arguments: For Snakemake.
        terse: Whether to show one line for each job instead of Snakemake's log.
        server: What runs the scripts of local jobs, in place of a new interpreter for each.
    """
    is_plain = terse and "SNAKEMAKE_PROFILE" not in os.environ
    with _without_extras() if is_plain else nullcontext():
        return _launch(config, outdir, arguments, terse, server)


def _launch(
    config: Config, outdir: Path, arguments: Sequence[str], terse: bool, server: ForkServer | None
) -> int:
    gc.disable()  # Snakemake's imports make no garbage, and go faster unwatched.
    from snakemake import cli
    from snakemake.logging import logger

    gc.freeze()
    gc.enable()
    # Cluster jobs read this file when they start, so another config gets another name.
    text = json.dumps({**config, "outdir": "."}, ensure_ascii=True)
    saved = (
        outdir.resolve() / ".snakemake" / f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
    )
    saved.parent.mkdir(parents=True, exist_ok=True)
    with open_output(saved) as file:
        file.write(text)
    ours = [f"--snakefile={BUNDLE / 'Snakefile'}", f"--directory={outdir.resolve()}"]
    # These stand in for profiles/default, which Snakemake would announce and parse twice for.
    ours += [f"--configfile={saved}", "--workflow-profile=none", "--scheduler=greedy"]
    ours += ["--nolock", "--rerun-incomplete"]
    view = _View(terse, verbose="--verbose" in arguments)
    logger.addFilter(view)
    status = 0
    try:
        with scripts_forked_by(server) if server else nullcontext():
            cli.main([*ours, *arguments])
    except SystemExit as end:
        status = int(end.code or 0)
    finally:
        logger.removeFilter(view)
        # The scheduler leaves timers behind, which would hold the process for a second.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
        gc.freeze()  # That halves the time that Python takes to end.
    if terse and not status and not view.has_seen_job:
        tell("Nothing to be done: all results are up to date.", sys.stderr)
    return status


@contextmanager
def _without_extras() -> Iterator[None]:
    """Spare a plain local run what Snakemake imports just in case, which is a third of its start.

    Meanwhile this process has only the built-in executors, and lacks the modules in `_OPTIONAL`.
    Jobs have processes of their own.
    """
    from snakemake_interface_common.plugin_registry import PluginRegistryBase
    from snakemake_interface_report_plugins.registry import ReportPluginRegistry

    registries: tuple[Any, ...] = PluginRegistryBase, ReportPluginRegistry
    usual = [registry.collect_plugins for registry in registries]
    hidden = [module for module in _OPTIONAL if module not in sys.modules]
    for registry in registries:
        registry.collect_plugins = _collect_nothing
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for module in hidden:
            del sys.modules[module]
        for registry, collect in zip(registries, usual, strict=True):
            registry.collect_plugins = collect
        for registry in PluginRegistryBase.__subclasses__():
            registry._instance = None  # The next to be made looks for its plugins.


def _collect_nothing(self: Any) -> None:
    self.plugins = {}


class _View(logging.Filter):
    """Drops what Snakemake adds to a job's own error message, and if `terse`, its routine log.

    It goes by a record's event and level, and by the exception being handled, never by its words.
    """

    def __init__(self, terse: bool, verbose: bool) -> None:
        super().__init__()
        self._terse, self._verbose = terse, verbose
        self._stopping = self._explained = self.has_seen_job = False

    def filter(self, record: logging.LogRecord) -> bool:
        event = getattr(record, "event", None)
        if self._verbose:
            return True
        if event == "error" and _script_status() is not None:
            return False
        if not self._terse:
            return True
        if self._stopping:
            return False
        if isinstance(sys.exception(), KeyboardInterrupt):
            self._stopping = True
            tell("Interrupted. The same command finishes the run.", sys.stderr)
        elif event == "job_error":
            self._explain(record.__dict__["rule_name"], record.__dict__["log"])
        elif event == "job_started":
            # Snakemake sets its own handler just before, and that one can deadlock.
            signal.signal(signal.SIGTERM, _stop)
        elif event == "job_info":
            self.has_seen_job = True
            tell(getattr(record, "rule_msg", None) or record.getMessage(), sys.stderr)
        return record.levelno > logging.INFO and not self._explained

    def _explain(self, rule: str, logs: list[str]) -> None:
        said, self._explained = "", True
        with suppress(OSError, IndexError):
            said = Path(logs[0]).read_text(encoding="utf-8")
        if f"\n{ERROR_PREFIX}" not in f"\n{said}":
            is_killed = _script_status() in (-signal.SIGKILL, 128 + signal.SIGKILL)
            fate = "was killed, perhaps for lack of memory" if is_killed else "failed"
            log = Path(*logs[:1]).resolve()
            tell(f"The step {rule} {fate}. Its log is {log}", sys.stderr)
        elif rule in _READING_RULES:
            self._stopping = True  # Spare the user the wait for an index that is now useless.
            _end_own_jobs()


def _script_status() -> int | None:
    """Return the exit status of the script whose failure this thread is handling, if any."""
    error = sys.exception()
    while error:
        if isinstance(error, subprocess.CalledProcessError):
            return error.returncode
        error = error.__context__
    return None


def _stop(*_: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # A second one must not cut the clean-up short.
    _end_own_jobs()
    raise KeyboardInterrupt


def _end_own_jobs() -> None:
    import psutil

    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.terminate()
