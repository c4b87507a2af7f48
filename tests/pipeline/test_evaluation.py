"""A run with a truth, in which half of the transcripts have no home."""

import csv
import zipfile

import pytest

from benchmarks.honesty import compare, judged
from spliceweave.formats.annotations import read_isoforms
from tests.pipeline.running import SPLICEWEAVE, execute, run

# So short and diverged that chance alignments compete with the true ones.
RECIPE = "--genes 100 --transcripts 1000 --length 120 --divergence 0.15 --homeless 0.5 -o ."
FILES = "--transcripts transcripts.fa --genome genome.fa --truth truth.bed --outdir run --fdr 1"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evaluation")
    execute(*SPLICEWEAVE[:-1], "simulate", "transcripts", *RECIPE.split(), cwd=folder)
    run(*FILES.split(), cwd=folder)
    return folder


def table(folder, name):
    with open(folder / "run" / "transcripts" / name) as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_the_false_discovery_rate_is_honest(folder):
    rows = {row["fdr"]: row for row in compare([judged(folder)], (0.001, 0.01, 0.05, 1))}
    assert float(rows["1"]["stated %"]) > 0, "too easy a set to tell"
    for row in rows.values():
        expected = float(row["stated %"]) / 100 * row["placed"]
        assert row["false"] <= expected + 3 * (2 * expected + 1) ** 0.5
    assert rows["0.01"]["placed"] - rows["0.01"]["false"] >= 450


def test_accuracy_agrees_with_the_gff3(folder):
    def introns(path):
        isoforms = read_isoforms(folder / path, unique=False)
        return {(each.name, span) for each in isoforms for span in each.introns}

    found, true = introns("run/transcripts/transcripts.gff3"), introns("truth.bed")
    (row,) = (row for row in table(folder, "accuracy.tsv") if row["level"] == "intron")
    assert (int(row["right"]), int(row["true"])) == (len(found & true), len(true))


def test_each_score_set_has_both_curves(folder):
    sets = table(folder, "score_sets.tsv")
    keys = {(row["score_set"], row["against"]) for row in sets}
    assert keys == {(row["score_set"], row["against"]) for row in table(folder, "roc.tsv")}
    assert {row["against"] for row in sets if row["chosen"] == "yes"} >= {"decoys", "truth"}
    assert all(0 < float(row["roc_n"]) <= 1 for row in sets)


def test_snakemakes_report_holds_the_page(folder):
    run(*FILES.split(), "--report", folder / "all.zip", cwd=folder)
    with zipfile.ZipFile(folder / "all.zip") as archive:
        pages = [archive.read(name) for name in archive.namelist() if name.endswith("report.html")]
    assert (folder / "run/transcripts/report.html").read_bytes() in pages
