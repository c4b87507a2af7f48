"""Moving reads to the paths that were chosen for their stretches."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.alignment import (
    CLIP,
    DELETION,
    INSERTION,
    INTRON,
    MATCH,
    OP_BITS,
    OP_MASK,
    Cigar,
)
from spliceweave.core.arrays import Int64s, Record, Records
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.splicing.realign.errors import ErrorModel
from spliceweave.splicing.realign.forward import (
    Forward,
    Spelling,
    advance,
    base_along,
    begin,
    trace_forward,
)
from spliceweave.splicing.realign.pile import CLIPPED, INSERTED, Layout, Pile, lay_out
from spliceweave.splicing.realign.stretches import CLOSED, OPEN_LEFT


class Moves(NamedTuple):
    """Stretches, in order, each with its new `PATH`; and the junctions that those name."""

    stretches: Records
    paths: Records
    junctions: Records


class Rewritten(NamedTuple):
    """For each read that has moved: its number, its start, and the length of its CIGAR."""

    reads: Int64s
    starts: Int64s
    steps: Int64s
    cigars: Cigar


def rewrite(pile: Pile, moves: Moves, introns: Int64s, errors: ErrorModel) -> Rewritten:
    """Align each stretch to its path.

    Args:
        introns: Rows of `(read, junction)`, in order: all that these reads are to have.
    """
    reads = np.unique(moves.stretches["read"])
    room = 2 * (moves.stretches["end"] - moves.stretches["first"] + 8).sum()
    cigars = np.empty(room + pile.reads["steps"][reads].sum(), np.uint32)
    result = Rewritten(reads, np.empty_like(reads), np.empty_like(reads), cigars)
    space = Layout.for_pile(pile), Forward.new(errors), Spelling.new()
    _rewrite_all(pile, moves, introns, errors, space, result)
    return result._replace(cigars=cigars[: result.steps.sum()])


@kernel
def _rewrite_all(
    pile: Pile,
    moves: Moves,
    introns: Int64s,
    errors: ErrorModel,
    space: tuple[Layout, Forward, Spelling],
    result: Rewritten,
) -> None:
    layout, table, spelling = space
    spelled, traced = np.empty((2, len(table.cells)), np.int64)
    move = intron = used = 0
    for place in range(len(result.reads)):
        number = result.reads[place]
        read = pile.reads[number]
        lay_out(pile, read, layout)
        while move < len(moves.paths) and moves.stretches[move].read == number:
            stretch, path = moves.stretches[move], moves.paths[move]
            step = wide(-1 if stretch.kind == OPEN_LEFT else 1)
            begin(table, spelling, pile, stretch, step, errors)
            rows = _spell(stretch, path, moves.junctions, spelled)
            for row in range(rows):
                advance(table, row, base_along(table, pile.genome, spelled[row]))
                spelled[row] = spelled[row] if step > 0 else -spelled[row] - 1
            bases = table.shape[0] if stretch.kind == CLOSED else wide(path.bases)
            trace_forward(table, spelled, (rows, bases), stretch.kind == CLOSED, errors, traced)
            for at in range(table.shape[0]):
                on_read = stretch.first + at if step > 0 else stretch.end - 1 - at
                layout.positions[on_read] = traced[at] if at < bases else CLIPPED
            move += 1
        first = intron
        while intron < len(introns) and introns[intron, 0] == number:
            intron += 1
        positions = layout.positions[: read.length]
        start, steps = _write_cigar(
            positions, introns[first:intron, 1], moves.junctions, result.cigars[used:]
        )
        result.starts[place], result.steps[place], used = start, steps, used + steps


@inner
def _spell(stretch: Record, path: Record, junctions: Records, positions: Int64s) -> int:
    """List a path's positions in the direction of its table, and count them."""
    backwards = stretch.kind == OPEN_LEFT
    position, rows, taken = -stretch.right if backwards else stretch.left, 0, 0
    while position < stretch.right if stretch.kind == CLOSED else rows < path.rows:
        if taken < path.count:
            junction = junctions[path.junctions[taken]]
            if position == (-junction.end if backwards else junction.start):
                position, taken = position + junction.end - junction.start, taken + 1
        positions[rows] = position
        rows, position = rows + 1, position + 1
    return rows


@inner
def _write_cigar(
    positions: Int64s, introns: Int64s, junctions: Records, cigar: Cigar
) -> tuple[int, int]:
    """Return an alignment's start and its number of steps. What no intron skips is deleted."""
    start = reached = -1
    steps = intron = 0
    for position in positions:
        if position < 0:
            steps = _add(cigar, steps, INSERTION if position == INSERTED else CLIP, 1)
            continue
        if start < 0:
            start = reached = position
        while intron < len(introns) and junctions[introns[intron]].end <= position:
            junction = junctions[introns[intron]]
            steps = _add(cigar, steps, DELETION, junction.start - reached)
            steps = _add(cigar, steps, INTRON, junction.end - junction.start)
            reached, intron = junction.end, intron + 1
        steps = _add(cigar, _add(cigar, steps, DELETION, position - reached), MATCH, 1)
        reached = position + 1
    return start, steps


@inner
def _add(cigar: Cigar, steps: int, operation: int, length: int) -> int:
    if steps and cigar[steps - 1] & OP_MASK == operation:
        cigar[steps - 1] += length << OP_BITS
    elif length:
        cigar[steps] = length << OP_BITS | operation
        return steps + 1
    return steps
