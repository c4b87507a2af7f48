"""Cutting a transcript where its overlaps show that it joins two genes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.cluster.agreement import RAGGED_END
from spliceweave.cluster.overlaps import Spans
from spliceweave.core.arrays import Flags, Int64s, Records


class _Sides(NamedTuple):
    """Overlaps as each of their two transcripts sees them, by position.

    Attributes:
        number: Twice the overlap's row, plus 1 for the target's side.
        forks_before: Whether the other transcript goes on before `start`, in its own way.
    """

    number: Int64s
    owner: Int64s
    start: Int64s
    end: Int64s
    forks_before: Flags
    forks_after: Flags


def cut_chimeras(overlaps: Records, spans: Spans) -> tuple[Int64s, int]:
    """Cut each transcript where no overlap spans it, and others stop or turn away.

    The piece with a transcript's best overlap keeps its number, and the rest get new numbers.

    Args:
        overlaps: Sorted, best first.

    Returns:
        The two pieces that each overlap joins, and how many pieces have new numbers.
    """
    if not len(overlaps):
        return np.empty((0, 2), np.int64), 0
    sides, count = _sides_of(overlaps, spans), len(spans.starts)
    opens_piece = _find_cuts(sides)
    firsts = np.flatnonzero(opens_piece)
    owners, best_of_piece = sides.owner[firsts], np.minimum.reduceat(sides.number, firsts)
    best_of_owner = np.full(count, len(sides.number))
    np.minimum.at(best_of_owner, owners, best_of_piece)
    is_extra = best_of_piece != best_of_owner[owners]
    numbers = np.where(is_extra, count + np.cumsum(is_extra) - 1, owners)
    pieces = np.empty(len(sides.number), np.int64)
    pieces[sides.number] = numbers[np.cumsum(opens_piece) - 1]
    return pieces.reshape(-1, 2), int(is_extra.sum())


def _sides_of(overlaps: Records, spans: Spans) -> _Sides:
    def both(suffix: str) -> Int64s:
        columns = overlaps[f"query{suffix}"], overlaps[f"target{suffix}"]
        return np.stack(columns, axis=1).astype(np.int64)

    owners, starts, ends = both(""), both("_start"), both("_end")
    goes_on_before = starts - spans.starts[owners] > RAGGED_END
    goes_on_after = spans.ends[owners] - ends > RAGGED_END
    other_before, other_after = goes_on_before[:, ::-1], goes_on_after[:, ::-1]
    reverse = overlaps["reverse"][:, None]
    forks_before = np.where(reverse, other_after, other_before)
    forks_after = np.where(reverse, other_before, other_after)
    order = np.argsort(starts.ravel(), kind="stable")
    columns: tuple[NDArray[Any], ...] = owners, starts, ends, forks_before, forks_after
    return _Sides(order, *(column.ravel()[order] for column in columns))


def _find_cuts(sides: _Sides) -> Flags:
    """Mark the first side of each piece.

    An island is a stretch that overlaps tile without a break. Two islands of a transcript are
    different pieces if they abut, or if others turn away at the edge of one and the second has
    several overlaps. Otherwise the stretch between them may just be an exon that no other has.
    """
    new_owner = np.append(True, sides.owner[1:] != sides.owner[:-1])
    reach = np.maximum.accumulate(sides.end)
    opens_island = new_owner | np.append(True, sides.start[1:] > reach[:-1] - RAGGED_END)
    island, firsts = np.cumsum(opens_island) - 1, np.flatnonzero(opens_island)
    low, high = sides.start[firsts], np.maximum.reduceat(sides.end, firsts)

    at_low, at_high = sides.start < low[island] + RAGGED_END, sides.end > high[island] - RAGGED_END
    forks_at_low = np.logical_or.reduceat(sides.forks_before & at_low, firsts)
    forks_at_high = np.logical_or.reduceat(sides.forks_after & at_high, firsts)
    several = np.bincount(island) > 1

    abut = low[1:] - high[:-1] < RAGGED_END
    turn_away = (forks_at_high[:-1] & several[1:]) | (forks_at_low[1:] & several[:-1])
    opens_piece = new_owner.copy()
    opens_piece[firsts[1:]] |= abut | turn_away
    return opens_piece
