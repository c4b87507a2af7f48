"""Filling and tracing a table of any width within a memory budget.

The genome is cut into strips that fit the processor's cache. A first pass keeps only the borders
of some strips. The traceback then recomputes from the nearest border, and keeps further borders
on the way if many strips lie between: FastLSA, along the genome's axis.

Given a goal, rows are left out for as long as no alignment that could still reach the goal has
got to them. A score that reaches the goal is thus the true optimum.
"""

import math
from typing import Any, Literal

import numpy as np

from spliceweave.core.arrays import Int64s, Records, aligned_zeros
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.jit import kernel
from spliceweave.core.simd import lane_count
from spliceweave.splicing.dp.columns import NEVER, UNUSED, Columns, End, fill_tracks, track_count
from spliceweave.splicing.dp.model import IMPOSSIBLE, MAJOR, Model, Strand
from spliceweave.splicing.dp.recurrence import Border, Rows, Table, cell_count, fill
from spliceweave.splicing.dp.traceback import (
    CURSOR_FIELDS,
    DONE,
    FINISHING,
    ROW,
    SCORE,
    SKIPPED,
    STATE,
    STEP,
    trace_back,
)

Mode = Literal["semiglobal", "global", "local"]

_STRIP_BYTES = 4096  # Of one track, so that all that a row touches stays in the nearest caches.
_MOST_CHECKPOINTS = 32


