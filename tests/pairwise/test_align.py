import math
import random

import pytest
from Bio.Align import PairwiseAligner, substitution_matrices
from hypothesis import given, settings
from hypothesis import strategies as st

from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import GapCost, Scoring
from spliceweave.pairwise import affine, align
from spliceweave.pairwise.align import align_pair, longest_common_subsequence, score_pair
from tests.pairwise.oracle import best_score, price, rescore

MODES = ["global", "local", "semiglobal"]
costs = st.sampled_from([0, 0.5, 1, 2, 3, 7])
short = st.text("ACGTN", max_size=22)


def biopython(scoring, mode):
    matrix = substitution_matrices.Array("ACGT", 2, scoring.matrix.astype(float))
    aligner = PairwiseAligner(mode="local" if mode == "local" else "global")
    aligner.substitution_matrix = matrix
    aligner.open_gap_score = -scoring.gap_open - scoring.gap_extend
    aligner.extend_gap_score = -scoring.gap_extend
    if mode == "semiglobal":
        aligner.end_gap_score = 0
    return aligner


def relatives(seed, length):
    """Two sequences that differ by substitutions, short gaps and long gaps."""
    rng = random.Random(seed)
    first, second, at = "".join(rng.choices("ACGT", k=length)), [], 0
    while at < length:
        event, size = rng.random(), rng.choice([1, 1, 2, 3, 5, length // 20])
        if event < 0.01:
            at += size
        elif event < 0.02:
            second += rng.choices("ACGT", k=size)
        else:
            second.append(first[at] if event > 0.12 else rng.choice("ACGT"))
            at += 1
    return first, "".join(second)


@pytest.mark.parametrize(
    ("target", "query", "gap", "score"), [("CGTACT", "CACCCG", 1, -2), ("ACGTAC", "ACAC", 2, 0)]
)
def test_worked_examples(target, query, gap, score):
    assert align_pair(target, query, Scoring.simple(1, 1, 0, gap)).score == score


def test_olbergs_intron_against_exon():
    # Only O and N are shared, as C and G here. Our N matches nothing, and T is in one word only.
    assert score_pair("NGTNCG", "AACG", Scoring.simple(1, 1, 0, 2)) == -4


def test_harris_figure_1_1():
    target, query = "GAAAACTCTGGTAAATCTTGAGGTGAAGGGGAGGCAC", "GAAAACCTTGAGGCAAAGATGGAGGGGGGCAC"
    assert align_pair(target, query, Scoring.hoxd70()).score == 967


@given(*[st.text("ACGT", min_size=1, max_size=60)] * 2, costs, costs, costs, st.sampled_from(MODES))
def test_scores_equal_biopythons(target, query, mismatch, opening, extension, mode):
    scoring = Scoring.simple(2, mismatch, opening, extension)
    expected = biopython(scoring, mode).score(target, query)
    assert score_pair(target, query, scoring, mode) == expected
    assert align_pair(target, query, scoring, mode).score == expected


@settings(max_examples=300)
@given(
    short,
    short,
    st.lists(st.builds(GapCost, costs, costs), min_size=1, max_size=3)
    | st.sampled_from([math.sqrt, lambda n: 1 + math.log(n), lambda n: 2.0]),
    st.sampled_from(MODES),
    st.none() | st.integers(0, 4),
)
def test_halving_finds_a_best_path_for_any_gaps_and_band(target, query, gaps, mode, band):
    scoring, cost = Scoring.simple(2, 3, 0, 0), gaps if callable(gaps) else price(gaps)
    expected = pytest.approx(best_score(target, query, scoring, cost, mode, band))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(align, "_LARGEST_WHOLE_TABLE", 1)
        patch.setattr(affine, "_WIDEST_STRIP", 16)
        found = align_pair(target, query, scoring, mode, band=band, gaps=gaps)
        assert score_pair(target, query, scoring, mode, band=band, gaps=gaps) == expected
    assert found.score == expected
    assert rescore(found, target, query, scoring, cost) == expected
    if mode != "local":
        starts = found.target_start == 0, found.query_start == 0
        ends = found.target_end == len(target), found.query_end == len(query)
        assert all(starts + ends) if mode == "global" else any(starts) and any(ends)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    "scoring",
    [Scoring.simple(30, 41, 50, 7), Scoring.hoxd70(), Scoring.hoxd70().scaled(1000)],
    ids=["wide strips", "narrow strips", "32 bits"],
)
def test_scores_far_beyond_16_bits(scoring, mode):
    target, query = relatives(1, 2600)
    expected = biopython(scoring, mode).score(target, query)
    assert score_pair(target, query, scoring, mode) == expected
    assert align_pair(target, query, scoring, mode).score == expected


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("band", [None, 0, 7, 300])
def test_the_engines_agree_on_long_sequences(mode, band):
    pieces = [GapCost(400, 30), GapCost(900, 5), GapCost(2000, 0)]
    for target, query in (relatives(2, 900), ("A" * 900, "A" * 800), ("A" * 700, "C" * 900)):
        arguments = target, query, Scoring.hoxd70(), mode
        expected = score_pair(*arguments, band=band, gaps=price(pieces))
        assert score_pair(*arguments, band=band, gaps=pieces) == expected
        assert align_pair(*arguments, band=band, gaps=pieces).score == expected


def test_scores_that_are_no_decimals_are_not_rounded():
    target, query = relatives(3, 300)
    scoring = Scoring.simple(math.pi, math.e, math.sqrt(20), 1 / 3)
    expected = biopython(scoring, "global").score(target, query)
    assert align_pair(target, query, scoring).score == pytest.approx(expected, abs=1e-9)


@given(short, short)
def test_longest_common_subsequence(first, second):
    common = longest_common_subsequence(first, second)
    assert len(common) == best_score(
        first, second, Scoring.simple(1, 0, 0, 0), price([(0, 0)]), "global"
    )
    for letters in map(iter, (first, second)):
        assert all(base in letters for base in common)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gaps": lambda n: n * n}, "a gap of 2 costs 4"),
        ({"gaps": [GapCost(-1, 1)]}, "0 or more"),
        ({"band": -1}, "band"),
        ({"mode": "glocal"}, "mode is 'glocal'"),
        ({"query": "AC-T"}, "'-' at position 3"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(SpliceweaveError, match=message):
        align_pair(**{"target": "ACGT", "query": "AGT", "scoring": Scoring.hoxd70(), **options})
