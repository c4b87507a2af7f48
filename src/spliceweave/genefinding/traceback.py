"""Reading genes back from a filled table, by finding the move that explains each score."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from spliceweave.core.annotation import Span
from spliceweave.core.arrays import Int32s, Int64s
from spliceweave.genefinding.table import BETWEEN, FORBIDDEN, HEADS, POSSIBLE, GeneTable, Track

Cell = tuple[int, int]


@dataclass
class Parse:
    """One gene in both sequences.

    Attributes:
        score: In the table's units, without the price of having neighbours.
        whole: Whether it has both its start and its stop.
        bounds: For each sequence, where its exons end and start, from right to left.
        matches: The cells at which a whole codon ends in both.
    """

    score: int
    whole: bool
    bounds: tuple[list[int], list[int]]
    matches: list[Cell] = field(default_factory=list)

    def exons(self, side: int) -> tuple[Span, ...]:
        """Return the exons in one sequence, from left to right."""
        bounds = self.bounds[side][::-1]
        return tuple(zip(bounds[::2], bounds[1::2], strict=True))


def trace_genes(table: GeneTable, phase: int, score: int) -> Iterator[Parse]:
    """Yield, from right to left, the genes of a path that leaves a phase with this score."""
    limit = len(table.first.codons), len(table.second.codons)
    while cell := _paired_exit(table, phase, score, limit):
        # The phase between genes is also the length of the stop codon.
        gene = Parse(score, phase == BETWEEN, ([cell[0] + phase], [cell[1] + phase]))
        while earlier := _step(table, cell, gene):
            cell = earlier
        phase, score = _first_entry(table, cell)
        for bounds, place in zip(gene.bounds, cell, strict=True):
            bounds.append(place - 3 + phase % BETWEEN)
        gene.score -= max(score, 0) if phase == BETWEEN else score
        gene.whole &= phase == BETWEEN
        yield gene
        if phase != BETWEEN or not score:
            return
        score, limit = score + table.costs.neighbour, _far_enough(table, cell)


def _score(table: GeneTable, i: int, j: int) -> int:
    inside = i >= 0 and table.corridor.first[i] <= j < table.corridor.end[i]
    return int(table.best[table.rows[i] + j]) if inside else FORBIDDEN


def _far_enough(table: GeneTable, cell: Cell) -> Cell:
    """Return the first row and column that are too near for a jump to this cell."""
    return cell[0] - 2 - table.costs.shortest_intron, cell[1] - 2 - table.costs.shortest_intron


def _before_entry(table: GeneTable, phase: int, cell: Cell) -> int:
    i, j = cell
    signals = int(table.first.entries[phase, i]) + int(table.second.entries[phase, j])
    return _score(table, i, j) - signals + table.costs.unaligned * int(table.partners[i] != j)


def _split_codons(track: Track, phase: int, exits: Int64s | int, entry: int) -> Int32s:
    tails = 64 // HEADS[phase]
    return track.heads[phase, exits] * tails + track.codons[entry] % tails


def _first_entry(table: GeneTable, cell: Cell) -> tuple[int, int]:
    """Return the phase by which a gene's first cell was entered, and the score before that."""
    for phase in range(BETWEEN):
        tails = 64 // HEADS[phase]
        tail, other_tail = table.first.codons[cell[0]] % tails, table.second.codons[cell[1]] % tails
        pair = table.pairs[tail:64:tails, other_tail:64:tails].max()
        if _before_entry(table, phase, cell) - pair == -table.costs.neighbour:
            return phase, -table.costs.neighbour
    return BETWEEN, _before_entry(table, BETWEEN, cell)


def _step(table: GeneTable, cell: Cell, gene: Parse) -> Cell | None:
    """Go back one move and note it. Return None at the gene's first cell."""
    (i, j), first, second = cell, table.first, table.second
    pair = int(table.pairs[first.codons[i], second.codons[j]])
    if _score(table, i - 3, j - 3) + pair + int(first.own[i] + second.own[j]) == _score(
        table, i, j
    ):
        gene.matches.append(cell)
        return i - 3, j - 3
    if earlier := _gap(table, cell, 0) or _gap(table, cell, 1):
        return earlier
    for phase in range(BETWEEN):
        entered = [
            side for side in (0, 1) if (first, second)[side].entries[phase, cell[side]] > POSSIBLE
        ]
        for sides in ([0, 1], [0], [1]):
            if not set(sides) <= set(entered):
                continue
            if len(sides) == 1:
                earlier = _lone_exit(table, phase, cell, sides[0])
            else:
                before = _before_entry(table, phase, cell)
                earlier = _paired_exit(table, phase, before, _far_enough(table, cell), cell)
            if earlier:
                for side in sides:
                    gene.bounds[side].extend((cell[side] - 3 + phase, earlier[side] + phase))
                return earlier
    return None


def _gap(table: GeneTable, cell: Cell, side: int) -> Cell | None:
    earlier, needed = list(cell), _score(table, *cell) + table.costs.gap_open
    own = (table.first, table.second)[side].own
    while earlier[side] >= 3 and own[earlier[side]] > POSSIBLE:
        needed += table.costs.gap_extend - int(own[earlier[side]])
        earlier[side] -= 3
        if _score(table, *earlier) == needed:
            return earlier[0], earlier[1]
    return None


def _paired_exit(
    table: GeneTable, phase: int, score: int, limit: Cell, entry: Cell | None = None
) -> Cell | None:
    """Find the last cell before `limit` that leaves with this score, its split codon included."""
    first, second, corridor = table.first, table.second, table.corridor
    exits = np.flatnonzero(second.exits[phase, : max(limit[1], 0)] > POSSIBLE)
    for i in np.flatnonzero(first.exits[phase, : max(limit[0], 0)] > POSSIBLE)[::-1].tolist():
        js = exits[exits.searchsorted(corridor.first[i]) : exits.searchsorted(corridor.end[i])]
        scores = table.best[table.rows[i] + js] + first.exits[phase, i] + second.exits[phase, js]
        scores = scores - table.costs.unaligned * (js != table.partners[i])
        if entry:
            codon = _split_codons(first, phase, i, entry[0])
            scores += table.pairs[codon, _split_codons(second, phase, js, entry[1])]
        if len(found := js[scores == score]):
            return i, int(found[-1])
    return None


def _lone_exit(table: GeneTable, phase: int, cell: Cell, side: int) -> Cell | None:
    """Find where an intron in one sequence alone starts."""
    track, other = (table.first, table.second) if side == 0 else (table.second, table.first)
    entry, beside = cell[side], cell[1 - side]
    if beside < 3:
        return None
    exits = np.flatnonzero(track.exits[phase, : max(_far_enough(table, cell)[side], 0)] > POSSIBLE)
    cells = np.stack((exits, np.full_like(exits, beside - 3)))
    i, j = cells[::-1] if side else cells
    inside = (table.corridor.first[i] <= j) & (j < table.corridor.end[i])
    i, j, exits = i[inside], j[inside], exits[inside]
    pairs = table.pairs.T if side else table.pairs
    scores = table.best[table.rows[i] + j] + track.exits[phase, exits]
    scores += pairs[_split_codons(track, phase, exits, entry), other.codons[beside]]
    scores += track.entries[phase, entry] + other.own[beside] - table.costs.lone_intron
    found = np.flatnonzero(scores == _score(table, *cell))
    return (int(i[found[-1]]), int(j[found[-1]])) if len(found) else None
