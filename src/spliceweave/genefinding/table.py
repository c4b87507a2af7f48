"""The table of the log-odds gene model, and the kernel that fills it.

`best(i, j)` scores the best pair of genes whose last whole codons end at i and j. It comes from

    a codon in both       best(i-3, j-3) + pair + own(i) + own(j)
    codons in one         best(i-3k, j) + own(i) + … - gap_open - k * gap_extend, or the same in j
    an intron in both     best(i', j') + exits + entries + pair, with i-i'-3 and j-j'-3 long enough
    an intron in one      best(i', j-3) + exit + entry + pair + own(j) - lone_intron, or in j
    a start in both       entries, after nothing or after another gene's stop

A jump over an intron also spells one codon: its *head* of 0, 1 or 2 bases (the phase) before the
intron, and its *tail* after. Open introns are kept apart by their heads, so that codon is scored,
and refused as a stop, like any other. The stretch between genes is a fourth phase with no codon.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spliceweave.core.arrays import Int32s, Int64s
from spliceweave.core.jit import inner, kernel
from spliceweave.genefinding.guide import Corridor

BIT = 100
FORBIDDEN = -(1 << 28)
POSSIBLE = FORBIDDEN // 2  # Every score that is not a sum with FORBIDDEN lies above this.
BETWEEN = 3

# For each phase: the number of heads, and the first slot for one head and for a pair of heads.
HEADS = (1, 4, 16, 1)
_LONE_SLOTS = (0, 1, 5, 21)
PAIRED_SLOTS = (0, 1, 17, 273, 274)


def to_units(bits: ArrayLike) -> Int32s:
    """Round bits to the table's integers."""
    return np.maximum(np.rint(np.multiply(bits, BIT)), FORBIDDEN).astype(np.int32)


class Track(NamedTuple):
    """One sequence's scores at each place between bases.

    Attributes:
        codons: The codon that ends here.
        own: What that codon scores by itself.
        exits: `[phase, place]`: for a head and a donor, or for a stop, that start here.
        entries: `[phase, place]`: for an acceptor and a tail, or for a start, that end here.
        heads: `[phase, place]`: the head that starts here, as a number in base 4.
    """

    codons: Int32s
    own: Int32s
    exits: Int32s
    entries: Int32s
    heads: Int32s


class GeneCosts(NamedTuple):
    """The prices of the model, in the table's units.

    Attributes:
        shortest_intron: In bases. Genes also lie at least this far apart.
        lone_intron: For an intron that only one sequence has.
        unaligned: For two signals that the guide alignment does not pair.
        neighbour: For each further gene, and each end at which a gene runs out of the sequences.
    """

    shortest_intron: int
    gap_open: int = 8 * BIT
    gap_extend: int = 3 * BIT // 2
    lone_intron: int = 12 * BIT
    unaligned: int = 5 * BIT
    neighbour: int = 3 * BIT


class GeneTable(NamedTuple):
    """A model of two sequences, and its scores. Cell (i, j) is `best[rows[i] + j]`.

    Attributes:
        pairs: The score of each pair of codons.
        partners: The place in the second sequence that the guide aligns to each in the first.
    """

    first: Track
    second: Track
    pairs: Int32s
    partners: Int64s
    costs: GeneCosts
    corridor: Corridor
    rows: Int64s
    best: Int32s


class _Open(NamedTuple):
    """The best ways into an intron, among the cells far enough back.

    Attributes:
        ranks: How many columns up to each have an exit.
        paired: `[rank, slot]`, for introns in both. It is the best of that rank and all before.
        down: `[slot, column]`, for introns in the first sequence alone.
        across: `[slot]`, for those in the second alone, in this row.
        gaps: `[row % 3, column]`, for codons in the first alone.
    """

    ranks: Int64s
    paired: Int32s
    down: Int32s
    across: Int32s
    gaps: Int32s


def fill_gene_table(
    first: Track,
    second: Track,
    pairs: Int32s,
    partners: Int64s,
    costs: GeneCosts,
    corridor: Corridor,
) -> tuple[GeneTable, Int32s]:
    """Fill the corridor. Also return the best score with which each phase is left in the end."""
    ends = np.cumsum(corridor.end - corridor.first)
    best = np.empty(ends[-1], np.int32)
    table = GeneTable(first, second, pairs, partners, costs, corridor, ends - corridor.end, best)
    ranks = np.cumsum((second.exits > POSSIBLE).any(axis=0), dtype=np.int64)
    paired = np.empty((ranks[-1] + 1, PAIRED_SLOTS[-1]), np.int32)
    paired[0], paired[0, -1] = -costs.neighbour, FORBIDDEN
    slots, columns = _LONE_SLOTS[-1], len(ranks)
    shapes = (slots, columns), slots, (3, columns)
    down, across, gaps = (np.full(shape, FORBIDDEN, np.int32) for shape in shapes)
    last = _fill(table, _Open(ranks, paired, down, across, gaps))
    return table, np.maximum.reduceat(paired[last], PAIRED_SLOTS[:-1])


@inner
def _codons(table: GeneTable, gaps: Int32s, i: int) -> None:
    """Start row i with a codon in both sequences, or in the first alone."""
    first, second, pairs, _, costs, (low, high), rows, best = table
    row = rows[i]
    for j in range(low[i], high[i]):
        best[row + j] = FORBIDDEN
    if i < 3:
        return
    above, own, codon, frame = rows[i - 3], first.own[i], first.codons[i], i % 3
    for j in range(low[i], min(high[i], high[i - 3])):
        gap = max(gaps[frame, j], best[above + j] - costs.gap_open) + own - costs.gap_extend
        gaps[frame, j] = best[row + j] = max(gap, FORBIDDEN)
    for j in range(max(low[i], low[i - 3] + 3), min(high[i], high[i - 3] + 3)):
        score = best[above + j - 3] + own + second.own[j] + pairs[codon, second.codons[j]]
        best[row + j] = max(best[row + j], score)


