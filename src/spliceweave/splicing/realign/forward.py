"""The forward algorithm for a stretch of a read, against a path that grows by one base at a time.

For the row r of a path base b, and the first i bases of the stretch, as odds against random bases:

    matched[r, i]  = all[r - 1, i - 1] * emission(b, i)
    deleted[r, i]  = (matched + inserted)[r - 1, i] * open(b, i) + deleted[r - 1, i] * extension
    inserted[r, i] = matched[r, i - 1] * open(i) + inserted[r, i - 1] * extension

There is a state for each kind of gap in a `GapModel`, and `all` is the sum of every state. A table
can run backwards too: its positions are then negated, so that they still ascend.
"""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from spliceweave.core.arrays import CACHE_LINE, Floats, Int64s, Record, aligned_zeros
from spliceweave.core.bases import Codes, N
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner
from spliceweave.core.simd_floats import (
    LANES,
    decaying_sums,
    largest,
    load,
    load_backwards,
    maximum,
    shift_in,
    splat,
    store,
    total,
)
from spliceweave.splicing.realign.errors import CODONS, GAP_STEPS, LONG, SHORT, ErrorModel
from spliceweave.splicing.realign.pile import INSERTED, Pile, genome_base, read_base
from spliceweave.splicing.realign.tunables import LONGEST_RUN, LONGEST_STRETCH, MOST_DELETED

