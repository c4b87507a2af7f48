from itertools import product
from math import prod

import pytest

from spliceweave.core.errors import SpliceweaveError
from spliceweave.seeding.pattern import Seed
from spliceweave.seeding.sensitivity import Homology, find_seed, sensitivity


@pytest.mark.parametrize(
    ("pattern", "length", "expected"),
    [("11111", 20, 0.7308), ("111011", 20, 0.7987), ("12of19", 64, 0.3551)],
)
def test_the_figures_of_harris(pattern, length, expected):
    assert sensitivity(Seed.parse(pattern), Homology(length)) == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize(("pattern", "transitions"), [("1T01", 0), ("11T01", 1), ("10111", 2)])
def test_sensitivity_equals_enumeration(pattern, transitions):
    shares = {"=": 0.7, "s": 0.18, "v": 0.12}

    def hits(columns):
        pairs = list(zip(pattern, columns, strict=True))
        return not {("1", "v"), ("T", "v")} & set(pairs) and pairs.count(("1", "s")) <= transitions

    expected = sum(
        prod(shares[column] for column in columns)
        for columns in product(shares, repeat=8)
        if any(hits(columns[at : at + len(pattern)]) for at in range(9 - len(pattern)))
    )
    assert sensitivity(Seed(pattern), Homology(8), transitions) == pytest.approx(expected)


def test_the_search_finds_the_best_of_a_small_family():
    family = ["1" + "".join(middle) + "1" for middle in product("01", repeat=7)]
    best = max(sensitivity(Seed(each), Homology()) for each in family if each.count("1") == 6)
    assert find_seed(Seed("111110001"), Homology(), tries=40)[1] == pytest.approx(best)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("11x1", "'x' at place 3"),
        ("", "no 1 or T"),
        ("match0", "no 1 or T"),
        ("0110", "starts or ends with 0"),
        ("half32", "is 32 long"),
    ],
)
def test_an_invalid_seed_has_its_fault_named(text, fault):
    with pytest.raises(SpliceweaveError, match=fault):
        Seed.parse(text)
