"""Reading the best alignment back out of a filled corridor. No pointers are stored."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.alignment import DELETION, INSERTION, INTRON, MATCH
from spliceweave.core.arrays import Int64s, Records
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.splicing.distant.corridor import Site
from spliceweave.splicing.distant.recurrence import HEADS, TAILS, UnitTable, start_score
from spliceweave.splicing.distant.units import TRIPLETS, UnitScores
from spliceweave.splicing.dp.model import END, IMPOSSIBLE, START
from spliceweave.splicing.dp.traceback import SKIPPED, STEP

_NONE = -1


class UnitPath(NamedTuple):
    """An alignment of the units from `first` to `end`.

    Attributes:
        trace: A `STEP` for each base.
        totals: The score with which it arrives in each row.
    """

    first: int
    end: int
    trace: Records
    totals: Int64s
    introns: int
    frameshifts: int


class _Walk(NamedTuple):
    site: Site
    scores: UnitScores
    table: UnitTable
    trace: Records
    donors: Int64s  # For a base before an intron, where that starts.


@kernel
def trace_back(site: Site, scores: UnitScores, table: UnitTable) -> UnitPath:
    """Among equal steps prefer a match, then an intron, a gap and a frameshift."""
    trace, totals = np.empty(len(site.units.codes), STEP), np.zeros(table.row + 1, np.int64)
    for at in range(len(trace)):
        trace[at].move, trace[at].jump = SKIPPED, DELETION
    walk = _Walk(site, scores, table, trace, np.empty(len(trace), np.int64))
    row, column = table.row, table.column
    introns = frameshifts = 0
    while _best(table, row, column) > start_score(site, row):
        totals[row] = score = _best(table, row, column)
        above = _by_match(walk, row, column, score, wide(0))
        if above == _NONE:
            above = _by_intron(walk, row, column, score)
            introns += above != _NONE
        if above != _NONE:
            row, column = row - 1, above
            continue
        start = _by_deletion(walk, row, column, score)
        top = _by_insertion(walk, row, column, score) if start == _NONE else _NONE
        if start != _NONE:
            column = start
        elif top != _NONE:
            for inserted in range(top + 1, row):
                totals[inserted] = score
            row = top
        else:
            top, column = _by_loose_stretch(walk, row, column, score)
            if top == _NONE:
                top, column = row - 1, _by_shift(walk, row, column, score)
                frameshifts += 1
            for crossed in range(top + 1, row):
                totals[crossed] = score
            row = top
    totals[row] = start_score(site, row)
    # A trace has one jump between two bases. So a deletion up to a donor comes a base earlier.
    for at in range(len(trace)):
        if trace[at].jump == INTRON:
            trace[at].position = walk.donors[at]
    return UnitPath(row, table.row, trace, totals, introns, frameshifts)


@inner
def _best(table: UnitTable, row: int, column: int) -> int:
    corridor = table.corridor
    inside = row >= corridor.first and corridor.lows[row] <= column < corridor.highs[row]
    return table.cells[table.offsets[row] + column] if inside else IMPOSSIBLE


@inner
def _write(walk: _Walk, first: int, end: int, move: int, column: int) -> None:
    """Trace some query bases, the last of which ends at a column."""
    for at in range(first, end):
        walk.trace[at].move = move
        walk.trace[at].position = walk.table.corridor.positions[column] - (end - 1 - at) * (
            move == MATCH
        )


@inner
def _by_match(walk: _Walk, row: int, column: int, score: int, skipped: int) -> int:
    """Trace a match after some bases that the query lacks. If it fits, return the column above."""
    _, symbols, starts = walk.site.units
    above = column - (starts[row] - starts[row - 1]) - skipped
    match = walk.scores.table[symbols[row - 1], walk.table.triplets[column]]
    if _best(walk.table, row - 1, above) + match != score:
        return _NONE
    _write(walk, starts[row - 1], starts[row], wide(MATCH), column)
    return above


@inner
def _by_intron(walk: _Walk, row: int, column: int, score: int) -> int:
    (_, symbols, starts), table = walk.site.units, walk.table
    (donors, acceptors, kinds), profile = table.splices, walk.scores.table[symbols[row - 1]]
    first, end = starts[row - 1], starts[row]
    for kind in range(len(kinds) - 1):
        for acceptor in acceptors[kinds[kind, END] : kinds[kind + 1, END]]:
            phase = end - first - (column - acceptor.column)
            if not 0 <= phase < end - first:
                continue
            for number in range(acceptor.partners - 1, kinds[kind, START] - 1, -1):
                donor = donors[number]
                triplet = HEADS[phase, table.triplets[donor.column]]
                triplet += TAILS[phase, table.triplets[column]]
                before = _best(table, row - 1, donor.column - phase)
                if before + donor.score + acceptor.score + profile[triplet] == score:
                    _write(walk, first, first + phase, wide(MATCH), donor.column)
                    _write(walk, first + phase, end, wide(MATCH), column)
                    last = max(first + phase - 1, 0)
                    walk.trace[last].jump = INTRON
                    walk.donors[last] = table.corridor.positions[donor.column]
                    return donor.column - phase
    return _NONE


@inner
def _by_deletion(walk: _Walk, row: int, column: int, score: int) -> int:
    """Return the column at which a deletion starts, if one fits."""
    is_codon, table = walk.site.units.symbols[row - 1] < TRIPLETS, walk.table
    gaps, width = walk.scores.gaps[int(is_codon)], 3 if is_codon else 1
    cost = gaps.open
    for start in range(column - width, table.corridor.lows[row] - 1, -width):
        cost += gaps.extend + is_codon * walk.scores.stops[table.triplets[start + width]]
        if _best(table, row, start) == IMPOSSIBLE:
            break
        if _best(table, row, start) - cost == score:
            return start
    return _NONE


@inner
def _by_insertion(walk: _Walk, row: int, column: int, score: int) -> int:
    """Trace an insertion, and return the row at which it starts, if one fits."""
    _, symbols, starts = walk.site.units
    short = long = 0
    for top in range(row - 1, walk.table.corridor.first - 1, -1):
        gaps, before = (
            walk.scores.gaps[int(symbols[top] < TRIPLETS)],
            _best(walk.table, top, column),
        )
        short, long = short + gaps.extend, long + gaps.long_extend
        if before - min(gaps.open + short, gaps.long_open + long) == score:
            _write(walk, starts[top], starts[row], wide(INSERTION), column)
            return top
    return _NONE


@inner
def _by_loose_stretch(walk: _Walk, row: int, column: int, score: int) -> tuple[int, int]:
    """Trace a loose stretch, and return the row and the column at which it starts, if one fits."""
    (_, symbols, starts), table, gained = walk.site.units, walk.table, 0
    for top in range(row - 1, table.corridor.first - 1, -1):
        gaps, end = (
            walk.scores.gaps[int(symbols[top] < TRIPLETS)],
            column - starts[row] + starts[top + 1],
        )
        own = walk.scores.table[symbols[top], table.triplets[end]]
        gained += min(max(own, gaps.least), gaps.most) if own > -gaps.shift else own
        start = column - starts[row] + starts[top]
        if _best(table, top, start) == IMPOSSIBLE:
            break
        if _best(table, top, start) - gaps.loose + gained == score:
            _write(walk, starts[top], starts[row], wide(MATCH), column)
            return top, start
    return _NONE, column


@inner
def _by_shift(walk: _Walk, row: int, column: int, score: int) -> int:
    end, score = walk.site.units.starts[row], score + walk.scores.gaps[1].shift
    for bases in range(1, 3):
        above = _by_match(walk, row, column, score, bases)
        if above != _NONE:
            return above
    bases = 1 if _best(walk.table, row - 1, column - 1) == score else 2
    _write(walk, end - 3, end - 3 + bases, wide(MATCH), column)
    _write(walk, end - 3 + bases, end, wide(INSERTION), column)
    return column - bases
