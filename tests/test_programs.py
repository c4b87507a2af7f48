"""No check passes in silence for want of a program, and CI installs only what is called."""

import re
from pathlib import Path

import pytest

from tests.programs import PACKAGES, need

TESTS = Path(__file__).parent
SOURCES = {
    path: path.read_text()
    for path in TESTS.rglob("*.py")
    if path not in (TESTS / "programs.py", TESTS / "test_programs.py")
}


def test_ci_installs_what_the_tests_ask_for():
    asked = re.findall(r'\bneed\("([^"]+)"\)', "".join(SOURCES.values()))
    listed = re.search(r'packages="(.*?)"', (TESTS.parent / ".ci/run").read_text(), re.S)[1]
    assert set(listed.split()) == {PACKAGES.get(program, program) for program in asked}


def test_no_test_looks_for_a_program_by_itself():
    assert [path for path, text in SOURCES.items() if "shutil.which" in text] == []


@pytest.mark.parametrize(
    ("ci", "or_fail", "outcome"),
    [("", False, pytest.skip), ("true", False, pytest.fail), ("", True, pytest.fail)],
    ids=["by hand", "in CI", "on request"],
)
def test_a_missing_program_is_never_a_pass(monkeypatch, tmp_path, ci, or_fail, outcome):
    monkeypatch.setenv("CI", ci)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception), match="graphviz") as raised:
        need("dot", or_fail=or_fail)
    assert raised.type is outcome.Exception
