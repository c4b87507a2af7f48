"""The recurrence that aligns units to a genome, locally, inside a corridor.

For row r, whose last unit is w bases wide, and column j, with `above` for `best[r - 1]`:

    inserted[j] = max(inserted[j], above[j] - open) - extend                    (short and long)
    loose[j]    = max(loose[j - w], above[j - w] - enter) + score(j), held near 0 but for a stop
    arrived[j]  = max(above[j - w] + score(j), loose[j], inserted[j], spliced(j), shifted(j))
    deleted[j]  = max(deleted[j - w], arrived[j - w] - open) - extend - stop(j)
    best[r, j]  = max(arrived[j], deleted[j], the score of starting here)

So gaps beside codons are whole codons. `spliced` matches the unit with an intron before it or
inside it. `shifted` is a codon's frameshift: it has only one or two bases in the genome, or it
follows one or two that the query lacks. `loose` crosses a stretch that is not conserved,
where an intron and a few chance matches would otherwise cost less than the truth.
"""

from typing import NamedTuple

import numpy as np

from spliceweave.core import simd
from spliceweave.core.arrays import Int32s, Int64s, Record, Records
from spliceweave.core.bases import Codes
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.splicing.distant.corridor import Site, UnitCorridor, triplet_on
from spliceweave.splicing.distant.deletions import PAD, delete, price_deletions
from spliceweave.splicing.distant.splices import Splices
from spliceweave.splicing.distant.units import TRIPLETS, UnitScores
from spliceweave.splicing.dp.model import END, IMPOSSIBLE, START
from spliceweave.splicing.tunables import CLIP_BITS

_TRIPLET_BITS = 7

