"""Installing as a user does, outside the checkout. `make test-install` runs these.

SPLICEWEAVE_PYTHONS may list the interpreters to try, parted by spaces.
"""

import os
import sys

import pytest

from spliceweave.pipeline.bundle import BUNDLE
from tests.pipeline.running import EXAMPLE, execute, records_of
from tests.programs import need

pytestmark = pytest.mark.install


@pytest.mark.parametrize("source", ["wheel", "git"])
@pytest.mark.parametrize("python", os.environ.get("SPLICEWEAVE_PYTHONS", sys.executable).split())
def test_a_new_environment_runs_the_example(python, source, tmp_path):
    clean = {"cwd": tmp_path, "env": {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}}
    execute(python, "-m", "venv", "venv", **clean)
    pip, spliceweave = tmp_path / "venv/bin/pip", tmp_path / "venv/bin/spliceweave"
    package = f"git+{BUNDLE.as_uri()}"
    if source == "git":
        need("git", or_fail=True)
    else:
        execute(pip, "wheel", "--no-deps", BUNDLE, **clean)
        (package,) = tmp_path.glob("*.whl")
    execute(pip, "install", "--no-compile", package, **clean)
    execute(spliceweave, "run", *EXAMPLE, "--outdir", "out", **clean)
    records = records_of(tmp_path / "out/example")
    assert sum(not record.is_unmapped for record in records) > 0.95 * len(records)
    assert (tmp_path / "out/example/report.html").exists()
