"""The manual's commands run, its links lead somewhere, and it lists the whole API."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pandas
import pytest
from click.testing import CliRunner

import spliceweave
from spliceweave.cli.main import main
from spliceweave.formats.annotations import read_isoforms
from tests.placeholders import PLACEHOLDERS
from tests.programs import need

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return "\n".join(
        re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.S | re.M)
    )


def execute(folder, *command):
    """Run as in a checkout with its environment activated, but write elsewhere."""
    (folder / "resources").symlink_to(ROOT / "resources")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_tutorial(tmp_path):
    printed = execute(tmp_path, "sh", "-ec", blocks("docs/tutorial.md", "sh"))
    assert blocks("docs/tutorial.md", "text") in printed
    assert (tmp_path / "gene.svg").read_text().startswith("<svg")
    assert len((tmp_path / "results/nanopore/accuracy.tsv").read_text().splitlines()) > 3
    assert (tmp_path / "results/yakuba/proteins.fa").read_text().count(">") > 10
    assert "isoform\tgene\ta\tb" in printed
    models = read_isoforms(tmp_path / "results/fly/genes.gff3")
    introns = {(each.gene, f"{a + 1}..{b}") for each in models for a, b in each.introns}
    events = pandas.read_table(tmp_path / "results/fly/events.tsv")
    assert len(events) and set(zip(events.gene, events.excluded_introns, strict=True)) <= introns


def test_the_readme(tmp_path):
    lines = blocks("README.md", "sh").splitlines()
    for target in re.findall(r"^make (\w+)", "\n".join(lines), re.M):
        command = [need("make"), "--dry-run", target]
        subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    for name in ("ests", "genome"):
        (tmp_path / f"{name}.fa").symlink_to(ROOT / f"resources/example/{name}.fa.gz")
    execute(tmp_path, "sh", "-ec", "\n".join(x for x in lines if x.startswith("spliceweave")))
    assert (tmp_path / "results/ests/report.html").stat().st_size > 10_000


def test_the_api_example(tmp_path):
    assert execute(tmp_path, sys.executable, "-c", blocks("docs/api.md", "python")).startswith(
        "778 "
    )


def commands(page):
    """Yield each line of a page's shell blocks, without its comment."""
    for line in blocks(page, "sh").replace("\\\n", "").splitlines():
        yield line.partition("  #")[0].strip()


# Those pages have tests of their own, or need a cluster or minutes.
_APART = ("README.md", "docs/tutorial.md", "docs/api.md", "docs/clusters.md", "docs/paper.md")
_WITH_EXAMPLES = [
    name
    for page in PAGES
    if (name := str(page.relative_to(ROOT))) not in _APART
    and (blocks(name, "sh") or re.search("(?m)^from spliceweave import", blocks(name, "python")))
]


@pytest.mark.parametrize("page", _WITH_EXAMPLES)
def test_the_examples_of_a_page(page, tmp_path, monkeypatch):
    """Commands share this process, and `run` checks its arguments but starts no job."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("spliceweave.cli.run.launch", lambda *_: 0)
    monkeypatch.setattr("spliceweave.cli.run.ForkServer", Mock())
    Path("resources").symlink_to(ROOT / "resources")
    if page in PLACEHOLDERS:
        PLACEHOLDERS[page]()
    for line in commands(page):
        if line.startswith("snakemake"):  # tests/pipeline/ runs that.
            continue
        if not line.startswith("spliceweave"):
            subprocess.run(line, shell=True, check=True)
            continue
        ours, *redirection = re.split(r"( [|>] .*)", line)
        result = CliRunner().invoke(main, shlex.split(ours)[1:], catch_exceptions=False)
        assert result.exit_code == 0, f"{line}\n{result.output}"
        if redirection:
            if piped := re.match(r" \| (\w+)", redirection[0]):
                need(piped[1])
            subprocess.run(
                f"cat{redirection[0]}", shell=True, check=True, input=result.stdout_bytes
            )
    exec(blocks(page, "python"), {})


def test_the_api_page_lists_every_export():
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs/api.md").read_text()))
    assert set(spliceweave.__all__) <= listed
    assert all(callable(getattr(spliceweave, name)) for name in spliceweave.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_headings(page):
    prose = re.sub(r"(?ms)^```.*?^```|^    [^\n]*", "", page.read_text())
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