# By phase: what the triplet before a donor adds to the codon that its intron splits, and what
# the triplet that ends with that codon adds.
HEADS = np.array([np.arange(TRIPLETS) % kept * (125 // kept) for kept in (1, 5, 25)], np.uint8)
TAILS = np.array([np.arange(TRIPLETS) % kept for kept in (125, 25, 5)], np.uint8)


class UnitTable(NamedTuple):
    """A filled corridor. `best[r, j]` is `cells[offsets[r] + j]`.

    Attributes:
        triplets: The one that ends at each column.
        row: With `column`, where the best alignment ends.
    """

    corridor: UnitCorridor
    splices: Splices
    triplets: Codes
    cells: Int32s
    offsets: Int64s
    row: int
    column: int


class _Row(NamedTuple):
    """One row's planes, as wide as the whole corridor, and a running maximum for each donor."""

    above: Int32s
    short: Int32s
    long: Int32s
    loose: Int32s
    arrived: Int32s
    ceilings: Int32s
    running: Int64s


@inner
def start_score(site: Site, row: int) -> int:
    """Return the score of starting in a row, which clips the units before it."""
    return -CLIP_BITS * site.limits.bit if row else 0


@kernel
def fill(site: Site, scores: UnitScores, corridor: UnitCorridor, splices: Splices) -> UnitTable:
    """Fill a corridor."""
    positions, first, last, lows, highs = corridor
    triplets, offsets, size = np.zeros(len(positions), np.uint8), np.zeros(last + 1, np.int64), 0
    for column in range(len(positions)):
        triplets[column] = triplet_on(site.strand, wide(positions[column]))
    for row in range(first, last + 1):
        offsets[row], size = size - lows[row], size + highs[row] - lows[row]
    cells, planes = (
        np.empty(size + PAD, np.int32),
        np.full((5, len(positions) + PAD), IMPOSSIBLE, np.int32),
    )
    deletions = price_deletions(scores, positions, triplets)
    work = _Row(
        planes[0],
        planes[1],
        planes[2],
        planes[3],
        planes[4],
        deletions.ceilings,
        np.empty((len(splices.donors), 3), np.int64),
    )
    cursors = splices.kinds.copy()  # Each kind's first sites that the rows have not left behind.

    best, best_row, best_column = IMPOSSIBLE, first, lows[first]
    for row in range(first, last + 1):
        low, high = lows[row], highs[row]
        symbol = wide(site.units.symbols[max(row - 1, 0)])
        gaps, profile = scores.gaps[int(symbol < TRIPLETS)], scores.table[symbol]
        if row > first:
            _arrive(work, triplets, profile, gaps, symbol < TRIPLETS, low, high)
            if high - lows[row - 1] > 4:
                _splice(work, triplets, profile, symbol, splices, cursors, lows[row - 1], high)
            for column in range(lows[row - 1], low):
                work.above[column] = work.loose[column] = IMPOSSIBLE
        span, is_codon, start = (low, high), symbol < TRIPLETS, start_score(site, row)
        largest = delete(deletions, is_codon, span, start, work.arrived, work.above)
        for at in range(low, high, simd.lanes(cells)):
            simd.store(cells, offsets[row] + at, simd.load(work.above, at))
        ended = largest + (start_score(site, wide(1)) if row < len(site.units.symbols) else 0)
        if ended > best:
            best, best_row, best_column = ended, row, low
            while work.above[best_column] != largest:
                best_column += 1
    return UnitTable(corridor, splices, triplets, cells[:size], offsets, best_row, best_column)


@inner
def _arrive(
    work: _Row, triplets: Codes, profile: Int32s, gaps: Record, is_codon: bool, low: int, high: int
) -> None:
    """Compute `inserted`, and `arrived` without introns."""
    above, arrived, width = work.above, work.arrived, 3 if is_codon else 1
    for column in range(low, high):
        arrived[np.uint64(column)] = profile[triplets[np.uint64(column)]]
    short_open, short_extend = simd.splat(above, gaps.open), simd.splat(above, gaps.extend)
    long_open, long_extend = simd.splat(above, gaps.long_open), simd.splat(above, gaps.long_extend)
    shift, never = simd.splat(above, gaps.shift), simd.splat(above, IMPOSSIBLE)
    least, most, enter = (
        simd.splat(above, gaps.least),
        simd.splat(above, gaps.most),
        simd.splat(above, gaps.loose),
    )
    stop, step = simd.splat(above, -gaps.shift), simd.lanes(above)
    for at in range(
        low + (high - low - 1) // step * step, low - 1, -step
    ):  # `loose` shifts in place.
        score, diagonal = simd.load(arrived, at), simd.load(above, at - width)
        held = simd.select(score > stop, simd.minimum(simd.maximum(score, least), most), score)
        loose = simd.maximum(simd.load(work.loose, at - width), diagonal - enter) + held
        loose = simd.minimum(simd.maximum(loose, never), simd.load(work.ceilings, at))
        simd.store(work.loose, at, loose)
        vertical = simd.load(above, at)
        short = simd.maximum(simd.load(work.short, at), vertical - short_open) - short_extend
        long = simd.maximum(simd.load(work.long, at), vertical - long_open) - long_extend
        simd.store(work.short, at, simd.maximum(short, never))
        simd.store(work.long, at, simd.maximum(long, never))
        fewer = simd.maximum(simd.load(above, at - 1), simd.load(above, at - 2)) - shift
        more = simd.maximum(simd.load(above, at - 4), simd.load(above, at - 5)) - shift
        matched = simd.maximum(simd.maximum(diagonal, more) + score, loose)
        simd.store(
            arrived, at, simd.maximum(simd.maximum(matched, fewer), simd.maximum(short, long))
        )
    simd.store(work.loose, high, never)


@inner
def _splice(
    work: _Row,
    triplets: Codes,
    profile: Int32s,
    symbol: int,
    splices: Splices,
    cursors: Int64s,
    low: int,
    high: int,
) -> None:
    """Raise `arrived` by introns, from the columns of the row above, which start at `low`."""
    for kind in range(len(splices.kinds) - 1):
        donors = _within(splices.donors, cursors[kind], splices.kinds[kind + 1], START, low, high)
        acceptors = _within(
            splices.acceptors, cursors[kind], splices.kinds[kind + 1], END, low, high
        )
        if donors[0] == donors[1]:
            continue
        if symbol < TRIPLETS:
            _splice_codon(work, triplets, profile, symbol, splices, donors, acceptors)
        else:
            _splice_base(work, triplets, profile, splices, donors, acceptors)


@inner
def _within(
    sites: Records, cursor: Int64s, ends: Int64s, side: int, low: int, high: int
) -> tuple[int, int]:
    """Advance a cursor to the first site from `low` on, and return the range before `high`."""
    while cursor[side] < ends[side] and sites[cursor[side]].column < low:
        cursor[side] += 1
    first, end = cursor[side], ends[side]
    while first < end:
        middle = (first + end) // 2
        first, end = (middle + 1, end) if sites[middle].column < high else (first, middle)
    return cursor[side], end


@inner
def _splice_base(
    work: _Row,
    triplets: Codes,
    profile: Int32s,
    splices: Splices,
    donors: tuple[int, int],
    acceptors: tuple[int, int],
) -> None:
    running = -(1 << 50)
    for number in range(donors[0], donors[1]):
        donor = splices.donors[np.uint64(number)]
        running = max(running, work.above[np.uint64(donor.column)] + donor.score)
        work.running[np.uint64(number), 0] = running
    for number in range(acceptors[0], acceptors[1]):
        acceptor = splices.acceptors[np.uint64(number)]
        if acceptor.partners > donors[0]:
            end = np.uint64(acceptor.column + 1)
            score = work.running[np.uint64(acceptor.partners - 1), 0] + acceptor.score
            work.arrived[end] = max(work.arrived[end], score + profile[triplets[end]])


@inner
def _splice_codon(
    work: _Row,
    triplets: Codes,
    profile: Int32s,
    symbol: int,
    splices: Splices,
    donors: tuple[int, int],
    acceptors: tuple[int, int],
) -> None:
    """Join a codon's head at a donor with its tail at an acceptor, in each phase.

    Donors compete as if the tail were the query's own. The winner's triplet rides in the low bits
    of the running maximum, so that each acceptor can score the codon that the two really make.
    """
    tails = (symbol, symbol % 25, symbol % 5)
    none = one = two = -(1 << 50)
    for number in range(donors[0], donors[1]):
        donor = splices.donors[np.uint64(number)]
        column = donor.column
        none = max(none, work.above[np.uint64(column)] + donor.score)
        guess = np.uint64(HEADS[1, triplets[np.uint64(column)]] + tails[1])
        score = work.above[np.uint64(column - 1)] + donor.score + profile[guess]
        one = max(one, score << _TRIPLET_BITS | wide(guess))
        guess = np.uint64(HEADS[2, triplets[np.uint64(column)]] + tails[2])
        score = work.above[np.uint64(column - 2)] + donor.score + profile[guess]
        two = max(two, score << _TRIPLET_BITS | wide(guess))
        running = work.running[np.uint64(number)]
        running[0], running[1], running[2] = none, one, two
    for number in range(acceptors[0], acceptors[1]):
        acceptor = splices.acceptors[np.uint64(number)]
        if acceptor.partners <= donors[0]:
            continue
        running, end = (
            work.running[np.uint64(acceptor.partners - 1)],
            np.uint64(acceptor.column + 3),
        )
        score = running[0] + acceptor.score + profile[triplets[end]]
        work.arrived[end] = max(work.arrived[end], score)
        for phase in (1, 2):
            end = np.uint64(acceptor.column + 3 - phase)
            guess = np.uint64(running[phase] & (1 << _TRIPLET_BITS) - 1)
            codon = wide(guess) - TAILS[phase, guess] + TAILS[phase, triplets[end]]
            score = (running[phase] >> _TRIPLET_BITS) - profile[guess] + acceptor.score
            score += profile[np.uint64(codon)]
            work.arrived[end] = max(work.arrived[end], score)