@inner
def _open_introns(table: GeneTable, introns: _Open, i: int, last_rank: int) -> None:
    """Let the cells of row i start introns, and end genes."""
    first, second, _, partners, costs, (low, high), rows, best = table
    ranks, paired, down, _, _ = introns
    for phase in range(BETWEEN + 1):
        leaving, head = first.exits[phase, i], first.heads[phase, i]
        if leaving < POSSIBLE:
            continue
        for j in range(low[i], high[i]):
            score = best[rows[i] + j] + leaving
            if phase != BETWEEN:
                lone = _LONE_SLOTS[phase] + head
                down[lone, j] = max(down[lone, j], score)
            score += second.exits[phase, j] - costs.unaligned * (partners[i] != j)
            if score > POSSIBLE:
                slot = PAIRED_SLOTS[phase] + head * HEADS[phase] + second.heads[phase, j]
                for rank in range(ranks[j], last_rank + 1):
                    if paired[rank, slot] >= score:
                        break
                    paired[rank, slot] = score


@inner
def _close_introns(table: GeneTable, introns: _Open, i: int, phase: int) -> None:
    """Let the introns of one phase, or the stretch between genes, end in row i."""
    first, second, pairs, partners, costs, (low, high), rows, best = table
    ranks, paired, down, _, _ = introns
    row, heads, entering = rows[i], HEADS[phase], first.entries[phase, i]
    tails = 64 // heads
    tail = first.codons[i] % tails
    for j in range(low[i], high[i]):
        if second.entries[phase, j] < POSSIBLE:
            continue
        back = j - 3 - costs.shortest_intron
        rank = ranks[back] if back >= 0 else 0
        if phase == BETWEEN:
            score = max(0, paired[rank, PAIRED_SLOTS[phase]] - costs.neighbour)
        else:
            score, other_tail = FORBIDDEN, second.codons[j] % tails
            for head in range(heads):
                slot, codon = PAIRED_SLOTS[phase] + head * heads, head * tails + tail
                for other in range(heads):
                    pair = pairs[codon, other * tails + other_tail]
                    score = max(score, paired[rank, slot + other] + pair)
        score += entering + second.entries[phase, j] - costs.unaligned * (partners[i] != j)
        best[row + j] = max(best[row + j], score)
    for head in range(heads if phase != BETWEEN else 0):
        slot, codon = _LONE_SLOTS[phase] + head, head * tails + tail
        for j in range(max(low[i], 3), high[i]):
            score = down[slot, j - 3] + pairs[codon, second.codons[j]] + second.own[j]
            best[row + j] = max(best[row + j], score + entering - costs.lone_intron)


@inner
def _across(table: GeneTable, across: Int32s, i: int) -> None:
    """Finish row i with introns, and then codons, in the second sequence alone."""
    first, second, pairs, _, costs, (low, high), rows, best = table
    row, reach = rows[i], 3 + costs.shortest_intron
    if i >= 3 and first.own[i] > POSSIBLE:
        codon, own = first.codons[i], first.own[i] - costs.lone_intron
        for phase in range(BETWEEN):
            slot, heads, source = _LONE_SLOTS[phase], HEADS[phase], low[i - 3]
            tails = 64 // heads
            for head in range(heads):
                across[slot + head] = FORBIDDEN
            for j in range(low[i], high[i]):
                if second.entries[phase, j] < POSSIBLE:
                    continue
                while source < min(j - reach + 1, high[i - 3]):
                    at = slot + second.heads[phase, source]
                    leaving = best[rows[i - 3] + source] + second.exits[phase, source]
                    across[at] = max(across[at], leaving)
                    source += 1
                score, tail = FORBIDDEN, second.codons[j] & (tails - 1)
                for head in range(heads):
                    score = max(score, across[slot + head] + pairs[codon, head * tails + tail])
                best[row + j] = max(best[row + j], score + own + second.entries[phase, j])
    for frame in range(3):
        gap = FORBIDDEN
        for j in range(low[i] + 3 + frame, high[i], 3):
            gap = max(gap, best[row + j - 3] - costs.gap_open) + second.own[j] - costs.gap_extend
            best[row + j] = max(best[row + j], gap)


@kernel
def _fill(table: GeneTable, introns: _Open) -> int:
    """Fill every row, and return the last rank."""
    ranks, paired, _, across, gaps = introns
    count, reach, last_rank = len(table.rows), 3 + table.costs.shortest_intron, 0
    for i in range(count + reach):
        if i < count and table.corridor.end[i]:
            while last_rank < ranks[table.corridor.end[i] - 1]:
                last_rank += 1
                for slot in range(paired.shape[1]):
                    paired[last_rank, slot] = paired[last_rank - 1, slot]
        if i >= reach:
            _open_introns(table, introns, i - reach, last_rank)
        if i < count:
            _codons(table, gaps, i)
            for phase in range(BETWEEN + 1):
                if table.first.entries[phase, i] > POSSIBLE:
                    _close_introns(table, introns, i, phase)
            _across(table, across, i)
    return last_rank
