import pytest

from spliceweave.core.bases import decode
from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.multiple import read_multiple_alignment

SPECIES = ("human", "GCF_1.2", "dog", "unused")
MAF = """track name=demo
##maf version=1 scoring=N/A
a score=3 other=x
s human.chr1 10 3 + 20 AC-g
s GCF_1.2.c7 0 4 + 9 .CTG
i GCF_1.2.c7 N 0 C 0
s GCF_1.2.c8 0 4 + 9 TTTT

a
s human.chr2 0 1 + 20 T

a
s human.chr1 17 2 - 20 A-C
s dog 0 3 + 9 AGG
e GCF_1.2.c7 4 3 + 9 I
"""


def read(tmp_path, text, exclude=()):
    (tmp_path / "in.maf").write_text(text)
    alignment = read_multiple_alignment(tmp_path / "in.maf", SPECIES, exclude)
    rows = (decode(row).replace("?", "-") for row in alignment.codes)
    return dict(zip(alignment.species, rows, strict=True)), alignment


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\n\n", " \n "])
def test_blocks_are_turned_and_sorted_along_the_reference(tmp_path, line_end):
    rows, alignment = read(tmp_path, MAF.replace("\n", line_end))
    assert rows == {"human": "G-TAC-gT", "GCF_1.2": "---ACTG-", "dog": "CCT-----"}
    assert alignment.references == ["human.chr1", "human.chr2"]
    assert alignment.offsets.tolist() == [0, 7, 8]


def test_an_excluded_species_need_not_be_in_the_tree(tmp_path):
    rows, _ = read(tmp_path, MAF.replace("dog", "cat.1"), ["cat", "human", "unused"])
    assert rows == {"GCF_1.2": "ACTG"}
    with pytest.raises(SpliceweaveError, match="cannot exclude Dog"):
        read(tmp_path, MAF, ["Dog"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("dog", "cat.chr3", r"line 14: the species cat \(row cat.chr3\) is not in the tree"),
        ("AC-g", "AC-j", "line 4: 'j' is neither a base nor a gap"),
        ("0 3 + 9", "0 2 + 9", "line 14: the row dog has 3 bases, but says that it has 2"),
        ("AGG", "AG", "line 14: this block is malformed"),
        ("0 3 + 9", "x 3 + 9", "line 14: this block is malformed"),
        ("0 3 + 9", "0 3 ? 9", "line 14: expected a line of MAF"),
        (MAF, ">a\nACGT\n", "line 1: expected a line of MAF"),
        (MAF, "", "no alignment"),
    ],
)
def test_faults_are_named(tmp_path, old, new, message):
    with pytest.raises(SpliceweaveError, match=message):
        read(tmp_path, MAF.replace(old, new))
