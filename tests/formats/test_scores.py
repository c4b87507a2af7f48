import subprocess
from dataclasses import replace

import numpy as np
import pytest

from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import GapCost, IntronScoring, LengthPiece, MotifCosts, Scoring
from spliceweave.formats.scores import ScoreFile, format_scores, read_score_file, write_scores
from tests.programs import need

MATRIX = (
    "A C G T\nA 91 -114 -31 -123\nC -114 100 -125 -31\nG -31 -125 100 -114\nT -123 -31 -114 91\n"
)


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "scores").write_text(text)
        return read_score_file(tmp_path / "scores")

    return read_text


def rich_scores():
    rng = np.random.default_rng(0)
    pieces = (LengthPiece(30, 700.0, 0.3), LengthPiece(500, 900.0, 1e-7))
    introns = IntronScoring(MotifCosts(0, 1, 2, 3), pieces, rng.random((9, 4)), rng.random((21, 4)))
    return replace(Scoring.hoxd70(), long_gap=GapCost(900, 2), introns=introns).scaled(np.pi / 3)


def test_everything_survives_a_round_trip_exactly(read):
    before = rich_scores()
    file = read(format_scores(ScoreFile(before, 0.1 + 0.2, {"x_drop": "500"}), ["a\n: note = 1"]))
    assert (file.divergence, file.options) == (0.1 + 0.2, {"x_drop": "500"})
    for a, b in ((before, file.scoring), (before.introns, file.scoring.introns)):
        for name in vars(a).keys() - {"introns"}:
            assert np.array_equal(getattr(a, name), getattr(b, name)), name


def test_an_edit_by_hand_beats_the_exact_line(read):
    text = format_scores(rich_scores()).replace("gap_open_penalty = 419", "gap_open_penalty = 600")
    assert read(text).scoring.gap_open == 600


def test_quantum_columns_survive(read):
    scoring = Scoring(np.arange(4 * 255.0).reshape(4, 255) / 7, 400, 30)
    file = read(format_scores(ScoreFile(scoring, complements=bytes(range(255, 0, -1)))))
    assert np.array_equal(file.scoring.matrix, scoring.matrix)
    assert (file.symbols[-1], file.complements[-1]) == (255, 1)


@pytest.mark.parametrize(
    "text",
    [
        "bad_score = X:-1000 # comment\n" + MATRIX,
        "A C G T\n" + "".join(line[2:] + "\n" for line in MATRIX.splitlines()[1:]),
        "t g c a\nt 91 -114 -31 -123\nc -31 -125 100 -114\ng -114 100 -125 -31\na -123 -31 -114 91",
    ],
)
def test_spellings_of_hoxd70(read, text):
    assert np.array_equal(read(text).scoring.table(), Scoring.hoxd70().table())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "there is no matrix"),
        ("gap_open_penalti = 4\n" + MATRIX, "line 1: .*Did you mean gap_open_penalty"),
        ("gap_open_penalty = -4\n" + MATRIX, "positive"),
        ("x_drop = 1\nx_drop = 2\n" + MATRIX, "line 2: x_drop is set twice"),
        (MATRIX.replace("-125 -31", "nan -31"), "line 3: a score in row C is 'nan'"),
        (MATRIX.replace("-125 -31", "-31"), "line 3: row C has 3 scores for 4 columns"),
        (MATRIX.replace("G -31", "A -31"), "line 4: row A is not a new one"),
        (MATRIX.rsplit("T", 1)[0], "no row for T"),
        (MATRIX.replace("A C G T", "A C G U"), "not A C G T"),
        ("#: spliceweave_format = 3\n" + MATRIX, "Upgrade"),
        ("#: donor = 1 2 3 4\n" + MATRIX, "intron_motifs"),
        (">chr1\nACGT\n", "line 1: '>chr1' is neither"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(SpliceweaveError, match=message):
        read(text)


def test_lastz_accepts_the_file(tmp_path):
    write_scores(tmp_path / "scores", ScoreFile(rich_scores(), 0.2), ["A note"])
    (tmp_path / "a.fa").write_text(">a\nACGT\n")
    command = [need("lastz"), "a.fa", "a.fa", "--scores=scores"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "O = 419" in result.stdout


def test_short_names_and_units_mean_the_long_ones(tmp_path):
    matrix = "A C G T\n9 -3 -2 -3\n-3 9 -3 -2\n-2 -3 9 -3\n-3 -2 -3 9\n"
    settings = "K=4.5K\nL = 3000\nH=2000\nM=254\nT=4\nX=9\nY=1K\nZ=2\nfill=-7\n"
    (tmp_path / "scores").write_text(f"{settings}{matrix}O = 600, E = 150\n")
    file = read_score_file(tmp_path / "scores")
    assert (file.scoring.gap_open, file.scoring.gap_extend, file.scoring.ambiguous) == (
        600,
        150,
        -7,
    )
    assert file.options == {
        "hsp_threshold": "4500",
        "gapped_threshold": "3000",
        "inner": "2000",
        "masking": "254",
        "seed": "14of22,notransition",
        "x_drop": "9",
        "y_drop": "1000",
        "step": "2",
    }
