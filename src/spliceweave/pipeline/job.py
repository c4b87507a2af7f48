"""The frame around every script: its log, its progress and its error boundary."""

import gc
import os
import signal
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from spliceweave.core.errors import SpliceweaveError

# Opens the last line of a log, where the fault is one that the user can mend.
ERROR_PREFIX = "Error: "

_SECONDS_BETWEEN_REPORTS = 10
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # Jobs make many objects, and hardly any cycles.


def tell(text: str, terminal: TextIO) -> None:
    """Show a line. A run goes on even if nobody listens any more, as after `| head`."""
    with suppress(OSError):
        print(text, file=terminal, flush=True)


class Job:
    """What a script can tell the user. Each line goes to the log and to the terminal."""

    def __init__(self, title: str, log: TextIO, terminal: TextIO) -> None:
        self._title, self._log, self._terminal = title, log, terminal
        self._last_report = time.monotonic()

    def say(self, text: str) -> None:
        """Tell the user one thing."""
        print(text, file=self._log, flush=True)
        tell(f"{self._title}: {text}", self._terminal)

    def progress(self, done: int, total: int) -> None:
        """Report how far the work is, every few seconds."""
        if time.monotonic() - self._last_report >= _SECONDS_BETWEEN_REPORTS:
            self._last_report = time.monotonic()
            self.say(f"{done / max(total, 1):.0%} done")


@contextmanager
def running(snakemake: Any) -> Iterator[Job]:
    """Run a script's body. Bad input ends it with a message, and a bug with a traceback."""
    gc.freeze()  # The collector would walk all that was imported, again and again.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    terminal = os.fdopen(os.dup(2), "w", errors="backslashreplace")
    names = map(snakemake.wildcards.get, ("sample", "pair", "joint"))
    place = next(filter(None, names), "genome")
    if hasattr(snakemake.wildcards, "shard"):
        place += f", shard {snakemake.wildcards.shard}"
    try:
        with open(snakemake.log[0], "w", encoding="utf-8", errors="backslashreplace") as log:
            os.dup2(log.fileno(), 2)
            job = Job(place, log, terminal)
            _announce_compiling(job)
            yield job
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except SpliceweaveError as error:
        _fail(f"{ERROR_PREFIX}{error}", terminal)
    except OSError as error:
        remedy = "Check the free space and the permissions, then run the same command again."
        problem = os.strerror(error.errno) if error.errno else str(error)
        _fail(f"{ERROR_PREFIX}{SpliceweaveError(problem, remedy, error.filename)}", terminal)
    except MemoryError:
        _fail(f"{ERROR_PREFIX}{snakemake.rule} ran out of memory. Give it more.", terminal)
    except Exception:
        _fail(traceback.format_exc(), terminal)
    gc.freeze()  # That halves the time that Python takes to end.


def _announce_compiling(job: Job) -> None:
    """Explain the silence of a first run."""
    if "numba" not in sys.modules:
        return
    from numba.core import event

    class Announcer(event.Listener):
        has_spoken = False

        def on_start(self, _: object) -> None:
            if not self.has_spoken:
                self.has_spoken = True
                job.say("compiling for this CPU, which only the first run does")

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Announcer())


def _fail(message: str, terminal: TextIO) -> None:
    tell(message, terminal)
    with suppress(OSError):  # The disk may be full.
        os.write(2, f"{message}\n".encode(errors="backslashreplace"))
    sys.exit(1)