class StripSearch:
    """The table of one graph against one strand. Making it runs the first pass.

    Attributes:
        score: The best score, if that reaches the goal, and otherwise any lower one.
        reach: The last row that was needed.
    """

    def __init__(
        self,
        rows: Rows,
        model: Model,
        strand: Strand,
        mode: Mode,
        goal: int,
        memory: int,
        sharers: int,
    ) -> None:
        self._rows, self._model, self._strand = rows, model, strand
        gap = model.insertions[0].tolist() if mode == "global" else (0, 0)
        clip = 0 if mode == "local" else NEVER
        self._ends = End(clip, 0, *gap), End(clip, len(strand.codes), *gap)
        self._bounds = _bounds(rows, model, goal)
        starts = np.diff(rows.offsets) == 0
        if mode == "local":
            starts |= self._bounds[:, 0] <= model.table.max()
        self._last_start = np.flatnonzero(starts)[-1:]
        self._dtype = self._narrowest_type(mode)
        self._lanes = lane_count(self._dtype)
        self._lead = math.ceil(model.jumps["shortest"].max() / self._lanes) * self._lanes
        self._width, self._fan_out = self._split(memory, sharers)
        border = self._new_border()
        self._checkpoints, best = self._sweep(0, self._strip_count(self._width), border)
        (self.score, self._strip, self._row), self.reach = best, int(border.reach[0])

    def trace(self) -> Records:
        """Return a `STEP` for each row."""
        trace = np.full(len(self._rows.bases), SKIPPED, STEP)
        cursor = np.zeros(CURSOR_FIELDS + len(self._model.jumps), np.int64)
        cursor[[ROW, STATE, SCORE]] = self._row, FINISHING, self.score
        waiting = [saved for saved in self._checkpoints if saved[0] <= self._strip]
        self._checkpoints = []
        table, end = self._new_table(self._rows), self._strip + 1
        while cursor[STATE] != DONE:
            strip, border = waiting.pop()
            if strip + 1 < end:
                waiting += self._sweep(strip, end, border)[0]
            else:
                _run_strip(table, self._strand, strip, border, cursor, trace)
                end = strip
        return trace

    def _sweep(
        self, first: int, end: int, border: Border
    ) -> tuple[list[tuple[int, Border]], tuple[int, int, int]]:
        """Return evenly spaced borders of these strips, and their best `(score, strip, row)`."""
        table = self._new_table(_sharing_slots(self._rows))
        spacing = math.ceil((end - first) / self._fan_out)
        no_cursor, no_trace = np.empty(0, np.int64), np.empty(0, STEP)
        checkpoints, best = [], (IMPOSSIBLE, 0, 0)
        for strip in range(first, end):
            if (strip - first) % spacing == 0:
                checkpoints.append(
                    (strip, Border._make([*map(np.copy, border[:-1]), self._bounds]))
                )
            score, row = _run_strip(table, self._strand, strip, border, no_cursor, no_trace)
            if (score, -row) > (best[0], -best[2]):
                best = score, strip, row
        return checkpoints, best

    def _narrowest_type(self, mode: Mode) -> type[np.signedinteger[Any]]:
        """Choose 16 bits only if no sum can saturate, and refuse what 32 cannot hold."""
        model, rows = self._model, len(self._rows.bases)
        gap_open, gap_extend = model.insertions.max(axis=0).tolist()
        columns = _STRIP_BYTES + 2 * int(model.jumps["shortest"].max())
        spread = (
            rows * (int(abs(model.table).max()) + gap_extend)
            + 2 * gap_open
            + int(columns * model.jumps["slope"].max() + 2 * abs(model.jumps["cost"]).max())
            + 2 * int(abs(model.motifs[model.motifs > IMPOSSIBLE]).max())
            + 2 * int(abs(model.signals).max(axis=2).sum())
            + (len(self._strand.codes) * gap_extend if mode == "global" else 0)
        )
        if spread >= NEVER:
            raise SpliceweaveError(
                f"the scores of this alignment could span {spread:,}, and the limit is {NEVER:,}",
                "Use smaller scores or shorter sequences, or leave the end gaps free.",
            )
        return np.int16 if spread < np.iinfo(np.int16).max else np.int32

    def _split(self, memory: int, sharers: int) -> tuple[int, int]:
        """Choose the widest strips, and then the most checkpoints per sweep, that fit."""
        itemsize, rows = np.dtype(self._dtype).itemsize, len(self._rows.bases)
        slots = rows + int(_sharing_slots(self._rows).slots.max()) + 1
        border = sum(array.nbytes for array in self._new_border()[:-1])
        widest = min(_STRIP_BYTES // itemsize, len(self._strand.codes) + self._lanes)
        width, least = max(widest // self._lanes * self._lanes, self._lead), math.inf
        while width >= self._lead:
            cells = cell_count(slots, self._lead, width, self._model, self._lanes)
            tracks = 2 * (track_count(self._model) + 2) * (self._lead + width)
            for fan_out in (_MOST_CHECKPOINTS, 8, 4, 2):
                strips = self._strip_count(width)
                depth = max(1, math.ceil(math.log(strips, fan_out)))
                borders = min(depth * fan_out, strips) + 2
                needed = sharers * ((cells + tracks) * itemsize + borders * border)
                if needed <= memory:
                    return width, fan_out
                least = min(least, needed)
            width = width // (2 * self._lanes) * self._lanes
        raise SpliceweaveError(
            f"a graph of {rows:,} bases cannot be aligned in {memory / 2**20:.3g} MB",
            f"Allow at least {math.ceil(least / 2**20)} MB.",
        )

    def _strip_count(self, width: int) -> int:
        return len(self._strand.codes) // width + 1

    def _new_border(self) -> Border:
        rows, never = len(self._rows.bases), max(IMPOSSIBLE, np.iinfo(self._dtype).min)
        return Border(
            np.full(rows, never, self._dtype),
            np.full(rows * self._lead, never, self._dtype),
            np.full((rows, len(self._model.jumps)), never, np.int64),
            self._last_start.copy(),
            self._bounds,
        )

    def _new_table(self, rows: Rows) -> Table:
        lead, width = self._lead, self._width
        tracks = aligned_zeros(track_count(self._model) * (lead + width), self._dtype)
        no_junctions = np.empty((0, 3), np.int64)
        columns = Columns(np.empty(lead + width, np.int32), tracks, no_junctions, lead, width, 0)
        cells = cell_count(int(rows.slots.max()) + 1, lead, width, self._model, self._lanes)
        return Table(rows, columns, self._model, *self._ends, aligned_zeros(cells, self._dtype))


def best_conceivable(rows: Rows, model: Model) -> int:
    """Return a score that no alignment exceeds."""
    return int(model.table.max() - _bounds(rows, model, 0)[:, 0].min())


def _bounds(rows: Rows, model: Model, goal: int) -> Int64s:
    """Work out `Border.bounds`, as if every later base matched, after the best possible jump."""
    sites = model.motifs.max(axis=2).sum(axis=0)
    sites[MAJOR] += model.signals.max(axis=2).sum()
    jumps = model.jumps
    jump = sites[jumps["family"]] - jumps["cost"] - np.floor(jumps["slope"] * jumps["shortest"]) + 1
    gain = max(int(model.table.max()), 0) + max(int(jump.max()), 0)
    left, leads_to = [0] * len(rows.bases), [0] * len(rows.bases)
    readers = np.repeat(np.arange(len(rows.bases)), np.diff(rows.offsets))
    for row, before in zip(readers[::-1].tolist(), rows.before[::-1].tolist(), strict=True):
        left[before], leads_to[before] = (
            max(left[before], left[row] + gain),
            max(leads_to[before], row),
        )
    return np.column_stack((goal - np.array(left), leads_to))


def _sharing_slots(rows: Rows) -> Rows:
    """Keep only the rows that one other than the next will read. The rest take turns in two."""
    readers = np.repeat(np.arange(len(rows.bases)), np.diff(rows.offsets))
    kept = np.unique(rows.before[readers != rows.before + 1])
    slots = rows.slots % 2
    slots[kept] = 2 + np.arange(len(kept))
    return rows._replace(slots=slots)


@kernel
def _run_strip(
    space: Table,
    strand: Strand,
    strip: int,
    border: Border,
    cursor: Int64s,
    trace: Records,
) -> tuple[int, int]:
    """Fill one strip in `space`, and trace back through it if there is a cursor."""
    positions, tracks, junctions, lead, width, _ = space.columns
    columns = Columns(positions, tracks, junctions, lead, width, strip * width)
    for at in range(lead + width):
        position = columns.origin - lead + at
        positions[at] = position if 0 <= position <= len(strand.codes) else UNUSED
    table = Table(space.rows, columns, space.model, space.first, space.last, space.cells)
    fill_tracks(columns, table.model, strand, table.first, table.last)
    best = fill(table, border)
    if len(cursor):
        trace_back(table, cursor, trace)
    return best
