"""The DP that aligns a stretch of a sequence to a graph, between one anchor and the next.

For a vertex v with predecessors u, and the first j bases of the stretch between two anchors:

    deleted[v, j] = max over u of (best[u, j] - open, deleted[u, j]) - extend
    best[v, j]    = max(best[u, j - 1] + score(v, j),
                        deleted[v, j],
                        best[v, j - n] - min(open + n * extend, long),
                        best[w, j - 1] - long + score(v, j),
                        best[w, j - n] - 5/4 long + score(v, j))

The second piece of the gap cost is flat, so an exon of any length costs the same to add or to
skip. The vertex w is any of lower rank, with or without a path to v: that is a new edge. The last
line swaps one exon for another, for less than two gaps with a chance match between them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import Codes, N
from spliceweave.core.jit import inner
from spliceweave.core.simd import (
    lane_count,
    lanes,
    largest,
    load,
    maximum,
    running_maximum,
    shift_in,
    splat,
    spread_last,
    store,
)
from spliceweave.graph.poa.anchors import Anchors, room_for_anchors
from spliceweave.graph.poa.partial_order import AHEAD, BEHIND, VISITS, PartialOrder

_SLACK = 8  # How many more vertices than bases a path between anchors may have.
_MOST_CELLS = 1 << 22  # A larger stretch without anchors is taken as unrelated.
_MOST_ROWS = 1 << 14
_ROWS_PER_BASE = 12  # Where many branches part, the DP follows them less far.
_IMPOSSIBLE = -(1 << 29)
_NO_ROW, _FREE_START = -1, -2


class PoaScores(NamedTuple):
    """The scores of the DP, and how many bases it tries beyond the outermost anchors."""

    match: int
    mismatch: int
    gap_open: int
    gap_extend: int
    long_gap: int
    longest_end: int


class Aligner(NamedTuple):
    """Room to align one sequence at a time.

    Attributes:
        columns: The result, last column first, as rows of `(base, vertex)`. A deleted vertex has
            base -1. Inserted and unaligned bases have no row.
        rows: The vertices of one DP, by rank.
        cells: Its tables, whose rows are padded to whole vectors.
        profile: A row like theirs for each base, with its score in each column.
        ramp: What it costs to extend a gap to each column.
    """

    scores: PoaScores
    anchors: Anchors
    columns: NDArray[np.int32]
    rows: NDArray[np.int32]
    distances: NDArray[np.int32]
    cells: NDArray[np.int32]
    profile: NDArray[np.int32]
    ramp: NDArray[np.int32]


def make_aligner(scores: PoaScores, length: int, k: int) -> Aligner:
    """Make room for sequences of up to this length."""
    rows, distances = np.empty((2, _MOST_ROWS), np.int32)
    padding = lane_count(np.int32)
    width = length + 2 + padding
    most_cells = min(_MOST_CELLS + (_MOST_ROWS + 1) * padding, _MOST_ROWS * width)
    cells, profile = np.empty(2 * most_cells, np.int32), np.empty((N + 1) * width, np.int32)
    columns = np.empty((2 * length + _MOST_ROWS, 2), np.int32)
    ramp = np.arange(width, dtype=np.int32) * scores.gap_extend
    anchors = room_for_anchors(length, k)
    return Aligner(scores, anchors, columns, rows, distances, cells, profile, ramp)


@inner
def _gather_rows(graph: PartialOrder, source: int, sink: int, reach: int, aligner: Aligner) -> int:
    """List, by rank, the two anchors and the vertices between them within `reach` of either."""
    vertices, rows, distances = graph.vertices, aligner.rows, aligner.distances
    graph.counts[VISITS] += 1
    visit, count = graph.counts[VISITS], 0
    low, high = vertices[source].rank, vertices[sink].rank if sink else 1 << 62
    for side, origin in ((AHEAD, source), (BEHIND, sink)):
        if not origin:
            continue
        done, most = count, min(count + _ROWS_PER_BASE * reach, len(rows) - 1)
        rows[count], distances[count], vertices[origin].visit = origin, 0, visit
        count += 1
        while done < count < most and distances[done] < reach:
            link = graph.first_link[2 * rows[done] + side]
            while link and count < most:
                other = graph.links[link].to
                link = graph.links[link].next
                if vertices[other].visit != visit and low < vertices[other].rank < high:
                    rows[count], distances[count] = other, distances[done] + 1
                    vertices[other].visit = visit
                    count += 1
            done += 1
    gap = count
    while gap > 1:  # Shell's sort, which is quick on the nearly sorted.
        gap = gap // 3 if gap > 12 else 1
        for place in range(gap, count):
            vertex = rows[place]
            while place >= gap and vertices[rows[place - gap]].rank > vertices[vertex].rank:
                rows[place] = rows[place - gap]
                place -= gap
            rows[place] = vertex
    for row in range(count):
        vertices[rows[row]].row = row
    return count


@inner
def _score(scores: PoaScores, first: int, second: int) -> int:
    if first == N or second == N:
        return 0
    return scores.match if first == second else -scores.mismatch


@inner
def align_between(
    graph: PartialOrder,
    bases: Codes,
    start: int,
    end: int,
    source: int,
    sink: int,
    aligner: Aligner,
    count: int,
) -> int:
    """Align `bases[start:end]` strictly between two vertices, and append to the `count` columns.

    An end without a vertex is free. Returns the new number of columns.
    """
    if source and sink and _is_substitution(graph, bases[start:end], source, sink):
        for row in range(end - start):
            aligner.columns[count + row, 0] = end - 1 - row
            aligner.columns[count + row, 1] = sink - 1 - row
        return count + end - start
    # The sink and its base are part of the DP, so that the edge into it is paid for.
    stretch = bases[start : end + (1 if sink else 0)]
    height = _gather_rows(graph, source, sink, len(stretch) + 1 + _SLACK, aligner)
    width = _width(stretch, aligner)
    size = (height + 1) * width
    if (height + 1) * (len(stretch) + 1) > _MOST_CELLS or 2 * size > len(aligner.cells):
        return count
    if count + height + end > len(aligner.columns):
        return count
    best, deleted = aligner.cells[:size], aligner.cells[size : 2 * size]
    _write_profile(stretch, width, aligner)
    cell = _fill(graph, source, height, width, aligner, best, deleted)
    if sink:
        cell = (height - 1) * width + len(stretch)
    return _trace(graph, stretch, start, source, sink, cell, aligner, best, deleted, count)


@inner
def _is_substitution(graph: PartialOrder, stretch: Codes, source: int, sink: int) -> bool:
    """Tell whether the only way between two vertices spells a stretch, but for at most one base.

    The DP could do no better, since any other alignment has two gaps or a long one.
    """
    if sink - source != len(stretch) + 1:
        return False
    differences = 0
    for vertex in range(source, sink):
        link = graph.first_link[2 * vertex + AHEAD]
        if not link or graph.links[link].next or graph.links[link].to != vertex + 1:
            return False
        if vertex > source:
            base = graph.vertices[vertex].base
            differences += base != stretch[vertex - source - 1] or base == N
    return differences <= 1


@inner
def _width(stretch: Codes, aligner: Aligner) -> int:
    return (len(stretch) // lanes(aligner.cells) + 1) * lanes(aligner.cells)


@inner
def _write_profile(stretch: Codes, width: int, aligner: Aligner) -> None:
    profile = aligner.profile
    for j in range(0, (N + 1) * width, lanes(profile)):
        store(profile, j, splat(profile, _IMPOSSIBLE))
    for base in range(N + 1):
        row = profile[base * width :]
        row[0] = 0
        for j in range(len(stretch)):
            row[j + 1] = _score(aligner.scores, base, stretch[j])


@inner
def _fill(
    graph: PartialOrder,
    source: int,
    height: int,
    width: int,
    aligner: Aligner,
    best: NDArray[np.int32],
    deleted: NDArray[np.int32],
) -> int:
    """Fill both tables row by row, and return the first of the best cells.

    The spare last row of `best` holds each column's maximum over the rows of lower rank, and that
    of `deleted` the best score from which the current row can take a base.
    """
    vertices, scores, step, spare = graph.vertices, aligner.scores, lanes(best), height * width
    impossible, floor = splat(best, _IMPOSSIBLE), splat(best, _IMPOSSIBLE if source else 0)
    gap_open, extend = splat(best, scores.gap_open), splat(best, scores.gap_extend)
    long_gap, swap = splat(best, scores.long_gap), splat(best, scores.long_gap // 4)
    for j in range(0, width, step):
        store(best, spare + j, impossible)
    top = top_cell = passed = 0
    for row in range(height):
        vertex, here = aligner.rows[row], row * width
        while vertices[aligner.rows[passed]].rank < vertices[vertex].rank:
            so_far = impossible
            for j in range(0, width, step):
                above = load(best, passed * width + j)
                so_far = maximum(running_maximum(above), spread_last(so_far))
                store(
                    best, spare + j, maximum(load(best, spare + j), maximum(above, so_far - swap))
                )
            passed += 1
        for j in range(0, width, step):
            store(deleted, spare + j, maximum(load(best, spare + j) - long_gap, floor))
            store(deleted, here + j, impossible)
        link = graph.first_link[2 * vertex + BEHIND]
        while link:
            before = vertices[graph.links[link].to]
            link = graph.links[link].next
            for j in range(0, width if before.visit == graph.counts[VISITS] else 0, step):
                above = load(best, before.row * width + j)
                gap = maximum(above - gap_open, load(deleted, before.row * width + j)) - extend
                store(deleted, spare + j, maximum(load(deleted, spare + j), above))
                store(deleted, here + j, maximum(load(deleted, here + j), gap))
        diagonal = splat(best, 0 if vertex == source else _IMPOSSIBLE)
        so_far = opened = impossible
        for j in range(0, width, step):
            earlier, diagonal, ramp = diagonal, load(deleted, spare + j), load(aligner.ramp, j)
            gains = load(aligner.profile, vertices[vertex].base * width + j)
            score = maximum(shift_in(earlier, diagonal) + gains, load(deleted, here + j))
            so_far = maximum(running_maximum(score), spread_last(so_far))
            opened = maximum(running_maximum(score + ramp), spread_last(opened))
            inserted = maximum(opened - ramp - gap_open, so_far - long_gap)
            store(best, here + j, maximum(score, inserted))
        row_top = largest(so_far)
        top, top_cell = max(top, row_top), here if row_top > top else top_cell
    while top and best[top_cell] != top:
        top_cell += 1
    return top_cell


@inner
def _trace(
    graph: PartialOrder,
    stretch: Codes,
    start: int,
    source: int,
    sink: int,
    cell: int,
    aligner: Aligner,
    best: NDArray[np.int32],
    deleted: NDArray[np.int32],
    count: int,
) -> int:
    """Trace back from a cell. Ties go to matches, to heavy edges, and so to gaps on the left."""
    vertices, scores, columns = graph.vertices, aligner.scores, aligner.columns
    width = _width(stretch, aligner)
    row, j = cell // width, cell % width
    in_gap = False
    while aligner.rows[row] != source and (j > 0 or source):
        vertex, cell = aligner.rows[row], row * width + j
        # The sink must take its own base, whatever else its cell could do.
        score = _score(scores, vertices[vertex].base, stretch[j - 1]) if j else _IMPOSSIBLE
        choice, top, heaviest, opens = _NO_ROW, _IMPOSSIBLE, -1, False
        link = graph.first_link[2 * vertex + BEHIND]
        while link and (in_gap or j):
            edge = graph.links[link]
            link, before = edge.next, vertices[edge.to]
            if before.visit != graph.counts[VISITS]:
                continue
            above = before.row * width + j
            value = (
                max(best[above] - scores.gap_open, deleted[above]) if in_gap else best[above - 1]
            )
            if value > top or (value == top and edge.weight > heaviest):
                choice, top, heaviest = before.row, value, edge.weight
                opens = value > deleted[above]
        if in_gap:
            columns[count, 0], columns[count, 1] = -1, vertex
            count, row, in_gap = count + 1, choice, not opens
            continue
        wanted = deleted[cell + width - 1] if vertex == sink else best[cell] - score
        column = j - 1
        if j and top != wanted and (source or wanted):
            choice, column = _find_jump(graph, aligner, best, width, row, j - 1, wanted)
        elif top != wanted:
            choice = _FREE_START if j else _NO_ROW
        if choice != _NO_ROW:
            if vertex != sink:
                columns[count, 0], columns[count, 1] = start + j - 1, vertex
                count += 1
            if choice == _FREE_START:
                break
            row, j = choice, column
        elif best[cell] == deleted[cell]:
            in_gap = True
        else:
            length = 1
            while best[cell] != best[cell - length] - min(
                scores.gap_open + length * scores.gap_extend, scores.long_gap
            ):
                length += 1
            j -= length
    return count


@inner
def _find_jump(
    graph: PartialOrder,
    aligner: Aligner,
    best: NDArray[np.int32],
    width: int,
    row: int,
    j: int,
    score: int,
) -> tuple[int, int]:
    """Return the row and column from which a long gap reaches column `j` above a row."""
    rank, cost = graph.vertices[aligner.rows[row]].rank, aligner.scores.long_gap
    for column in range(j, -1, -1):
        wanted = score + cost + (cost // 4 if column < j else 0)
        for other in range(row):
            if (
                best[other * width + column] == wanted
                and graph.vertices[aligner.rows[other]].rank < rank
            ):
                return other, column
    return _NO_ROW, j
