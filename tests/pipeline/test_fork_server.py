"""Jobs that are forked from one preloaded process, and the list of kernels that it prepares."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, nullcontext
from types import SimpleNamespace

import psutil
import pytest

from spliceweave.pipeline import preload, signatures
from spliceweave.pipeline.fork_server import ForkServer, JobRequest

WAIT = "import signal; signal.pause()"


@pytest.fixture(scope="module")
def server():
    with closing(ForkServer()) as server:
        yield server


def run(server, folder, text, watch=nullcontext):
    script = folder / f"{abs(hash(text))}.py"
    script.write_text(text)
    return server.run(JobRequest(str(script), str(folder), {"WORD": "é"}), watch)


def test_a_job_has_its_folder_and_environment_and_leaves_nothing_behind(server, tmp_path):
    text = "import os, sys; open('o', 'a').write(os.environ['WORD'] * ('numba' in sys.modules))\n"
    text += "assert not hasattr(sys, 'mark'); sys.mark = 1"
    assert [run(server, tmp_path, text).status for _ in range(2)] == [0, 0]
    assert (tmp_path / "o").read_text() == "éé"


@pytest.mark.parametrize(("text", "status"), [("raise SystemExit(3)", 3), ("1 / 0", 1), ("(", 1)])
def test_a_job_ends_as_an_interpreter_would(server, tmp_path, text, status):
    assert run(server, tmp_path, text).status == status


@pytest.mark.parametrize(("number", "status"), [(9, -9), (15, -15), (signal.SIGINT, 130)])
def test_a_signal_ends_a_job_and_not_the_server(server, tmp_path, number, status):
    assert run(server, tmp_path, f"import os; os.kill(os.getpid(), {number:d})").status == status


def test_memory_is_each_jobs_own(server, tmp_path):
    large, small = (
        run(server, tmp_path, f"b'x' * ({size} + len(__name__))") for size in (2**28, 0)
    )
    assert large.peak_megabytes > 256 and large.peak_megabytes > small.peak_megabytes + 200


def test_jobs_run_side_by_side(server, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    texts = "open('pipe', 'w').write('x')", "assert open('pipe').read() == 'x'"
    with ThreadPoolExecutor(2) as pool:
        outcomes = pool.map(lambda text: run(server, tmp_path, text), texts)
        assert [outcome.status for outcome in outcomes] == [0, 0]


def test_closing_ends_the_jobs_and_leaves_later_ones_to_the_caller(tmp_path):
    server = ForkServer()

    @contextmanager
    def close_meanwhile(pid):
        server.close()
        assert not psutil.pid_exists(pid)
        yield

    assert run(server, tmp_path, WAIT, close_meanwhile).status == -signal.SIGTERM
    assert run(server, tmp_path, "pass") is None


def test_the_list_of_kernels_is_up_to_date():
    code = f"import {signatures.__name__} as s; print(s.record_signatures(), end='')"
    lines = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert lines == signatures.LIST.read_text().splitlines(), f"Run python -m {signatures.__name__}"
    # The types that come back from the list are those under which the calls were cached.
    assert len(list(preload.load_kernels())) == len(lines) and not preload.compilers(2)


def test_compilers_share_out_whole_packages_from_the_last(monkeypatch):
    names = "a.one", "b.cached", "c.one", "d.one", "c.two"
    listed = [signatures.Signature(SimpleNamespace(__module__=name), ()) for name in names]
    done = []
    monkeypatch.setattr(preload, "listed_signatures", lambda: listed)
    monkeypatch.setattr(preload, "is_cached", lambda kernel, _: "cached" in kernel.__module__)
    monkeypatch.setattr(preload, "compile_unless_busy", lambda k, _: done.append(k.__module__))
    first, second = preload.compilers(2)
    first()
    second()
    assert done == ["d.one", "c.one", "c.two", "a.one"]
