"""The columns of a DP table: everything that a stretch of genome contributes, in flat tracks.

A column is a position *between* two bases. The positions ascend but need not be consecutive, so
a window can leave out the middle of a long intron, which only a jump can then cross.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core import simd
from spliceweave.core.arrays import Int32s, Int64s
from spliceweave.core.bases import N
from spliceweave.core.jit import inner
from spliceweave.splicing.dp.model import (
    END,
    IMPOSSIBLE,
    MAJOR,
    MINOR,
    START,
    Model,
    Strand,
    base_at,
    signal_at,
)

# The tracks. 0 to 4 score each query base against the genome base before the column.
ENTER, LEAVE = 5, 6  # Starting at a source of the graph here, and ending at a sink.
_BASE = 7
_SITES = 8  # Plus 2 * family + side.
JUMPS = 14  # Plus 2 * kind + side.

UNUSED = -1  # The position of a column that only pads.
NEVER = -IMPOSSIBLE  # The cost of what must not happen.


class End(NamedTuple):
    """What it costs at one end of an alignment to leave bases out.

    Attributes:
        clip: The cost of leaving out query bases, however many.
        open: With `extend`, the cost of leaving out genome between the alignment and `position`.
    """

    clip: int
    position: int
    open: int
    extend: int


class Columns(NamedTuple):
    """`lead` columns that a jump may start from, then `width` columns of the table proper.

    Attributes:
        positions: The position of each column, or `UNUSED`.
        tracks: The tracks end to end, each `lead + width` long. Their type is the table's.
        junctions: Rows of `(start column, end column, score)`: introns with a score of their own.
        origin: The position from which ramps count, to keep them small.
    """

    positions: Int32s
    tracks: NDArray[Any]
    junctions: Int64s
    lead: int
    width: int
    origin: int


def track_count(model: Model) -> int:
    """Return how many tracks `Columns` needs for this model."""
    return JUMPS + 2 * len(model.jumps)


@inner
def lowest(array: NDArray[Any]) -> int:
    """Return the score that stands for "impossible" in an array of this type."""
    return -(1 << 15) if array.itemsize == 2 else IMPOSSIBLE


@inner
def track_at(columns: Columns, track: int) -> int:
    """Return the index of a track's column 0."""
    return track * (columns.lead + columns.width) + columns.lead


@inner
def fill_tracks(columns: Columns, model: Model, strand: Strand, first: End, last: End) -> None:
    """Compute every track from the columns' positions."""
    _read_sites(columns, model, strand)
    _fill_profile(columns, model)
    _fill_end(columns, ENTER, first)
    _fill_end(columns, LEAVE, last)
    size, never = columns.lead + columns.width, lowest(columns.tracks)
    for kind in range(len(model.jumps)):
        jump = model.jumps[kind]
        slope, origin = jump.slope, np.floor(jump.slope * columns.origin)
        for side in range(2):
            sites = columns.tracks[(_SITES + 2 * jump.family + side) * size :]
            track = columns.tracks[(JUMPS + 2 * kind + side) * size :]
            sign, cost = (1.0, float(jump.cost)) if side == START else (-1.0, 0.0)
            for at in range(size):
                ramp = np.floor(slope * columns.positions[at]) - origin
                # Megabases from the origin a steep ramp would overflow, so that kind ends there.
                usable = sites[at] != never and ramp < NEVER
                track[at] = np.int32(sites[at] + sign * ramp - cost if usable else never)


@inner
def _read_sites(columns: Columns, model: Model, strand: Strand) -> None:
    tracks, size, never = columns.tracks, columns.lead + columns.width, lowest(columns.tracks)
    for at in range(_BASE * size, JUMPS * size, simd.lanes(tracks)):
        simd.store(tracks, at, simd.splat(tracks, never))
    previous = UNUSED - 1
    two_back = one_back = here = ahead = N
    for at in range(size):
        position = columns.positions[at]
        if position == UNUSED:
            continue
        if position == previous + 1:
            two_back, one_back, here = one_back, here, ahead
            tracks[_BASE * size + at] = one_back
        else:
            two_back, one_back = base_at(strand, position - 2), base_at(strand, position - 1)
            here = base_at(strand, position)
        ahead, previous = base_at(strand, position + 1), position
        tracks[(_SITES + START) * size + at] = tracks[(_SITES + END) * size + at] = 0
        for side, pair in ((START, 5 * here + ahead), (END, 5 * two_back + one_back)):
            major, minor = model.motifs[side, MAJOR, pair], model.motifs[side, MINOR, pair]
            tracks[(_SITES + 2 * MINOR + side) * size + at] = max(minor, never)
            if major != IMPOSSIBLE:
                signal = signal_at(model, strand, side, position)
                tracks[(_SITES + 2 * MAJOR + side) * size + at] = major + signal


@inner
def _fill_profile(columns: Columns, model: Model) -> None:
    tracks, size = columns.tracks, columns.lead + columns.width
    for query in range(N + 1):
        for at in range(0, size, simd.lanes(tracks)):
            bases = simd.load(tracks, _BASE * size + at)
            scores = simd.splat(tracks, lowest(tracks))
            for base in range(N + 1):
                score = simd.splat(tracks, model.table[base, query])
                scores = simd.select(bases == simd.splat(tracks, base), score, scores)
            simd.store(tracks, query * size + at, scores)


@inner
def _fill_end(columns: Columns, number: int, end: End) -> None:
    size, never = columns.lead + columns.width, float(lowest(columns.tracks))
    track = columns.tracks[number * size :]
    for at in range(size):
        skipped = abs(columns.positions[at] - float(end.position))
        score = max(-(end.open + end.extend * skipped), never) if skipped else 0.0
        track[at] = np.int32(never if columns.positions[at] == UNUSED else score)