# The planes of a row: the states, and two sums of them.
MATCHED, _INSERTED, _DELETED, _STATES = 0, 1, 4, 7
_UNDELETED, ALL = 7, 8
# The lines of a stretch's own odds. At i they are those of:
_EMISSION = 0  # Plus b: the base before i, given b.
_DELETION = _EMISSION + N + 1  # Plus b: opening a short deletion of b.
_INSERTION = _DELETION + N + 1  # Opening a short insertion with the base before i.
_CLIP = _INSERTION + 1  # Leaving the bases from i on unaligned.
# The lines of the odds of each kind of gap, as vectors. Those of an insertion are its powers.
_OPEN_INSERTION, _EXTEND_INSERTION, _OPEN_DELETION, _EXTEND_DELETION = range(4)
_WIDTH = (LONGEST_STRETCH // LANES + 1) * LANES
_CODON = GAP_STEPS[CODONS]
_MOST_MISMATCHES = 0.6


class Forward(NamedTuple):
    """The table of one stretch. Rows are filled in whole vectors, and so run past its end.

    Attributes:
        cells: `[row, plane, i]`.
        odds: `[line, i]`.
        gaps: `[line, kind, lane]`, outside a run.
        shape: The length of the stretch, and 1 or -1 for the table's direction.
    """

    cells: Floats
    odds: Floats
    gaps: Floats
    shape: Int64s

    @classmethod
    def new(cls, errors: ErrorModel) -> Self:
        """Make room for the longest stretch."""
        cells = _unfilled(LONGEST_STRETCH + MOST_DELETED + 2, ALL + 1, _WIDTH)
        gaps = _unfilled(_EXTEND_DELETION + 1, len(GAP_STEPS), LANES)
        units = np.arange(LANES) // np.array(GAP_STEPS)[:, None] + 1
        gaps[_EXTEND_INSERTION] = errors.insertions.extensions[:, None] ** units
        gaps[_EXTEND_DELETION] = errors.deletions.extensions[:, None]
        odds = aligned_zeros((_CLIP + 1) * _WIDTH, np.float64).reshape(-1, _WIDTH)
        return cls(cells, odds, gaps, np.zeros(2, np.int64))


class Spelling(NamedTuple):
    """Room for a stretch's bases, the length of the run that each is in, and `[base, b]`'s odds."""

    bases: Codes
    runs: Int64s
    emissions: Floats

    @classmethod
    def new(cls) -> Self:
        """Make room for the longest stretch."""
        return cls(np.zeros(_WIDTH, np.uint8), np.zeros(_WIDTH, np.int64), np.zeros((N + 1, N + 1)))


def _unfilled(*shape: int) -> Floats:
    """Allocate at the start of a cache line. Most of a table is never touched."""
    size = math.prod(shape)
    room = np.empty(size + LANES)
    return room[-room.ctypes.data % CACHE_LINE // room.itemsize :][:size].reshape(shape)


@inner
def begin(
    table: Forward, room: Spelling, pile: Pile, stretch: Record, step: int, errors: ErrorModel
) -> None:
    """Take in a stretch, forwards or backwards, and fill row 0."""
    read, length = pile.reads[stretch.read], stretch.end - stretch.first
    table.shape[0], table.shape[1] = length, step
    bases, runs, odds, scale = room.bases[:length], room.runs, table.odds, read.error_scale
    for at in range(length):
        bases[at] = read_base(pile, read, stretch.first + at if step > 0 else stretch.end - 1 - at)
    _measure_runs(bases, runs)
    for base in range(N + 1):
        for own in range(N + 1):
            room.emissions[own, base] = _emission(errors, base, own, scale)
    for kind in range(len(GAP_STEPS)):
        store(table.gaps, (_OPEN_INSERTION, kind, 0), splat(scale * errors.insertions.opens[kind]))
        store(table.gaps, (_OPEN_DELETION, kind, 0), splat(scale * errors.deletions.opens[kind]))
    insertion = scale * errors.insertions.opens[SHORT]
    deletion = scale * errors.deletions.opens[SHORT]
    for at in range(0, length + 1, LANES):
        for base in range(N + 1):
            store(odds, (_DELETION + base, at), splat(deletion * errors.deletions.in_runs[0]))
        for state in range(_STATES):
            store(table.cells, (0, state, at), splat(0.0))
        store(odds, (_CLIP, at), splat(0.0))
    for at in range(length):
        own, run = wide(bases[at]), runs[at]
        for base in range(N + 1):
            odds[_EMISSION + base, at + 1] = room.emissions[own, base]
        in_run = deletion * errors.deletions.in_runs[min(run, LONGEST_RUN)]
        odds[_DELETION + own, at] = odds[_DELETION + own, at + 1] = in_run
        odds[_INSERTION, at + 1] = insertion * errors.insertions.in_runs[min(run - 1, LONGEST_RUN)]
        odds[_CLIP, at + 1] = errors.clips[length - at - 1]
    table.cells[0, MATCHED, 0] = 1.0
    _finish_row(table, wide(0))


@inner
def _measure_runs(bases: Codes, runs: Int64s) -> None:
    run, last = 0, -1
    for at in range(len(bases)):
        runs[at] = run = run * (bases[at] == last) + 1
        last = bases[at]
    for at in range(len(bases) - 2, -1, -1):
        runs[at] = run = max(runs[at], run * (bases[at] == bases[at + 1]))


@inner
def _emission(errors: ErrorModel, base: int, own: int, scale: float) -> float:
    if base == N or own == N:
        return 0.75
    differs = 1 - errors.substitutions[base, base]
    scale = min(scale, _MOST_MISMATCHES / differs)
    chance = 1 - scale * differs if base == own else scale * errors.substitutions[base, own]
    no_gap = max(1 - scale * (errors.rate - differs) / 2, 0.5)
    return min(no_gap, 1.0) * chance / errors.background[own]


@inner
def base_along(table: Forward, genome: Codes, position: int) -> int:
    """Read the genome base after a position, in the table's direction."""
    return genome_base(genome, position if table.shape[1] > 0 else -position - 1)


@inner
def advance(table: Forward, row: int, base: int) -> None:
    """Fill the row after `row`, for one more base of the path."""
    cells, odds, gaps = table.cells, table.odds, table.gaps
    codon_row = max(row + 1 - _CODON, 0)
    opens_codon = load(gaps, (_OPEN_DELETION, CODONS, 0)) * splat(1.0 * (row + 1 >= _CODON))
    above = splat(0.0)
    for at in range(0, table.shape[0] + 1, LANES):
        before, above = above, load(cells, (row, ALL, at))
        matched = shift_in(before, above, 1) * load(odds, (_EMISSION + base, at))
        store(cells, (row + 1, MATCHED, at), matched)
        short = _deleted(table, row, SHORT, at, load(odds, (_DELETION + base, at)))
        store(cells, (row + 1, _DELETED + SHORT, at), short)
        long = _deleted(table, row, LONG, at, load(gaps, (_OPEN_DELETION, LONG, 0)))
        store(cells, (row + 1, _DELETED + LONG, at), long)
        codons = _deleted(table, codon_row, CODONS, at, opens_codon)
        store(cells, (row + 1, _DELETED + CODONS, at), codons)
    _finish_row(table, row + 1)


@inner
def _deleted(table: Forward, row: int, kind: int, at: int, opening: Any) -> Any:
    """Return a vector of the odds of a deletion that opens in a row, or goes on from there."""
    extension = load(table.gaps, (_EXTEND_DELETION, kind, 0))
    opened = load(table.cells, (row, _UNDELETED, at)) * opening
    return opened + load(table.cells, (row, _DELETED + kind, at)) * extension


@inner
def _finish_row(table: Forward, row: int) -> None:
    """Add the insertions, which run along the row, and the sums."""
    cells, gaps = table.cells, table.gaps
    matched = short = long = codons = splat(0.0)
    for at in range(0, table.shape[0] + 1, LANES):
        before, matched = matched, load(cells, (row, MATCHED, at))
        opened = shift_in(before, matched, 1) * load(table.odds, (_INSERTION, at))
        short = decaying_sums(short, opened, load(gaps, (_EXTEND_INSERTION, SHORT, 0)), 1)
        opened = shift_in(before, matched, 1) * load(gaps, (_OPEN_INSERTION, LONG, 0))
        long = decaying_sums(long, opened, load(gaps, (_EXTEND_INSERTION, LONG, 0)), 1)
        opened = shift_in(before, matched, _CODON) * load(gaps, (_OPEN_INSERTION, CODONS, 0))
        codons = decaying_sums(codons, opened, load(gaps, (_EXTEND_INSERTION, CODONS, 0)), _CODON)
        store(cells, (row, _INSERTED + SHORT, at), short)
        store(cells, (row, _INSERTED + LONG, at), long)
        store(cells, (row, _INSERTED + CODONS, at), codons)
        undeleted = matched + (short + long + codons)
        deleted = load(cells, (row, _DELETED + SHORT, at)) + load(cells, (row, _DELETED + LONG, at))
        store(cells, (row, _UNDELETED, at), undeleted)
        deleted = deleted + load(cells, (row, _DELETED + CODONS, at))
        store(cells, (row, ALL, at), undeleted + deleted)


@inner
def join(ahead: Forward, row: int, behind: Forward, other_row: int) -> float:
    """Return the odds of the whole stretch, on the path that a forward and a backward row make."""
    left, right, length = ahead.cells, behind.cells, ahead.shape[0]
    # A short deletion across the joint was opened from both sides.
    refund = splat(ahead.gaps[_EXTEND_DELETION, SHORT, 0] / ahead.odds[_DELETION + N, 0])
    odds = splat(0.0)
    for at in range(0, length + 1, LANES):
        rest = length - at
        short = load_backwards(right, (other_row, _DELETED + SHORT, rest))
        deleted = short + load_backwards(right, (other_row, _DELETED + LONG, rest))
        deleted = deleted + load_backwards(right, (other_row, _DELETED + CODONS, rest))
        # An insertion here is the left's.
        uninserted = load_backwards(right, (other_row, MATCHED, rest)) + deleted
        across = refund * load(left, (row, _DELETED + SHORT, at)) * short
        odds = odds + (load(left, (row, ALL, at)) * uninserted + across)
    return total(odds)


@inner
def best_end(table: Forward, row: int) -> float:
    """Return the best odds of ending with a match in a row, and clipping the rest."""
    best = splat(0.0)
    for at in range(0, table.shape[0] + 1, LANES):
        best = maximum(load(table.cells, (row, MATCHED, at)) * load(table.odds, (_CLIP, at)), best)
    return largest(best)


@inner
def bases_before_end(table: Forward, row: int, odds: float) -> int:
    """Count the most bases with which a row has the odds of its `best_end`."""
    at = table.shape[0]
    while table.cells[row, MATCHED, at] * table.odds[_CLIP, at] < odds:
        at -= 1
    return at


@inner
def trace_forward(
    table: Forward,
    path: Int64s,
    end: tuple[int, int],
    closed: bool,
    errors: ErrorModel,
    positions: Int64s,
) -> None:
    """Follow the likeliest steps back from a row and a base, and give each base its position."""
    (row, at), cells = end, table.cells
    state = _likeliest(cells[row], at, _STATES) if closed else MATCHED
    while at > 0:
        odds = cells[row, state, at]
        if state == MATCHED:
            row, at = row - 1, at - 1
            positions[at], state = path[row], _likeliest(cells[row], at, _STATES)
        elif state < _DELETED:
            kind = state - _INSERTED
            for _ in range(GAP_STEPS[kind]):
                at -= 1
                positions[at] = INSERTED
            if 2 * errors.insertions.extensions[kind] * cells[row, state, at] <= odds:
                state = MATCHED
        else:
            kind = state - _DELETED
            row -= GAP_STEPS[kind]
            if 2 * errors.deletions.extensions[kind] * cells[row, state, at] <= odds:
                state = _likeliest(cells[row], at, _DELETED)


@inner
def _likeliest(row: Floats, at: int, states: int) -> int:
    best = MATCHED
    for state in range(states):
        if row[state, at] > row[best, at]:
            best = state
    return best
