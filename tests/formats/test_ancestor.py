import io
from dataclasses import replace

import numpy as np
import pytest

from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.ancestor import read_ancestor, write_ancestor
from spliceweave.quantum.ancestor import reconstruct_ancestor
from tests.quantum.evolution import TREE, evolve


@pytest.fixture(scope="module")
def written():
    alignment = evolve(np.random.default_rng(0), 300)[1]
    alignment = replace(alignment, references=["x", "y"], offsets=np.array([0, 70, 300]))
    result, text = reconstruct_ancestor(alignment, TREE), io.StringIO()
    write_ancestor(text, result)
    return result.ancestor, text.getvalue()


def test_an_ancestor_survives_a_round_trip(tmp_path, written):
    ancestor, text = written
    (tmp_path / "a").write_text(text)
    read = read_ancestor(tmp_path / "a")
    assert (read.bases.names, read.bases.lengths.tolist()) == (["x", "y"], [70, 230])
    assert np.array_equal(read.bases.codes, ancestor.bases.codes)
    assert np.array_equal(read.symbols, ancestor.symbols)
    assert np.array_equal(read.scoring.table(), ancestor.scoring.table())
    assert read.alphabet == pytest.approx(ancestor.alphabet, abs=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version=1", "version=2", "line 1: expected '##quantum-dna version=1'"),
        ("end\n", "", "incomplete"),
        ("end\n", "end\nend\n", "after the 'end' line"),
        (">x 70", ">x 71", "the sequence x is not as long"),
        (">y", ">x", "two sequences are named x"),
        ("symbol\t01", "symbol\t02", "expected symbol 01"),
        ("gaps\t400", "gaps\tnan", "expected numbers"),
        ("\nsymbol\t01", "0\nsymbol\t01", "differ between the two strands"),
    ],
)
def test_damage_is_noticed(tmp_path, written, old, new, message):
    (tmp_path / "a").write_text(written[1].replace(old, new))
    with pytest.raises(SpliceweaveError, match=message):
        read_ancestor(tmp_path / "a")
