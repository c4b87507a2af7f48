import pytest
from click.testing import CliRunner

from spliceweave.cli.main import main
from spliceweave.formats.scores import write_scores
from spliceweave.splicing.defaults import default_scoring
from tests.splicing.planting import Planter

plant = Planter(0)
FIRST, SKIPPED, LAST = plant.exons(50, 40, 50)


@pytest.fixture
def align(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    links = "".join(f"L\t{a}\t+\t{b}\t+\t*\n" for a, b in ("ab", "bc", "ac"))
    (tmp_path / "g.gfa").write_text(f"S\ta\t{FIRST}\nS\tb\t{SKIPPED}\nS\tc\t{LAST}\n{links}")
    (tmp_path / "g.fa").write_text(f">chr\n{Planter(1).contig(plant.gene([FIRST, LAST], 300))}\n")
    return lambda *options: CliRunner().invoke(main, ["align", "g.gfa", "g.fa", *options])


def test_the_readable_alignment_abbreviates_the_intron(align):
    lines = align().stdout.splitlines()
    assert lines[1:5] == [
        "Path: a c",
        "Genome: chr:1001-1400",
        "Score: 80",
        "Introns: 1 (strand +)",
    ]
    assert lines[6:9] == [
        f"graph     1 {FIRST}.......... 50",
        f"            {'|' * 50}>>>>> 300",
        f"genome 1001 {FIRST}gtaag..... 1345",
    ]


def test_sam_and_gff3_give_the_same_exons(align):
    record = align("--format", "sam", "--splice", "5").stdout.splitlines()[-1].split("\t")
    assert record[2:6] == ["chr", "1001", "255", "50M300N50M"]
    assert {"AS:i:95", "NM:i:0", "XS:A:+"} < set(record)
    rows = [line.split("\t") for line in align("--format", "gff3").stdout.splitlines()]
    assert [row[3:5] for row in rows if "exon" in row] == [["1001", "1050"], ["1351", "1400"]]


@pytest.mark.parametrize("mode", ["semiglobal", "global", "local"])
def test_a_graph_with_no_base_on_the_genome_is_unmapped(align, tmp_path, mode):
    (tmp_path / "g.fa").write_text(">empty\n\n")
    record = align("--format", "sam", "--mode", mode).stdout.splitlines()[-1].split("\t")
    assert record[1:6] == ["4", "*", "0", "0", "*"]


def test_end_gaps_can_be_charged(align):
    assert "Genome: chr:1-2400" in align("--mode", "global").stdout


def test_a_score_file_replaces_the_options_and_excludes_them(align):
    write_scores("scores.txt", default_scoring())
    assert "\t50M300N50M\t" in align("--scores", "scores.txt", "--format", "sam").stdout
    assert align("--scores", "scores.txt", "--match", "2").exit_code == 2
