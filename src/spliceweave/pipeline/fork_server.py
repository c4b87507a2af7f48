"""A process that loads the library and its kernels once, and forks for each local job.

A new interpreter needs a second to import numba and to load kernels, and a fork a hundredth. Each
job is still a process of its own, with its own log, exit status and memory.

The client sends the server one end of a new socket pair for each job. Over it go lines of JSON: the
`JobRequest`, and in return the job's process id and its `JobResult`.
"""

import gc
import json
import os
import runpy
import select
import signal
import socket
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from functools import partial
from typing import NamedTuple, NoReturn

Work = Callable[[], None]

# No job has matrices that are worth the threads which OpenBLAS would keep spinning.
_OPENBLAS = {"OPENBLAS_NUM_THREADS": "1"}
# Left alone, glibc hands a freed array back to the system, and the next pays for each page again.
_MALLOC = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(64 << 20)}


class JobRequest(NamedTuple):
    """A Python script to run, in a folder and with an environment."""

    script: str
    folder: str
    environment: dict[str, str]


class JobResult(NamedTuple):
    """How a job ended. A negative status is the signal that killed it."""

    status: int
    cpu_seconds: float = 0
    peak_megabytes: float = 0


class ForkServer:
    """Starts the server, which ends with this object's `close` or with this process."""

    def __init__(self, compilers: int = 0) -> None:
        """Let this many processes compile what the cache lacks, once there is a job."""
        self._control, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno()), str(compilers)],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env={**_MALLOC, **os.environ, **_OPENBLAS},
            )

    def run(
        self, request: JobRequest, watch: Callable[[int], AbstractContextManager[object]]
    ) -> JobResult | None:
        """Run a job inside `watch(its process id)`. Return None if no server is left to do so."""
        ours, theirs = socket.socketpair()
        with ours, ours.makefile("rb") as replies:
            try:
                with theirs:
                    socket.send_fds(self._control, [b"."], [theirs.fileno()])
                _send(ours, request)
                pid = json.loads(replies.readline())
            except (OSError, ValueError):
                return None
            with watch(pid):
                reply = replies.readline()
        return JobResult(*json.loads(reply)) if reply else JobResult(-signal.SIGKILL)

    def close(self) -> None:
        """End the server and all that it still runs."""
        self._control.close()
        self._process.terminate()
        self._process.wait()


def _send(channel: socket.socket, message: object) -> None:
    channel.sendall(json.dumps(message).encode() + b"\n")


class _Server:
    """It has just one thread, since a fork would copy the locks that another one holds."""

    def __init__(self, control: socket.socket) -> None:
        self._control = control
        self._children: dict[int, socket.socket | None] = {}
        self._signals, self._alarm = socket.socketpair()
        self._alarm.setblocking(False)
        signal.set_wakeup_fd(self._alarm.fileno())
        for number in (signal.SIGCHLD, signal.SIGTERM):
            signal.signal(number, lambda *_: None)

    def serve(self, chores: Iterator[object], helpers: Callable[[], Sequence[Work]]) -> None:
        """Do the chores while nothing else waits, and start the helpers with the first job."""
        is_first = has_chores = True
        while True:
            sockets = [self._signals, self._control]
            ready = select.select(sockets, [], [], 0 if has_chores else None)[0]
            if self._signals in ready:
                if signal.SIGTERM in self._signals.recv(4096):
                    return
                self._reap(os.WNOHANG)
            elif ready:
                handles = socket.recv_fds(self._control, 1, 1)[1]
                if not handles:
                    return
                self._start(socket.socket(fileno=handles[0]))
                for helper in helpers() if is_first else ():
                    self._fork(helper, None)
                is_first = False
            else:
                has_chores = next(chores, None) is not None

    def stop(self) -> None:
        """End the children, and wait for them."""
        for pid in self._children:
            os.kill(pid, signal.SIGTERM)
        self._reap(0)

    def _start(self, channel: socket.socket) -> None:
        with suppress(OSError, ValueError), channel.makefile("rb") as lines:
            request = JobRequest(*json.loads(lines.readline()))
            _send(channel, self._fork(partial(_run_script, request), channel))
            return
        channel.close()

    def _fork(self, work: Work, channel: socket.socket | None) -> int:
        """The child keeps its channel open, so the client waits for it even if the server dies."""
        gc.freeze()  # A collection in the child would copy every page that holds an object.
        # A signal must wait until the child has put the usual handlers back.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        try:
            if not (pid := os.fork()):
                self._become_child(channel is not None)
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)
                _exit_after(work)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        self._children[pid] = channel
        return pid

    def _become_child(self, is_job: bool) -> None:
        signal.set_wakeup_fd(-1)
        for number in (signal.SIGCHLD, signal.SIGTERM):
            signal.signal(number, signal.SIG_DFL)
        signal.signal(signal.SIGINT, signal.default_int_handler if is_job else signal.SIG_DFL)
        for each in (self._control, self._signals, self._alarm, *self._children.values()):
            if each:
                each.close()
        gc.enable()

    def _reap(self, options: int) -> None:
        for pid in list(self._children):
            ended, status, usage = os.wait4(pid, options)
            if ended and (channel := self._children.pop(pid)):
                cost = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
                with channel, suppress(OSError):
                    _send(channel, JobResult(os.waitstatus_to_exitcode(status), *cost))


def _run_script(request: JobRequest) -> None:
    os.chdir(request.folder)
    os.environ.clear()
    os.environ.update(request.environment)
    runpy.run_path(request.script, run_name="__main__")


def _exit_after(work: Work) -> NoReturn:
    """End as the interpreter would, but without taking its memory apart."""
    status = 1
    try:
        work()
        status = 0
    except SystemExit as end:
        status = end.code if isinstance(end.code, int) else int(end.code is not None)
    except KeyboardInterrupt:
        status = 128 + signal.SIGINT
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(status)


def _main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the jobs, whose ends we report.
    gc.disable()
    control, compilers = map(int, sys.argv[1:])
    from spliceweave.pipeline import preload

    preload.import_library()
    server = _Server(socket.socket(fileno=control))
    try:
        server.serve(preload.load_kernels(), partial(preload.compilers, compilers))
    finally:
        server.stop()


if __name__ == "__main__":
    _exit_after(_main)
