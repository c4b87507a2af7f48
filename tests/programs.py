"""How a test asks for an outside program. `.ci/run` installs exactly those that are asked for."""

import os
import shutil

import pytest

# Debian's package for a program, where the two names differ.
PACKAGES = {
    "chromedriver": "chromium-driver",
    "dot": "graphviz",
    "gt": "genometools",
    "munged": "munge",
    "sbatch": "slurm-client",
}


def need(program: str, *, or_fail: bool = False) -> str:
    """Return a program's path. If it is missing, skip the test, or fail it where `CI` is set.

    Args:
        or_fail: Never skip. This is for tests that run only on request, and so not in CI.
    """
    __tracebackhide__ = True  # So that the summary names the test, and not this line.
    if path := shutil.which(program):
        return path
    reason = f"needs {program}, from the package {PACKAGES.get(program, program)}"
    if or_fail or os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
