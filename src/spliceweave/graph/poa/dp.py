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
    """

    scores: PoaScores
    anchors: Anchors
    columns: NDArray[np.int32]
    rows: NDArray[np.int32]
    distances: NDArray[np.int32]
    cells: NDArray[np.int32]


def make_aligner(scores: PoaScores, length: int, k: int) -> Aligner:
    """Make room for sequences of up to this length."""
    rows, distances = np.empty((2, _MOST_ROWS), np.int32)
    cells = np.empty(2 * min(_MOST_CELLS, _MOST_ROWS * (length + 2)), np.int32)
    columns = np.empty((2 * length + _MOST_ROWS, 2), np.int32)
    return Aligner(scores, room_for_anchors(length, k), columns, rows, distances, cells)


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
    # The sink and its base are part of the DP, so that the edge into it is paid for.
    stretch = bases[start : end + (1 if sink else 0)]
    width = len(stretch) + 1
    height = _gather_rows(graph, source, sink, width + _SLACK, aligner)
    size = (height + 1) * width
    if 2 * size > len(aligner.cells) or count + height + end > len(aligner.columns):
        return count
    best, deleted = aligner.cells[:size], aligner.cells[size : 2 * size]
    cell = _fill(graph, stretch, source, height, aligner, best, deleted)
    if sink:
        cell = height * width - 1
    return _trace(graph, stretch, start, source, sink, cell, aligner, best, deleted, count)


@inner
def _fill(
    graph: PartialOrder,
    stretch: Codes,
    source: int,
    height: int,
    aligner: Aligner,
    best: NDArray[np.int32],
    deleted: NDArray[np.int32],
) -> int:
    """Fill both tables row by row, and return the best cell.

    The spare last row of `best` holds each column's maximum over the rows of lower rank, and that
    of `deleted` the best score from which the current row can take a base.
    """
    vertices, scores, width = graph.vertices, aligner.scores, len(stretch) + 1
    opening, extend = scores.gap_open + scores.gap_extend, scores.gap_extend
    floor = _IMPOSSIBLE if source else 0
    earlier, diagonal = best[height * width :], deleted[height * width :]
    for j in range(width):
        earlier[j] = _IMPOSSIBLE
    top = top_cell = passed = 0
    for row in range(height):
        vertex = aligner.rows[row]
        while vertices[aligner.rows[passed]].rank < vertices[vertex].rank:
            above, swapped = best[passed * width :], _IMPOSSIBLE
            for j in range(width):
                earlier[j] = max(earlier[j], above[j], swapped)
                swapped = max(swapped, above[j] - scores.long_gap // 4)
            passed += 1
        here, gap = best[row * width :], deleted[row * width :]
        for j in range(width):
            diagonal[j], gap[j] = max(earlier[j] - scores.long_gap, floor), _IMPOSSIBLE
        link = graph.first_link[2 * vertex + BEHIND]
        while link:
            before = vertices[graph.links[link].to]
            link = graph.links[link].next
            if before.visit == graph.counts[VISITS]:
                above, gap_above = best[before.row * width :], deleted[before.row * width :]
                for j in range(width):
                    diagonal[j] = max(diagonal[j], above[j])
                    gap[j] = max(gap[j], above[j] - opening, gap_above[j] - extend)
        here[0] = score = row_top = 0 if vertex == source else gap[0]
        inserted, base = _IMPOSSIBLE, vertices[vertex].base
        for j in range(1, width):
            inserted = max(inserted - extend, score - opening)
            matched = diagonal[j - 1] + _score(scores, base, stretch[j - 1])
            here[j] = score = max(matched, gap[j], inserted, row_top - scores.long_gap)
            row_top = max(row_top, score)
            if score > top:
                top, top_cell = score, row * width + j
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
    width = len(stretch) + 1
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
