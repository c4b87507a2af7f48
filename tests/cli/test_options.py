"""What all commands share: the checks of their files and numbers."""

from pathlib import Path

import pytest
from click.testing import CliRunner

from spliceweave.cli.main import main

FASTA = ">a\nACGTTGCA\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.fa").write_text(FASTA)
    Path("link.fa").symlink_to("a.fa")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("graph a.fa -o a.fa", "name the same file"),
        ("merge link.fa -o ./a.fa", "name the same file"),
        ("align g.gfa a.fa -o link.fa", "name the same file"),
        ("infer -o a.fa t.fa a.fa", "name the same file"),
        ("pairwise x y --matrix a.fa -o a.fa", "name the same file"),
        ("genomes a.fa a.fa -o d.svg --dotplot d.svg", "name the same file"),
        ("map a.fa a.fa --index i -o i", "name the same file"),
        ("genes a.fa a.fa --proteins -", "name the same file"),
        ("map a.fa a.fa --index -", "must be a file"),
        *((f"{name} - -", "standard input") for name in ("align", "map", "infer", "ancestor")),
        ("ancestor m t --distance nan", "nan is not from 0.01 to 2."),
        ("simulate genomes -o d --gc nan", "nan is not from"),
        ("genomes a.fa a.fa --nogapped --gappedthresh 9000", "--gappedthresh needs gapped"),
        ("pairwise a.fa a.fa --lcs --format sam", "--lcs takes no --format."),
    ],
)
def test_bad_usage_is_refused_before_anything_is_written(line, message):
    result = CliRunner().invoke(main, line.split())
    assert result.exit_code == 2 and message in result.stderr
    assert sorted(path.name for path in Path().iterdir()) == ["a.fa", "link.fa"]
    assert Path("a.fa").read_text() == FASTA


def test_one_file_may_be_read_twice_and_a_pipe_may_feed_a_pipe():
    for line in ("pairwise a.fa link.fa --format FASTA", "pairwise - a.fa --format fasta -o -"):
        assert CliRunner().invoke(main, line.split(), input=FASTA).stdout == 2 * FASTA
