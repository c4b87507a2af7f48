from benchmarks.contenders import read_models
from benchmarks.picture import CODING, INTRONS, Point, draw_precision_and_recall
from benchmarks.scorers import score_coding, score_counts, score_isoforms, score_p_errors
from spliceweave.core.annotation import Isoform
from spliceweave.evaluation.accuracy import Accuracy


def model(name, *starts, coding=()):
    """Make exons of ten bases. The gene's name is the first letter of the isoform's."""
    return Isoform(name, "c", 1, tuple((at, at + 10) for at in starts), coding, name[0])


ANNOTATION = [
    model("a1", 0, 20, 40, 60, coding=((5, 10), (20, 24))),
    model("a2", 0, 40, 60),
    model("b1", 100, 120),
    model("c1", 200, 220),
]


def test_chains_are_matched_partial_or_novel():
    found = [model("x1", 0, 20, 40, 60), model("x2", 0, 20, 40, 60), model("x3", 20, 40)]
    found += [model("y1", 40, 60, 100, 120), model("z1", 300)]
    assert list(score_isoforms(found, ANNOTATION).cells.values()) == [1, 1, 1, 1, "33.3", "25.0"]


def test_a_coding_sequence_needs_every_base_and_its_stop_codon(tmp_path):
    rows = [("mRNA", 6, 24, "ID=p"), ("CDS", 6, 10, "Parent=p"), ("CDS", 21, 21, "Parent=p")]
    rows += [("stop_codon", 22, 24, "Parent=p"), ("mRNA", 6, 8, "ID=q"), ("CDS", 6, 8, "Parent=q")]
    lines = (f"c\tpeer\t{kind}\t{a}\t{b}\t.\t+\t0\t{tags}\n" for kind, a, b, tags in rows)
    (path := tmp_path / "output").write_text("##gff-version 3\n##PAF\tp\t3\n" + "".join(lines))
    assert score_coding(read_models(path), ANNOTATION).accuracy == (2, 1, 1, 1)
    path.write_text("# nothing found\n")
    assert read_models(path) == []


def test_p_errors_are_summed_and_sorted(tmp_path):
    rows = ["contig start end p_error", "c 11 20 0", "c 31 40 0.5", "c 10 20 0.01", "c 5 9 0.8"]
    (path := tmp_path / "junctions.tsv").write_text("\n".join(rows).replace(" ", "\t"))
    cells = score_p_errors(path, {("c", 10, 20), ("c", 30, 40)})
    assert list(cells.values()) == [4, 2, "1.3", "50.0", 1]


def test_a_missed_isoform_has_no_reads(tmp_path):
    (true := tmp_path / "true").write_text("isoform\treads\na1\t40\na2\t30\nb1\t20\nc1\t10\n")
    (ours := tmp_path / "ours").write_text("isoform\treads\nx\t8.5\ny\t4\nz\t2\n")
    found = [model("x", 0, 40, 60), model("y", 100, 120), model("z", 200, 220)]
    # The ranks differ by 3, 1, 1 and 1, so ρ = 1 − 6 × 12 / 60.
    assert list(score_counts(found, ours, ANNOTATION, true).values()) == [4, "-0.200", 3, "1.000"]


def test_the_picture_has_a_panel_for_each_feature(tmp_path):
    points = [
        Point(feature, "sirv", program, Accuracy(4, 3, 6, 3))
        for feature in (INTRONS, CODING)
        for program in ("spliceweave", "minimap2 + StringTie")
    ]
    draw_precision_and_recall(points, tmp_path / "picture.svg")
    assert (tmp_path / "picture.svg").read_text().count('id="axes_') == 2
