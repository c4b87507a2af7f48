import pytest

from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.newick import read_tree, tree_text


def read(tmp_path, text):
    (tmp_path / "tree.nwk").write_text(text)
    return read_tree(tmp_path / "tree.nwk")


def test_a_tree_survives_a_round_trip(tmp_path):
    tree = read(tmp_path, "[&R] (('a b':0.1, 'it''s':2e-1)95:0.3[note],\n c, (d:1)x:1)root:0;\n")
    for same in (tree, read(tmp_path, tree_text(tree))):
        depths = dict(zip(same.species, same.depths(), strict=True))
        assert depths == pytest.approx({"a b": 0.4, "it's": 0.5, "c": 0, "d": 2})


@pytest.mark.parametrize(
    "text",
    [
        "((a[&r=1]:[&x={2,3}]0.1,'b[1]':0.2)[&p=1]:0.3,c:1);",
        "[it's a tree; (really)]\n((a:0.1[one [in] another],'b[1]':[x\ny]0.2):0.3,c:1.);[end]",
        "(\n(\na\n:0.1,\n'b[1]' :\t0.2)\n:0.3,c:\n  1.0\n)\n;",
    ],
)
def test_comments_and_line_breaks_change_nothing(tmp_path, text):
    tree = read(tmp_path, text)
    depths = dict(zip(tree.species, tree.depths(), strict=True))
    assert depths == pytest.approx({"a": 0.4, "b[1]": 0.5, "c": 1})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "starts with"),
        ("((a,b),c;", "no Newick tree"),
        ("(a,b);\n(a,c);", "one tree, but found 2"),
        ("(a,(b,a));", "2 leaves are named a"),
        ("(a,b);(a,c);", "one tree, but found 2"),
        ("(a[x,b);", "a comment is not closed"),
        ("(a\nb,c);", "found 'a\nb'"),
        ("(a,,b);", "a leaf has no name"),
        ("(a);", "at least two leaves"),
        ("(Homo sapiens,b);", "found 'Homo sapiens'"),
        ("(a:x,b);", "found 'a:x'"),
        ("(a:0,1,b:0,2);", "decimal comma"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(SpliceweaveError, match=message):
        read(tmp_path, text)
