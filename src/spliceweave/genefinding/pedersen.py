"""Pedersen's (2004) two gene models, filled along anti-diagonals in vectors.

With p the bases read of a codon, and a kind of intron k for each p:

    intron[k](i, j) = max(intron[k](i-1, j), exon[p](i-1, j) + donor[k](i)), and the same in j
    exon[p](i, j)   = max(exon[p-1](i-1, j-1) + match, exon[p](i-g, j) + gap, exon[p](i, j-g) + gap,
                          intron[k](i-1, j) + acceptor[k](i), the same in j, 0 after ATG in both)

The basic model has one p, and g = 1. The extended one has three, g = 3, and adds PAM250 at a
codon's middle base. Only every so many anti-diagonals are kept. The way back refills, between two
of those, just the cells that the path can reach.
"""

from typing import NamedTuple

import numpy as np

from spliceweave.core import simd
from spliceweave.core.annotation import Span
from spliceweave.core.arrays import Int32s
from spliceweave.core.bases import A, Codes, G, N, T
from spliceweave.core.jit import inner, kernel
from spliceweave.genefinding.codons import (
    IS_STOP,
    START_CODON,
    UNKNOWN_CODON,
    amino_acid_scores,
    codons_ending,
)
from spliceweave.genefinding.structure import Structure

MATCH_SCORE, MISMATCH_SCORE = 9, -3

_FORBIDDEN = -(1 << 29)
_MARGIN = 16
# A tile stays in the cache for several anti-diagonals. It slants, so that it overwrites nothing
# that the next tile has yet to read.
_TILE, _DEPTH, _SLANT = 1024, 32, 16
_MEMORY = 3  # Anti-diagonals that a cell looks back.
# The rows of a sequence's signals. The last four have one for each p, or for each kind of intron.
_BASE, _CODON, _STARTS, _STOPS = range(4)
_STEPS, _GAPS, _DONORS, _ACCEPTORS = 4, 7, 10, 16
_ROWS = 22
# The extended model's introns, by the bases of the codon before them. Those that could begin a
# stop codon are kinds of their own: after T, TA and TG.
_PHASES = (0, 1, 2, 1, 2, 2)


class _SignalPair(NamedTuple):
    """Two sequences' signals, flat, in rows of equal width. The second runs backwards."""

    first: Int32s
    second: Int32s
    amino_acids: Int32s
    rows: int
    columns: int
    phases: int
    kinds: int


class _Region(NamedTuple):
    """The anti-diagonals from `start` up to `end`, between the rows `top` and `bottom`."""

    start: int
    end: int
    top: int
    bottom: int


