"""What the commands that take pairs share: their score options, and how two files are paired."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import click

from spliceweave.cli.options import FILE
from spliceweave.cli.values import Number, Numbers
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import GapCost, Scoring
from spliceweave.formats.pairs import Named
from spliceweave.formats.scores import LARGEST_SCORE, read_scores
from spliceweave.formats.sequences import read_sequences
from spliceweave.pairwise.problem import gaps_of

Function = TypeVar("Function", bound=Callable[..., Any])

PENALTY = Number(0.0, LARGEST_SCORE)


def score_options(function: Function) -> Function:
    """Add the options that `chosen_scores` takes."""
    options = [
        click.option("--match", type=PENALTY, help="The score of a match.  [default: 1]"),
        click.option(
            "--mismatch", type=PENALTY, help="The penalty for a mismatch or an N.  [default: 1]"
        ),
        click.option(
            "--gap-open",
            type=PENALTY,
            help="The penalty for a gap, besides its bases.  [default: 2]",
        ),
        click.option(
            "--gap-extend", type=PENALTY, help="The penalty for each base of a gap.  [default: 1]"
        ),
        click.option(
            "--long-gap",
            type=Numbers("OPEN,EXTEND", PENALTY),
            multiple=True,
            help="A further price for gaps, each of which pays the lowest. May be repeated.",
        ),
        click.option(
            "--matrix",
            "--scores",
            type=FILE,
            help="A score file in LASTZ's format, or HOXD70. It brings its own gap penalties.",
        ),
    ]
    for option in reversed(options):
        function = option(function)
    return function


def chosen_scores(
    match: float | None,
    mismatch: float | None,
    gap_open: float | None,
    gap_extend: float | None,
    long_gap: tuple[tuple[float, float], ...],
    matrix: Path | None,
) -> tuple[Scoring, list[GapCost]]:
    """Return the scores and the gap pieces that the options ask for."""
    if matrix is None:
        match, mismatch = (1 if score is None else score for score in (match, mismatch))
        scoring = Scoring.simple(match, mismatch, 2, 1)
    elif match is not None or mismatch is not None:
        raise click.UsageError("Give --matrix, or --match and --mismatch, but not both.")
    elif str(matrix).upper() == "HOXD70" and not matrix.exists():
        scoring = Scoring.hoxd70()
    else:
        scoring = read_scores(matrix)
    if gap_open is not None:
        scoring = replace(scoring, gap_open=gap_open, long_gap=None)
    if gap_extend is not None:
        scoring = replace(scoring, gap_extend=gap_extend, long_gap=None)
    return scoring, [*gaps_of(scoring), *map(GapCost._make, long_gap)]


def read_pairs(first: Path, second: Path) -> list[tuple[Named, Named]]:
    """Pair the sequences of two files in order, or a lone sequence with each of the other file."""
    left, right = (list(read_sequences(path).items()) for path in (first, second))
    if 1 in (len(left), len(right)):
        return [(a, b) for a in left for b in right]
    if len(left) != len(right):
        raise SpliceweaveError(
            f"{first} holds {len(left)} sequences, but {second} holds {len(right)}",
            "They are paired in order, so give as many in each file, or just one in either.",
        )
    return list(zip(left, right, strict=True))
