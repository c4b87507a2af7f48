"""From HSPs to gapped alignments: an anchor in each, extended both ways, the best HSP first."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numba import int64
from numpy.typing import NDArray

from spliceweave.core.alignment import (
    DELETION,
    INSERTION,
    MATCH,
    OP_BITS,
    OP_MASK,
    Alignment,
    Cigar,
    pack_cigar,
)
from spliceweave.core.bases import Codes
from spliceweave.core.jit import inner, kernel
from spliceweave.genomes.bounds import Bounds, Ray, is_blocked, no_bounds, with_bound
from spliceweave.genomes.ydrop import (
    Band,
    GappedScores,
    ScoredPair,
    fill_band,
    new_band,
    trace_band,
)
from spliceweave.seeding.hsps import Hsps

# The part of the two sequences to stay in: (target start, target end, query start, query end).
Box = tuple[int, int, int, int]

ANCHOR_WINDOW = 31
_LONGEST_STEP = (1 << 32 - OP_BITS) - 1
_COVER_BITS = 4
_FEWEST_CELLS = 1 << 23  # In a tandem array, rival paths run side by side for thousands of rows.
_FOUND, _DONE, _NO_ROOM = range(3)


class _Cover(NamedTuple):
    """The alignments over each bin of query positions, their limit, and the anchors refused."""

    counts: NDArray[np.int32]
    depth: int
    skipped: NDArray[np.int64]


class _Round(NamedTuple):
    """HSPs to extend, as rows of (target start, query start, length), where, and to what score."""

    segments: NDArray[np.int64]
    box: Box
    threshold: int


class Extender:
    """Extends HSPs between one target sequence and one query strand, around its earlier results.

    When the band's memory is full, the first seven eighths of the best path so far are settled, and
    the extension goes on from there. So memory does not limit the length of an alignment.

    An anchor is left out if `depth` alignments already cover it in the query, unless that is 0. In
    a tandem repeat each would run the whole length of the array. `skipped` counts them.
    """

    def __init__(
        self, target: Codes, query: Codes, scores: GappedScores, cells: int = 0, depth: int = 0
    ) -> None:
        self.target, self.query, self.scores = target, query, scores
        self._cover = _Cover(
            np.zeros((len(query) >> _COVER_BITS) + 1, np.int32), depth, np.zeros(1, np.int64)
        )
        self._bounds = no_bounds(min(len(target), len(query)))
        # A typical row is one longest gap wide, and an eighth of the rows span several such gaps.
        typical = min(48 * (scores.y_drop // scores.extend + 32) ** 2, 1 << 26)
        self._band = new_band(scores, cells or max(typical, _FEWEST_CELLS))

    @property
    def skipped(self) -> int:
        """The number of anchors left out for depth."""
        return int(self._cover.skipped[0])

    def take_diagonal(self) -> Alignment:
        """Accept the trivial alignment of two identical sequences, whole, before any other."""
        whole, rest = divmod(len(self.query), _LONGEST_STEP)
        lengths = np.array([_LONGEST_STEP] * whole + [rest] * (rest > 0), np.uint32)
        alignment = Alignment(0, 0, 0, lengths << np.uint32(OP_BITS) | np.uint32(MATCH))
        self._bounds = with_bound(self._bounds, alignment)
        self._cover.counts[:] += 1
        return rescored(alignment, ScoredPair(self.target, self.query, self.scores))

    def extend(self, hsps: Hsps, threshold: int, box: Box | None = None) -> list[Alignment]:
        """Return the alignments that reach the threshold. HSP positions count along `target`."""
        box = box or (0, len(self.target), 0, len(self.query))
        order = np.lexsort((hsps["query_start"], hsps["target_start"], -hsps["score"]))
        columns = [hsps[name][order] for name in ("target_start", "query_start", "length")]
        pair = ScoredPair(self.target, self.query, self.scores)
        round_, number, found = _Round(np.column_stack(columns), box, threshold), 0, []
        while number < len(hsps):
            status, number, score, t, q, cigar = _next_alignment(
                self._band, pair, self._bounds, self._cover, round_, number
            )
            if status == _NO_ROOM:
                self._band = new_band(self.scores, 2 * len(self._band.cells))
            elif status == _FOUND:
                found.append(Alignment(score, t, q, cigar.copy()))
                self._bounds = with_bound(self._bounds, found[-1])
        return found


def as_alignments(hsps: Hsps, pair: ScoredPair) -> list[Alignment]:
    """Turn HSPs into alignments as they are, with the scores of gapped extension."""
    return [
        rescored(Alignment(0, t, q, pack_cigar([(MATCH, length)])), pair)
        for t, q, length in hsps[["target_start", "query_start", "length"]].tolist()
    ]


def rescored(alignment: Alignment, pair: ScoredPair) -> Alignment:
    """Give an alignment the score of its columns."""
    score = _rescore(pair, alignment.target_start, alignment.query_start, alignment.cigar)
    return replace(alignment, score=score)


@kernel
def _next_alignment(
    band: Band, pair: ScoredPair, bounds: Bounds, cover: _Cover, round_: _Round, first: int
) -> tuple[int, int, int, int, int, Cigar]:
    """Return (status, the segment to go on with, score, target start, query start, CIGAR)."""
    segments, box, threshold = round_
    cigar, steps = np.empty(256, np.uint32), np.empty(3 * len(band.rows), np.uint32)
    for number in range(first, len(segments)):
        t, q = segments[number, 0], segments[number, 1]
        offset = _anchor_offset(pair, t, q, segments[number, 2])
        anchor = (t + offset, q + offset)
        if is_blocked(bounds, anchor[0], anchor[1]):
            continue
        if 0 < cover.depth <= cover.counts[anchor[1] >> _COVER_BITS]:
            cover.skipped[0] += 1
            continue
        count, start = 0, anchor
        for side in range(2):
            direction, (t, q), unfinished = 2 * side - 1, anchor, True
            while unfinished:
                ray = Ray(t, q, direction, abs(box[side] - t), abs(box[2 + side] - q))
                row, peak, filled = fill_band(band, pair, bounds, ray)
                if 2 * row < filled:
                    return _NO_ROOM, number, 0, 0, 0, cigar
                traced = trace_band(band, pair, ray, row, peak, steps)
                while count + traced >= len(cigar):
                    cigar = _doubled(cigar)
                unfinished = filled > 0
                last_row = row - row // 8 if unfinished else row + 1
                count, rows, columns = _append(cigar, count, steps, traced, last_row)
                t, q = t + direction * rows, q + direction * columns
            if side == 0:
                start = (t, q)
                for low in range(count // 2):
                    cigar[low], cigar[count - 1 - low] = cigar[count - 1 - low], cigar[low]
        score = _rescore(pair, start[0], start[1], cigar[:count])
        if count and score >= threshold:
            for place in range(start[1] >> _COVER_BITS, (q >> _COVER_BITS) + 1):
                cover.counts[place] += 1
            return _FOUND, number + 1, score, start[0], start[1], cigar[:count]
    return _DONE, len(segments), 0, 0, 0, cigar


@kernel
def _doubled(cigar: Cigar) -> Cigar:
    grown = np.empty(2 * len(cigar), np.uint32)
    for number in range(len(cigar)):
        grown[number] = cigar[number]
    return grown


@inner
def _anchor_offset(pair: ScoredPair, t: int, q: int, length: int) -> int:
    """Give the middle of an HSP's best window."""
    target, query, table = pair.target, pair.query, pair.scores.table
    best, offset, score = -(1 << 60), length // 2, 0
    for end in range(length):
        score += table[target[t + end], query[q + end]]
        start = end + 1 - ANCHOR_WINDOW
        if start >= 0:
            if score > best:
                best, offset = score, start + ANCHOR_WINDOW // 2
            score -= table[target[t + start], query[q + start]]
    return offset


