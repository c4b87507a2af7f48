"""Exact alignment of two sequences, in space that grows with their lengths alone."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from spliceweave.core.alignment import DELETION, INSERTION, MATCH, Alignment, pack_cigar
from spliceweave.core.bases import Codes, as_codes, decode, plain
from spliceweave.core.checks import (
    check_choice,
    check_number,
    check_scoring,
)
from spliceweave.core.scoring import Scoring
from spliceweave.pairwise.affine import AffineEngine
from spliceweave.pairwise.convex import ConvexEngine
from spliceweave.pairwise.problem import (
    ANY_CELL,
    CORNER,
    EDGES,
    Gaps,
    Problem,
    costs_by_length,
    gaps_of,
    score_table,
)

PairMode = Literal["global", "local", "semiglobal"]

_STARTS = {"global": CORNER, "local": ANY_CELL, "semiglobal": EDGES}
_LARGEST_WHOLE_TABLE = 16_384


class _Engines(NamedTuple):
    """The engine for sweeps, and the one that solves small tables whole."""

    fast: AffineEngine | ConvexEngine
    whole: ConvexEngine


def score_pair(
    target: str | Codes,
    query: str | Codes,
    scoring: Scoring,
    mode: PairMode = "global",
    *,
    band: int | None = None,
    gaps: Gaps | None = None,
) -> float:
    """Return the score of `align_pair` alone, which is faster."""
    problem, engines = _prepare(target, query, scoring, mode, band, gaps)
    return _best_end(problem, engines, _STARTS[mode], mode)[0]


def align_pair(
    target: str | Codes,
    query: str | Codes,
    scoring: Scoring,
    mode: PairMode = "global",
    *,
    band: int | None = None,
    gaps: Gaps | None = None,
) -> Alignment:
    """Find a best alignment of two sequences. Scores are not rounded, and case is ignored.

    Args:
        target: Letters or base codes.
        query: The same.
        scoring: The scores of columns, and of gaps unless `gaps` is given.
        mode: `global` aligns both sequences whole and `local` any part of each. `semiglobal`
            charges nothing for a gap at either end, and leaves such gaps out of the result.
        band: How many diagonals the path may stray beyond those of the table's two corners.
        gaps: Affine pieces, of which a gap pays the cheapest, or any function of a gap's length
            under which each further base costs no more than the one before.
    """
    problem, engines = _prepare(target, query, scoring, mode, band, gaps)
    top, left, bottom, right = 0, 0, len(problem.target), len(problem.query)
    if mode != "global":
        _, bottom, right = _best_end(problem, engines, _STARTS[mode], mode)
        _, up, back = _best_end(
            problem.part(0, 0, bottom, right).backwards(), engines, CORNER, mode
        )
        top, left = bottom - up, right - back
    cigar = pack_cigar(_path(problem.part(top, left, bottom, right), engines))
    score = 0.0
    for operation, i, j, length in Alignment(0, top, left, cigar).steps():
        if operation == MATCH:
            columns = problem.target[i : i + length], problem.query[j : j + length]
            score += engines.whole.scores[columns].sum()
        else:
            score -= engines.whole.costs[length]
    return Alignment(float(score), top, left, cigar)


def longest_common_subsequence(first: str | Codes, second: str | Codes) -> str:
    """Return a longest sequence of A, C, G and T that both hold in order, gaps allowed."""
    bases = plain_codes(first)
    steps = align_pair(bases, second, Scoring.simple(1, 1, 0, 0)).steps()
    return "".join(decode(bases[i : i + length]) for op, i, _, length in steps if op == MATCH)


def plain_codes(sequence: str | Codes, what: str = "the sequence") -> Codes:
    """Turn letters or codes into the codes 0 to 4, and refuse what is no base."""
    return plain(as_codes(sequence, what))


def _prepare(
    target: str | Codes,
    query: str | Codes,
    scoring: Scoring,
    mode: PairMode,
    band: int | None,
    gaps: Gaps | None,
) -> tuple[Problem, _Engines]:
    target, query = plain_codes(target, "the target"), plain_codes(query, "the query")
    check_choice(mode, _STARTS, "mode")
    if band is not None:
        check_number(band, "band", 0)
    check_scoring(scoring)
    scores = score_table(scoring)
    rows, columns = len(target), len(query)
    reach = rows + columns if band is None else int(min(band, rows + columns))
    diagonals = min(0, columns - rows) - reach, max(0, columns - rows) + reach
    gaps = gaps_of(scoring) if gaps is None else gaps
    whole = ConvexEngine(scores, costs_by_length(gaps, max(rows, columns) + 1))
    fast = None if callable(gaps) else AffineEngine.fitting(scores, gaps)
    problem = Problem(target, query, *diagonals)
    return problem, _Engines(fast or whole, whole)


def _best_end(
    problem: Problem, engines: _Engines, start: int, mode: PairMode
) -> tuple[float, int, int]:
    """Return the score, row and column of the best cell in which the mode lets a path end."""
    rows, columns = len(problem.target), len(problem.query)
    engine = engines.fast if rows and columns else engines.whole
    sweep = engine.sweep(problem, start, seek_peak=mode == "local")
    if mode == "local":
        return sweep.peak
    if mode == "global":
        return float(sweep.last_row[-1]), rows, columns
    i, j = int(sweep.last_column.argmax()), int(sweep.last_row.argmax())
    return max((float(sweep.last_column[i]), i, columns), (float(sweep.last_row[j]), rows, j))


def _path(problem: Problem, engines: _Engines) -> Iterator[tuple[int, int]]:
    """Yield the steps of a best global path, by Hirschberg's halving."""
    rows, columns = len(problem.target), len(problem.query)
    if not rows or not columns:
        yield from ((DELETION, rows), (INSERTION, columns))
    elif rows == 1 or rows * columns <= _LARGEST_WHOLE_TABLE:
        yield from engines.whole.solve(problem)
    else:
        top, bottom, column = engines.fast.cut(problem, rows // 2)
        yield from _path(problem.part(0, 0, top, column), engines)
        yield DELETION, bottom - top
        yield from _path(problem.part(bottom, column, rows, columns), engines)
