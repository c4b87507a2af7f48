"""The forward algorithm for a stretch of a read, against a path that grows by one base at a time.

For the row r of a path base b, and the first i bases of the stretch, as odds against random bases:

    matched[r, i]  = all[r - 1, i - 1] * emission(b, i)
    deleted[r, i]  = (matched + inserted)[r - 1, i] * open(b, i) + deleted[r - 1, i] * extension
    inserted[r, i] = matched[r, i - 1] * open(i) + inserted[r, i - 1] * extension

There is a state for each kind of gap in a `GapModel`, and `all` is the sum of every state. A table
can run backwards too: its positions are then negated, so that they still ascend.
"""

from typing import NamedTuple, Self

import numpy as np

from spliceweave.core.arrays import Floats, Int64s, Record
from spliceweave.core.bases import Codes, N
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner
from spliceweave.splicing.realign.errors import (
    CODONS,
    GAP_STEPS,
    LONG,
    SHORT,
    ErrorModel,
    run_beside,
)
from spliceweave.splicing.realign.pile import INSERTED, Pile, genome_base, read_base
from spliceweave.splicing.realign.tunables import LONGEST_STRETCH, MOST_DELETED

# The planes of a row: the states, and two sums of them.
MATCHED, _INSERTED, _DELETED, _STATES = 0, 1, 4, 7
_UNDELETED, ALL = 7, 8
_MOST_MISMATCHES = 0.6


class Forward(NamedTuple):
    """The table of one stretch, and that stretch's own odds.

    Attributes:
        cells: `[row, plane, i]`.
        bases: Those of the stretch, in the table's direction.
        emission: `[b, i]` for the base before i.
        deletion: `[b, i]` opens a short deletion of b at i.
        insertion: `[i]` opens a short insertion with the base before i.
        opens: `[0, kind]` opens an insertion and `[1, kind]` a deletion, outside a run.
        shape: The length of the stretch, and 1 or -1 for the table's direction.
    """

    cells: Floats
    bases: Codes
    emission: Floats
    deletion: Floats
    insertion: Floats
    opens: Floats
    shape: Int64s

    @classmethod
    def new(cls) -> Self:
        """Make room for the longest stretch."""
        width = LONGEST_STRETCH + 1
        return cls(
            np.zeros((width + MOST_DELETED + 1, ALL + 1, width)),
            np.zeros(width, np.uint8),
            np.zeros((N + 1, width)),
            np.zeros((N + 1, width)),
            np.zeros(width),
            np.zeros((2, len(GAP_STEPS))),
            np.zeros(2, np.int64),
        )


@inner
def begin(table: Forward, pile: Pile, stretch: Record, step: int, errors: ErrorModel) -> None:
    """Take in a stretch, forwards or backwards, and fill row 0."""
    read, length = pile.reads[stretch.read], stretch.end - stretch.first
    table.shape[0], table.shape[1] = length, step
    bases, scale = table.bases[:length], read.error_scale
    for at in range(length):
        bases[at] = read_base(pile, read, stretch.first + at if step > 0 else stretch.end - 1 - at)
    for kind in range(len(GAP_STEPS)):
        table.opens[0, kind] = scale * errors.insertions.opens[kind]
        table.opens[1, kind] = scale * errors.deletions.opens[kind]
    for at in range(length + 1):
        for base in range(N + 1):
            table.deletion[base, at] = table.opens[1, SHORT] * errors.deletions.in_runs[0]
        for base in bases[max(at - 1, 0) : at + 1]:
            run = run_beside(bases, at, at, wide(base))
            table.deletion[base, at] = table.opens[1, SHORT] * errors.deletions.in_runs[run]
        for state in range(_STATES):
            table.cells[0, state, at] = state == MATCHED and at == 0
    for at in range(1, length + 1):
        own = wide(bases[at - 1])
        for base in range(N + 1):
            table.emission[base, at] = _emission(errors, base, own, scale)
        run = run_beside(bases, at - 1, at, own)
        table.insertion[at] = table.opens[0, SHORT] * errors.insertions.in_runs[run]
    _finish_row(table, wide(0), errors)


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
def advance(table: Forward, row: int, base: int, errors: ErrorModel) -> None:
    """Fill the row after `row`, for one more base of the path."""
    length, opens, extensions = table.shape[0], table.opens[1], errors.deletions.extensions
    above, here, emission = table.cells[row], table.cells[row + 1], table.emission[base]
    here[MATCHED, 0] = 0.0
    for at in range(length):
        here[MATCHED, at + 1] = above[ALL, at] * emission[at + 1]
    short, deleted, extension = table.deletion[base], here[_DELETED + SHORT], extensions[SHORT]
    for at in range(length + 1):
        deleted[at] = above[_UNDELETED, at] * short[at] + above[_DELETED + SHORT, at] * extension
    for kind in (LONG, CODONS):
        earlier, deleted = table.cells[max(row + 1 - GAP_STEPS[kind], 0)], here[_DELETED + kind]
        opening, extension = opens[kind] * (row + 1 >= GAP_STEPS[kind]), extensions[kind]
        for at in range(length + 1):
            deleted[at] = (
                earlier[_UNDELETED, at] * opening + earlier[_DELETED + kind, at] * extension
            )
    _finish_row(table, row + 1, errors)


@inner
def _finish_row(table: Forward, row: int, errors: ErrorModel) -> None:
    """Add the insertions, which run along the row, and the sums."""
    here, length = table.cells[row], table.shape[0]
    opens, extensions = table.opens[0], errors.insertions.extensions
    long_open, codon_open = opens[LONG], opens[CODONS]
    short_extension, long_extension, codon_extension = (
        extensions[SHORT],
        extensions[LONG],
        extensions[CODONS],
    )
    short = long = codons = one_back = two_back = 0.0
    for at in range(1, length + 1):
        matched = here[MATCHED, at - 1]
        short = matched * table.insertion[at] + short * short_extension
        long = matched * long_open + long * long_extension
        # What opens now is a whole codon in two more bases.
        opened = matched * codon_open + codons * codon_extension
        codons, two_back, one_back = two_back, one_back, opened
        here[_INSERTED + SHORT, at], here[_INSERTED + LONG, at] = short, long
        here[_INSERTED + CODONS, at] = codons
    for at in range(length + 1):
        inserted = (
            here[_INSERTED + SHORT, at] + here[_INSERTED + LONG, at] + here[_INSERTED + CODONS, at]
        )
        deleted = (
            here[_DELETED + SHORT, at] + here[_DELETED + LONG, at] + here[_DELETED + CODONS, at]
        )
        here[_UNDELETED, at] = here[MATCHED, at] + inserted
        here[ALL, at] = here[MATCHED, at] + inserted + deleted


@inner
def join(ahead: Forward, row: int, behind: Forward, other_row: int, errors: ErrorModel) -> float:
    """Return the odds of the whole stretch, on the path that a forward and a backward row make."""
    left, right, length = ahead.cells[row], behind.cells[other_row], ahead.shape[0]
    # A short deletion across the joint was opened from both sides.
    refund = errors.deletions.extensions[SHORT] / ahead.deletion[N, 0]
    odds = 0.0
    for at in range(length + 1):
        rest = length - at
        deleted = (
            right[_DELETED + SHORT, rest]
            + right[_DELETED + LONG, rest]
            + right[_DELETED + CODONS, rest]
        )
        odds += left[ALL, at] * (right[MATCHED, rest] + deleted)  # An insertion here is the left's.
        odds += refund * left[_DELETED + SHORT, at] * right[_DELETED + SHORT, rest]
    return odds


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
