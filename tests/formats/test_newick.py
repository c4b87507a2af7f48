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
    ("text", "message"),
    [
        ("", "starts with"),
        ("((a,b),c;", "no Newick tree"),
        ("(a,b);\n(a,c);", "one tree, but found 2"),
        ("(a,(b,a));", "2 leaves are named a"),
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
