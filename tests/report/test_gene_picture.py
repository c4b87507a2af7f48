from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from spliceweave.annotation.loci import Locus
from spliceweave.cli.main import main
from spliceweave.formats.gff3 import gene_lines
from spliceweave.report.gene_picture import draw_gene
from tests.evaluation.planted import transcript

GENE = [
    *(transcript(0, 100, 9000, 9050, 9100, 9300, name=f"t{number}") for number in range(3)),
    transcript(0, 100, 9100, 9300, name="<b>;=&"),
]


def titled(picture):
    """Map each tooltip to the element that has it."""
    groups = ElementTree.fromstring(picture).findall("{*}g")
    return {title.text: element for title, element in groups}


@pytest.mark.parametrize("shorten", [True, False])
def test_exons_are_to_scale_and_arcs_join_them(shorten):
    parts = titled(draw_gene(Locus.of("g", GENE), shorten))
    first = parts["1–100, 100 bp, in 4 transcripts"]
    last = parts["9,101–9,300, 200 bp, in 4 transcripts"]
    (left, width), (right, last_width) = (
        [float(e.get(k)) for k in ("x", "width")] for e in (first, last)
    )
    assert last_width == pytest.approx(2 * width, abs=0.2)
    assert ((right - left) / width == pytest.approx(91, rel=0.01)) != shorten
    arc = parts["Intron 101–9,100, 9 kb, in 1 transcript"].get("d")[1:].split()
    assert [float(arc[0]), float(arc[-2])] == pytest.approx([left + width, right], abs=0.2)
    assert "Skipped exon, 9,001–9,050" in parts


def test_a_coding_sequence_is_drawn_and_named():
    coding = GENE[0]._replace(coding=((40, 100), (9000, 9030)))
    parts = titled(draw_gene(Locus.of("g", [coding])))
    exons, thick = parts["t0, with a coding sequence of 90 bp"]
    assert (exons.get("d").count("z"), thick.get("d").count("z")) == (3, 2)


def test_a_crowded_gene_says_what_it_leaves_out():
    crowd = [transcript(0, 100 + 10 * n, 900, 1000, contig="\x01<&") for n in range(30)]
    words = "".join(ElementTree.fromstring(draw_gene(Locus.of("g", crowd))).itertext())
    assert "Not drawn: 18 rarer isoforms and 22 rarer junctions" in words


def test_the_command_draws_a_gene_by_its_own_or_a_transcripts_name(tmp_path):
    def draw(folder, name):
        return CliRunner().invoke(main, ["draw", str(folder), name])

    assert "found no transcripts.gff3" in draw(tmp_path, "gene1").stderr
    (tmp_path / "one").mkdir()
    lines = [*gene_lines("gene1", GENE), *gene_lines("gene2", [transcript(1, 9, name="t0")])]
    (tmp_path / "one" / "transcripts.gff3").write_text("".join(lines))
    expected = draw_gene(Locus.of("gene1", GENE)) + "\n"
    assert draw(tmp_path, "gene1").stdout == draw(tmp_path / "one", "<b>;=&").stdout == expected
    for name, problem in (
        ("t0", "several places"),
        ("gene3", "found no gene"),
        ("", "found no gene"),
    ):
        result = draw(tmp_path, name)
        assert result.exit_code == 1 and problem in result.stderr