@inner
def _append(
    cigar: Cigar, count: int, steps: Cigar, traced: int, last_row: int
) -> tuple[int, int, int]:
    """Append traced steps, last first, up to a row. Return the count, the rows and the columns."""
    rows = columns = 0
    for number in range(traced - 1, -1, -1):
        operation, length = steps[number] & OP_MASK, int64(steps[number] >> OP_BITS)
        if rows >= last_row:
            break
        if operation == MATCH:
            length = min(length, last_row - rows)
        rows += length * (operation != INSERTION)
        columns += length * (operation != DELETION)
        joins = count > 0 and cigar[count - 1] & OP_MASK == operation
        if joins and (cigar[count - 1] >> OP_BITS) + length <= _LONGEST_STEP:
            cigar[count - 1] += length << OP_BITS
        else:
            cigar[count] = length << OP_BITS | operation
            count += 1
    return count, rows, columns


@kernel
def _rescore(pair: ScoredPair, t: int, q: int, cigar: Cigar) -> int:
    """Score the joined path afresh, since two gaps that meet at a joint are one."""
    target, query, scores = pair
    score = 0
    for step in cigar:
        operation, length = step & OP_MASK, int64(step >> OP_BITS)
        if operation == MATCH:
            for column in range(length):
                score += scores.table[target[np.uint64(t + column)], query[np.uint64(q + column)]]
        else:
            score -= scores.open + length * scores.extend
        t += length * (operation != INSERTION)
        q += length * (operation != DELETION)
    return score
