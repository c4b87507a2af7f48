"""Rows that are put together by the column, against Python's own formatting."""

import pickle

import numpy as np
import pytest

from spliceweave.formats import gff3, sam
from spliceweave.formats.name_columns import name_column
from spliceweave.formats.names import cell
from spliceweave.formats.store import PackedNames
from spliceweave.formats.strings import Strings, either, fill, formatted, join


def test_a_template_is_filled_as_format_would():
    numbers = np.array([0, -1, 9, 10, -100, 2**63 - 1, -(2**63), 7])
    shares = np.array([0, 0.25, 0.35, 1e-9, 0.25, 99.95, 1, 1], np.float32)
    words = ["", "é", "{x}", "a" * 99] * 2
    lines = fill(
        "{word}\t{{{number}}}{share} {sign}\n",
        word=Strings.of(words),
        number=numbers,
        share=formatted(shares, ".3g"),
        sign=either(numbers < 0, "minus", ""),
    )
    rows = zip(words, numbers.tolist(), shares.tolist(), strict=True)
    assert lines.text() == "".join(f"{w}\t{{{n}}}{s:.3g} {'minus' * (n < 0)}\n" for w, n, s in rows)


def test_rows_can_be_grouped_emptied_and_spread():
    groups = join(np.arange(5), ",").grouped(np.array([0, 2, 2, 5]))
    flags = np.array([True, False, True])
    assert join(groups, "|").text() == "0,1,||2,3,4,|"
    assert join(groups.only(~flags), Strings.of("xy").spread(flags), "|").text() == "x||y|"
    assert join(np.arange(0), "|").text() == ""
    with pytest.raises(ValueError, match="differ in length"):
        join(np.arange(2), np.arange(3))


@pytest.mark.parametrize("escape", [sam.query_name, gff3.escape, gff3.seqid, cell])
def test_no_name_gets_past_its_escape(escape):
    letters = [*map(chr, range(128)), "é", "\u2028", "%41", "\na", "x" * 300]
    for name in (form.format(letter) for form in ("{}", "{}a", "a{}") for letter in letters):
        column = name_column(PackedNames.pack(["plain", name]), np.array([1, 0, 1]), escape)
        assert join(column, "|").text() == f"{escape(name)}|plain|{escape(name)}|"


def test_packed_names_can_be_pickled_after_use():
    names = PackedNames.pack(["a", "", "é"])
    assert list(names) == pickle.loads(pickle.dumps(names))[:] == ["a", "", "é"]
