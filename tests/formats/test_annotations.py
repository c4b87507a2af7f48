import pytest

from spliceweave.core.annotation import Isoform, Junction
from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats import gff3
from spliceweave.formats.annotations import read_isoforms, read_junctions

ISOFORM = Isoform("a;b=c", "chr 1", -1, ((100, 200), (300, 420)), ((150, 200), (300, 400)), "g")
BED = "track name=x\nchr 1\t100\t420\ta;b=c\t0\t-\t150\t400\t0\t2\t100,120,\t0,200,\n"
GTF = "".join(
    f'chr 1\tx\t{kind}\t{start}\t{end}\t.\t-\t.\tgene_id "g"; transcript_id "a;b=c";\n'
    for kind, start, end in [
        ("exon", 301, 420),
        ("CDS", 301, 400),
        ("exon", 101, 200),
        ("CDS", 154, 200),
        ("stop_codon", 151, 153),
    ]
)
GFF3 = gff3.gff3_header() + "".join(gff3.gene_lines("g", [ISOFORM])) + "##FASTA\n>chr\nACGT\n"


def saved(tmp_path, text):
    (path := tmp_path / "annotation").write_text(text)
    return path


@pytest.mark.parametrize(("text", "gene"), [(BED, ""), (GTF, "g"), (GFF3, "g")])
def test_three_formats_give_one_isoform(text, gene, tmp_path):
    assert read_isoforms(saved(tmp_path, text)) == [ISOFORM._replace(gene=gene)]
    assert read_junctions(saved(tmp_path, text)) == [Junction("chr 1", 200, 300, -1)]


def test_phases_count_from_the_start_codon_on_the_minus_strand():
    rows = [line.split("\t") for line in gff3.gene_lines("g", [ISOFORM])]
    assert [(row[3], row[7]) for row in rows if row[2] == "CDS"] == [("151", "2"), ("301", "0")]


def test_a_plain_bed_line_is_an_intron(tmp_path):
    path = saved(tmp_path, "chrom start end\nc 50 90 x 3 +\r\n\nc 5 40\nc 5 40\n")
    assert read_junctions(path) == [Junction("c", 5, 40, 0), Junction("c", 50, 90, 1)]


def test_positions_may_be_written_as_by_r_and_pandas(tmp_path):
    assert read_junctions(saved(tmp_path, "c 200.0 1.2e+07\n")) == [Junction("c", 200, 12_000_000)]


def test_an_exon_may_have_two_parents(tmp_path):
    lines = "c\tx\texon\t1\t9\t.\t+\t.\tParent=a,b\nc\tx\texon\t21\t29\t.\t+\t.\tParent=b\n"
    found = read_isoforms(saved(tmp_path, lines))
    assert [(each.name, each.introns) for each in found] == [("a", ()), ("b", ((9, 20),))]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no transcript"),
        (">a\nACGT\n", "line 1: this is not BED"),
        ("c\t1\t9\nc\t1,000\t2,000\n", "line 2: the position is '1,000'"),
        ("Title\nc\tNA\t9\n", "line 2: the position is 'NA'"),
        ("c\t1.23E+08\t1.24E+08\n", "the position is '1.23E"),
        ("c\t9\t1\n", "covers no base"),
        ("c\t1\t9\tx\t0\tplus\n", "the strand is 'plus'"),
        (BED.replace("0,200,", "100,300,"), "line 2: the blocks do not fit"),
        ("c\tx\texon\t1\t9\t.\t+\t.\t.\n", "belongs to no transcript"),
    ],
)
def test_bad_annotations_are_refused(text, message, tmp_path):
    with pytest.raises(SpliceweaveError, match=message):
        read_isoforms(saved(tmp_path, text))
