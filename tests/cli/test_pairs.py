"""The commands pairwise, genes and compare."""

import io
import math

import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from click.testing import CliRunner

from spliceweave.cli.main import main
from spliceweave.core.bases import decode
from spliceweave.simulation.gene_pairs import PairRecipe, simulate_gene_pair

GRAPH = "S\ta\tACGTTGCA\nS\tb\tGGGGG\nS\tc\tTTACCATC\n"
GRAPH += "L\ta\t+\tb\t+\t0M\nL\tb\t+\tc\t+\t0M\nL\ta\t+\tc\t+\t0M\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(line, **files):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return CliRunner().invoke(main, line.split(), catch_exceptions=False)

    return invoke


@pytest.mark.parametrize(
    ("options", "printed"),
    [
        ("--match 1 --mismatch 1 --gap-open 0 --gap-extend 1", "-2"),
        ("--mode local --match 2.5", "5"),
        ("--mode semiglobal --mismatch 9 --gap-open 9", "2"),
        ("--mode local --matrix hoxd70", "200"),
        ("--band 0 --gap-open 0 --gap-extend 0", "-2"),
        ("--long-gap 0,0", "3"),
        ("--lcs", "3"),
    ],
)
def test_pairwise_prints_just_the_score(run, options, printed):
    result = run(f"pairwise a b --score-only {options}", a=">a\nCGTACT\n", b=">b\nCACCCG\n")
    assert result.stdout == printed + "\n"


def test_a_logarithmic_gap(run):
    result = run("pairwise a b --score-only --gap-log 0.5", a=">a\nACGGGTC\n", b=">b\nACTC\n")
    assert float(result.stdout) == pytest.approx(4 - (2 + 3) - 0.5 * math.log(4))


def test_pairwise_formats(run):
    files = {"a": ">a\nTTACGTTGCAAC\n", "b": ">b\nacgtGCAAC\n"}
    line = "pairwise a b --mode semiglobal"
    shown = run(line, **files).stdout
    assert shown.startswith("Score: 6\n")
    assert "a  3 ACGTTGCAAC 12\n     ||| ||||||\nb  1 acg-tGCAAC 9\n" in shown
    assert run(line + " --format fasta").stdout == ">a\nACGTTGCAAC\n>b\nacg-tGCAAC\n"
    assert run(line + " --format sam").stdout.split("\n")[-2].split("\t")[2:6:3] == ["a", "3M1D6M"]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("pairwise a a --mismatch -1", 2, "not from 0"),
        ("pairwise a a --gap-open nan", 2, "not from 0"),
        ("pairwise a a --matrix HOXD70 --match 2", 2, "not both"),
        ("pairwise a a --lcs --band 3", 2, "takes no --band"),
        ("pairwise - -", 2, "standard input"),
        ("pairwise a b", 1, "a holds 2 sequences, but b holds 3"),
        ("compare a missing", 1, "missing"),
        ("genes a a --gap 3", 2, "takes no --gap"),
        ("genes a a --reference other", 1, "such as 'chr1'"),
        ("genes a a --reference long", 1, "past its 1 bases"),
    ],
)
def test_mistakes_are_named(run, line, status, message):
    files = {"a": ">x\nA\n>y\nC\n", "b": ">x\nA\n>y\nC\n>z\nG\n"}
    result = run(line, **files, other="chr1\t0\t1\n", long="x\t0\t9\n")
    assert result.exit_code == status and message in result.stderr


def test_genes_writes_phases_proteins_and_accuracy(run, tmp_path):
    pair = simulate_gene_pair(
        PairRecipe(exon_length=300, flank=200, intron_length=100, turned=1), 1
    )
    a, b = (decode(gene.codes) for gene in pair)
    result = run(
        "genes a b --proteins p --reference r",
        a=f">x\n{a}\n>empty\nACGTACGT\n",
        b=f">x\n{b}\n>bare\nTTTT\n",
        r="".join(f"x\t.\tCDS\t{s + 1}\t{e}\t.\t-\t.\t.\n" for s, e in pair[0].exons),
    )
    assert "No gene found in empty and bare" in result.stderr
    assert float(result.stderr.split("CC=")[1]) > 0.9
    rows = [line.split("\t") for line in result.stdout.splitlines() if "\tCDS\t" in line]
    proteins = SeqIO.parse(io.StringIO((tmp_path / "p").read_text()), "fasta")
    for name, text, protein in zip(("x", "x.b"), (a, b), proteins, strict=True):
        coding = Seq("")
        for row in (row for row in rows[::-1] if row[0] == name):
            assert (row[6], int(row[7])) == ("-", -len(coding) % 3)
            coding += Seq(text[int(row[3]) - 1 : int(row[4])]).reverse_complement()
        assert coding.translate(cds=True) == protein.seq


def test_compare_names_the_matching_nodes(run):
    other = ">s\n" + str(Seq("GTTGCATTACCATCAA").reverse_complement()) + "\n"
    header, row = (
        line.split("\t") for line in run("compare a b", a=GRAPH, b=other).stdout.splitlines()
    )
    found = dict(zip(header, row, strict=True))
    assert (found["score"], found["strand"], found["first_path"]) == ("14", "reverse", ">a>c")
    assert (found["first_start"], found["second_start"], found["second_end"]) == ("2", "2", "16")
    assert found["matching_nodes"] == "a=s:6/6 c=s:8/8"
    assert "16 GTTGCATTACCATC 3\n" in run("compare a b --format aln").stdout


def test_compare_finds_paralogs_within_one_file(run):
    first, second = simulate_gene_pair(PairRecipe(exons=1, exon_length=400, flank=0), 0)
    text = (
        f">x\n{decode(first.codes)}\n>y\n{decode(first.codes[::-1])}\n>z\n{decode(second.codes)}\n"
    )
    rows = run("compare a a", a=text).stdout.splitlines()[1:]
    assert [row.split("\t")[:3] for row in rows] == [["x", "z", "paralog"]]