def find_structure(
    first: Codes, second: Codes, extended: bool, gap: int, intron: int
) -> Structure | None:
    """Find the best gene on the given strands of plain codes. Penalties are positive."""
    signals = _signals(first, extended, gap, intron), _signals(second, extended, gap, intron)
    signals[1][_BASE, signals[1][_BASE] == N] = -1  # N matches nothing.
    signals[0][_CODON] *= UNKNOWN_CODON + 1
    flat = (
        np.pad(rows, ((0, 0), (0, _MARGIN))).ravel() for rows in (signals[0], signals[1][:, ::-1])
    )
    amino_acids = amino_acid_scores("PAM250").astype(np.int32).ravel()
    sizes = (3, len(_PHASES)) if extended else (1, 1)
    model = _SignalPair(next(flat), next(flat), amino_acids, len(first), len(second), *sizes)

    last = model.rows + model.columns
    stride = max(8, round((model.rows * last / 2) ** (1 / 3)))
    ring = _new_table(model, _MEMORY + 1, model.rows)
    peak, kept = np.array([_FORBIDDEN // 2, 0, 0]), []
    for start in range(0, last + 1, stride):
        # Of the introns, only the last anti-diagonal is read again.
        live = slice(max(0, start - model.columns - _MEMORY), start + _MEMORY)
        exons = ring[(start + np.arange(-_MEMORY, 0)) % len(ring), : model.phases, live]
        kept.append((live.start, exons, ring[(start - 1) % len(ring), model.phases :, live].copy()))
        _fill(model, ring, _Region(start, min(start + stride, last + 1), 0, model.rows), peak)
    score, i, j = peak.tolist()
    if score <= _FORBIDDEN // 2:
        return None

    coding = np.zeros((2, max(model.rows, model.columns) + 1), np.bool_)
    coding[0, i : i + 3] = coding[1, j : j + 3] = True
    place = np.array([i, j, 0])
    while place[2] >= 0:
        i, diagonal = int(place[0]), int(place[0] + place[1])
        start = diagonal - diagonal % stride
        top = max(0, i - (diagonal - start) - _MEMORY)
        table = _new_table(model, diagonal - start + 1 + _MEMORY, i - top)
        offset, exons, introns = kept[start // stride]
        low, high = max(top, offset), min(top + table.shape[2], offset + exons.shape[2])
        source, target = slice(low - offset, high - offset), slice(low - top, high - top)
        slots = (start + np.arange(-_MEMORY, 0)) % len(table)
        table[slots, : model.phases, target] = exons[:, :, source]
        table[slots[-1], model.phases :, target] = introns[:, source]
        _fill(model, table, _Region(start, diagonal + 1, top, i), peak)
        _trace(model, table, start, top, place, coding)
    return Structure(score, (_runs(coding[0]), _runs(coding[1])))


def _runs(flags: np.ndarray) -> tuple[Span, ...]:
    bounds = np.flatnonzero(np.diff(flags, prepend=False)).tolist()
    return tuple(zip(bounds[::2], bounds[1::2], strict=True))


def _new_table(model: _SignalPair, diagonals: int, height: int) -> Int32s:
    """Make `[anti-diagonal % diagonals, state, _MEMORY + row - top row]`."""
    return np.full(
        (diagonals, model.phases + 2 * model.kinds, height + _MARGIN), _FORBIDDEN, np.int32
    )


def _signals(codes: Codes, extended: bool, gap: int, intron: int) -> Int32s:
    """Score each move that ends after i bases, or forbid it."""
    count, margin = len(codes) + 1, 4
    padded = np.pad(codes, margin, constant_values=N)
    codons = codons_ending(padded)

    def base(offset: int) -> Codes:
        return padded[margin + offset :][:count]

    def codon(end: int) -> Int32s:
        return codons[margin + end :][:count]

    def unless(forbidden: np.ndarray, score: int = 0) -> np.ndarray:
        return np.where(forbidden, _FORBIDDEN, score)

    rows = np.full((_ROWS, count), _FORBIDDEN, np.int32)
    rows[_BASE], rows[_CODON] = base(-1), codon(1)
    rows[_STARTS], rows[_STOPS] = unless(codon(0) != START_CODON), unless(~IS_STOP[codon(3)])
    no_donor, no_acceptor = (base(-1) != G) | (base(0) != T), (base(-2) != A) | (base(-1) != G)
    if not extended:
        rows[_STEPS], rows[_GAPS] = 0, -gap
        rows[_DONORS], rows[_ACCEPTORS] = unless(no_donor, -intron), unless(no_acceptor, -intron)
        return rows
    rows[_STEPS], rows[_STEPS + 1 : _GAPS] = unless(IS_STOP[codon(0)]), 0
    for phase in range(3):
        rows[_GAPS + phase] = unless(IS_STOP[codon(-phase)], -3 * gap)
    after_t = base(-2) == T
    after_ta, after_tg = ((base(-3) == T) & (base(-2) == second) for second in (A, G))
    never, purine = np.zeros(count, np.bool_), np.isin(base(0), (A, G))
    other_heads = never, after_t, after_ta | after_tg, ~after_t, ~after_ta, ~after_tg
    ends_stop = (base(0) == A) & np.isin(base(1), (A, G)) | (base(0) == G) & (base(1) == A)
    stop_tails = never, never, never, ends_stop, purine, base(0) == A
    for kind, (head, tail) in enumerate(zip(other_heads, stop_tails, strict=True)):
        rows[_DONORS + kind] = unless(no_donor | head, -intron)
        rows[_ACCEPTORS + kind] = unless(no_acceptor | tail, -intron)
    return rows


@kernel
def _fill(model: _SignalPair, table: Int32s, region: _Region, peak: np.ndarray) -> None:
    """Fill a region, and keep in `peak` the best cell before two stops."""
    start, end, top, bottom = region
    proteins = np.zeros(_TILE + _MARGIN, np.int32)
    for first in range(start, end, _DEPTH):
        layer = _Region(first, min(first + _DEPTH, end), top, bottom)
        for edge in range(top, bottom + _SLANT * _DEPTH, _TILE):
            _fill_tile(model, table, layer, edge, proteins, peak)


@kernel
def _fill_tile(
    model: _SignalPair,
    table: Int32s,
    region: _Region,
    edge: int,
    proteins: Int32s,
    peak: np.ndarray,
) -> None:
    start, end, top, bottom = region
    first, second, amino_acids, rows, columns, phases, kinds = model
    count, states, width = table.shape
    cells = table.reshape(-1)
    down, across = len(first) // _ROWS, len(second) // _ROWS
    never, size = simd.splat(cells, _FORBIDDEN), states * width
    match, mismatch = simd.splat(cells, MATCH_SCORE), simd.splat(cells, MISMATCH_SCORE)
    for diagonal in range(start, end):
        # A gene's first cell follows ATG, so the first rows and columns are never entered.
        low, high = max(top, 3, diagonal - columns), min(bottom, rows, diagonal - 3)
        low, high, edge = max(low, edge), min(high, edge + _TILE - 1), edge - _SLANT
        if low > high:
            continue
        shift, turn = _MEMORY - top, columns - diagonal
        now, last = diagonal % count * size + shift, (diagonal - 1) % count * size + shift
        corner = (diagonal - 2) % count * size + shift
        gapped = (diagonal - phases) % count * size + shift
        if phases > 1:
            ours, theirs = first[_CODON * down + low :], second[_CODON * across + turn + low :]
            for k in range(high + 1 - low):
                proteins[k] = amino_acids[np.uint32(ours[k] + theirs[k])]
        for p in range(phases):
            state, before = p * width, (p - 1) % phases * width
            for i in range(low, high + 1, simd.lanes(cells)):
                j = turn + i
                same = simd.load(first, i) == simd.load(second, j)
                best = simd.load(cells, corner + before + i - 1) + simd.select(
                    same, match, mismatch
                )
                if p == 2:
                    best = best + simd.load(proteins, i - low)
                if p == 0:
                    best = best + _both(first, second, _STEPS * down + i, _STEPS * across + j)
                    starts = _both(first, second, _STARTS * down + i, _STARTS * across + j)
                    best = simd.maximum(best, starts)
                gap = simd.load(first, (_GAPS + p) * down + i)
                best = simd.maximum(best, simd.load(cells, gapped + state + i - phases) + gap)
                gap = simd.load(second, (_GAPS + p) * across + j)
                best = simd.maximum(best, simd.load(cells, gapped + state + i) + gap)
                simd.store(cells, now + state + i, simd.maximum(best, never))
        for kind in range(kinds):
            exon, own, other = (
                _PHASES[kind] * width,
                (phases + 2 * kind) * width,
                (phases + 2 * kind + 1) * width,
            )
            donors, acceptors = _DONORS + kind, _ACCEPTORS + kind
            for i in range(low, high + 1, simd.lanes(cells)):
                j = turn + i
                above, left = (
                    simd.load(cells, last + own + i - 1),
                    simd.load(cells, last + other + i),
                )
                opened = simd.load(cells, last + exon + i - 1) + simd.load(first, donors * down + i)
                simd.store(cells, now + own + i, simd.maximum(above, opened))
                opened = simd.load(cells, last + exon + i) + simd.load(second, donors * across + j)
                simd.store(cells, now + other + i, simd.maximum(left, opened))
                closed = simd.maximum(
                    above + simd.load(first, acceptors * down + i),
                    left + simd.load(second, acceptors * across + j),
                )
                simd.store(
                    cells, now + exon + i, simd.maximum(simd.load(cells, now + exon + i), closed)
                )
        for i in range(low, high + 1, simd.lanes(cells)):
            stops = _both(first, second, _STOPS * down + i, _STOPS * across + turn + i)
            if simd.any_true(simd.load(cells, now + i) + stops > simd.splat(cells, peak[0])):
                for k in range(i, min(i + simd.lanes(cells), high + 1)):
                    stop = first[_STOPS * down + k] + second[_STOPS * across + turn + k] == 0
                    if stop and cells[now + k] > peak[0]:
                        peak[0], peak[1], peak[2] = cells[now + k], k, diagonal - k
        for state in range(states):  # The last vector ran past the last cell.
            simd.store(cells, now + state * width + high + 1, never)


@inner
def _both(first: Int32s, second: Int32s, i: int, j: int) -> simd.Vector:
    return simd.minimum(simd.load(first, i), simd.load(second, j))


@kernel
def _trace(
    model: _SignalPair, table: Int32s, start: int, top: int, place: np.ndarray, coding: np.ndarray
) -> None:
    """Move `place`, a row, a column and a state, back past `start`. State -1 ends the gene.

    Of equal moves a column goes first, then a gap, an intron, and last the start.
    """
    first, second, amino_acids, _, columns, phases, kinds = model
    down, across, count = len(first) // _ROWS, len(second) // _ROWS, len(table)
    i, j, state = place[0], place[1], place[2]
    while state >= 0 and i + j >= start:
        diagonal, at, turned = i + j, _MEMORY + i - top, columns - j
        score, last = table[diagonal % count, state, at], (diagonal - 1) % count
        if state >= phases:
            kind, side = divmod(state - phases, 2)
            if score != table[last, state, at + side - 1]:
                state = _PHASES[kind]
            i, j = i + side - 1, j - side
            continue
        column = MATCH_SCORE if first[i] == second[turned] else MISMATCH_SCORE
        if state == 2:
            column += amino_acids[first[_CODON * down + i] + second[_CODON * across + turned]]
        if state == 0:
            column += min(first[_STEPS * down + i], second[_STEPS * across + turned])
        gapped, gaps = (diagonal - phases) % count, _GAPS + state
        taken, other_taken = 3, 3
        if score == table[(diagonal - 2) % count, (state - 1) % phases, at - 1] + column:
            taken, other_taken, state = 1, 1, (state - 1) % phases
        elif score == table[gapped, state, at - phases] + first[gaps * down + i]:
            taken, other_taken = phases, 0
        elif score == table[gapped, state, at] + second[gaps * across + turned]:
            taken, other_taken = 0, phases
        else:
            phase, state = state, -1
            for intron in range(2 * kinds):
                kind, side = divmod(intron, 2)
                row = _ACCEPTORS + kind
                acceptor = second[row * across + turned] if side else first[row * down + i]
                closed = table[last, phases + intron, at + side - 1] + acceptor
                if _PHASES[kind] == phase and score == closed:
                    i, j, state, taken, other_taken = i + side - 1, j - side, phases + intron, 0, 0
                    break
        for _ in range(taken):
            i -= 1
            coding[0, i] = True
        for _ in range(other_taken):
            j -= 1
            coding[1, j] = True
    place[0], place[1], place[2] = i, j, state
