import pytest

from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.tables import read_table

CLEAN = "sample\tgenome\ttruth\n001\tmy é.fa\t\nNA\tb.fa\tt.bed\n"
ROWS = [
    {"sample": "001", "genome": "my é.fa", "truth": ""},
    {"sample": "NA", "genome": "b.fa", "truth": "t.bed"},
]
FORMS = {
    "commas": CLEAN.replace("\t", ", "),
    "semicolons": "sep=;\n" + CLEAN.replace("\t", ";").replace("\n", ";;\r\n;;;\r\n"),
    "title": "Sample, genome and so on\n\n" + CLEAN,
    "capitals": CLEAN.replace("sample\tgenome", " Sample \tGENOME"),
    "marked header": "# a comment\n#" + CLEAN + "# another\n",
    "quoted": '"sample","genome","truth"\n"001","my é.fa",""\n"NA","b.fa","t.bed"',
    "pasted": f"```tsv\n{CLEAN}```\n",
    "short rows": CLEAN.replace("\t\n", "\n"),
    "empty first column": "".join(f"\t{line}\n" for line in CLEAN.splitlines()),
    "reordered": 'notes,truth,genome,sample\n"two\nlines",,my é.fa,001\n,t.bed,b.fa,NA\n',
    "joined": CLEAN.replace("NA", "sample\tgenome\ttruth\nNA"),
    "spaces": 'sample   genome  truth\n001  "my é.fa"\nNA   b.fa   t.bed \n',
}


def read(tmp_path, text, encoding="utf-8", **options):
    (path := tmp_path / "sheet").write_bytes(text.encode(encoding))
    return read_table(path, ["sample", "genome"], ["truth"], **options)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_like_the_clean_sheet(form, encoding, tmp_path):
    assert [row.cells for row in read(tmp_path, FORMS[form], encoding)] == ROWS


@pytest.mark.parametrize("delimiter", ["\t", ",", ";", "  "])
def test_a_table_may_lack_its_header(delimiter, tmp_path):
    rows = read(tmp_path, f"gi|1|{delimiter}7\n\n0{delimiter}NA\n", header_optional=True)
    assert [(row.line, *row.cells.values()) for row in rows] == [
        (1, "gi|1|", "7", ""),
        (3, "0", "NA", ""),
    ]


def test_an_alias_yields_to_the_proper_name(tmp_path):
    rows = read(tmp_path, "id,sample,ref\n1,a,b\n", aliases={"id": "sample", "ref": "genome"})
    assert list(rows[0].cells.values()) == ["a", "b", ""]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header"),
        ("name,genome\na,b\n", "no header with the columns sample, genome"),
        ("sample,genome\n", "no rows"),
        ("sample,genome\n\na,\n", "line 3: the cell for genome is empty"),
        ("sample,genome\na,b,c\n", "line 2: the row has 3 cells"),
        ("sample,genome,Genome\na,b,c\n", "line 1: the column genome occurs twice"),
        ("sample,genome,truht\na,b,c\n", "Did you mean truth"),
        ('sample,genome\na,"b\nc,d\n', "line 2.*quotes"),
        ("sample,genome\né,b\n", "line 2.*UTF-8"),
    ],
)
def test_bad_tables_are_refused(text, message, tmp_path):
    with pytest.raises(SpliceweaveError, match=message):
        read(tmp_path, text, "cp1252")
