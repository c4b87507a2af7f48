"""The default gene finder: the stages, in order."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from spliceweave.core.bases import Codes, reverse_complement
from spliceweave.genefinding.codons import (
    IS_STOP,
    Divergence,
    Usage,
    conservation_scores,
    fit_divergence,
)
from spliceweave.genefinding.guide import Corridor, Guide, make_guide
from spliceweave.genefinding.signals import Signals, make_track, read_signals
from spliceweave.genefinding.structure import Structure
from spliceweave.genefinding.table import (
    BETWEEN,
    BIT,
    FORBIDDEN,
    POSSIBLE,
    GeneCosts,
    fill_gene_table,
    to_units,
)
from spliceweave.genefinding.traceback import Parse, trace_genes

_USAGES = [Usage(1.0, 0.0), *map(Usage._make, product((1.0, 2.0, 4.0), (0.5, 1.0)))]
_CENTRAL_WEIGHT = 3
_MOST_CANDIDATES = 4


class _Orientation(NamedTuple):
    """Both sequences, read in one direction."""

    signals: tuple[Signals, Signals]
    guide: Guide
    reverse: bool


class _Habits(NamedTuple):
    """What differs from gene to gene, and is fitted to each."""

    divergence: Divergence
    usages: tuple[Usage, Usage] = (Usage(), Usage())


def find_structure(
    first: Codes, second: Codes, both_strands: bool, shortest_intron: int, least_bits: float
) -> Structure | None:
    """Find the best whole gene in two sequences of plain codes that run the same way.

    A first pass explains all it can, with any number of genes, so that a neighbour's exons are not
    taken for the gene's own. A second fits the best of those genes, and makes it whole.
    """
    guide = make_guide(first, second)
    if guide is None:
        return None
    strands = [_Orientation((read_signals(first), read_signals(second)), guide, False)]
    if both_strands:
        signals = read_signals(reverse_complement(first)), read_signals(reverse_complement(second))
        strands.append(_Orientation(signals, guide.turned(), True))
    # Only the better conserved DNA aligns at all, so third bases have changed somewhat more.
    habits, costs = _Habits(Divergence(1.2 * guide.distance)), GeneCosts(shortest_intron)
    candidates = []
    for strand in strands:
        corridor = strand.guide.corridor()
        genes = _parse(strand, habits, costs, corridor)
        for number, gene in enumerate(genes):
            candidates.append((strand, gene, _between_neighbours(corridor, genes, number)))
    candidates.sort(key=lambda candidate: -_rank(candidate[1], len(first)))

    best, best_rank = None, -math.inf
    for strand, draft, corridor in candidates[:_MOST_CANDIDATES]:
        if _rank(draft, len(first)) <= best_rank:
            break
        fitted = _fit(strand, draft, habits)
        for gene in _parse(strand, fitted, costs._replace(neighbour=-FORBIDDEN), corridor):
            if gene.score >= least_bits * BIT and _rank(gene, len(first)) > best_rank:
                best = Structure(gene.score / BIT, (gene.exons(0), gene.exons(1)), strand.reverse)
                best_rank = _rank(gene, len(first))
    return best


def _rank(gene: Parse, length: int) -> int:
    """Favour a gene that spans the middle, since sequences are cut around the gene of interest."""
    central = gene.exons(0)[0][0] < length / 2 < gene.exons(0)[-1][1]
    return gene.score * (_CENTRAL_WEIGHT if central and gene.score > 0 else 1)


def _parse(
    strand: _Orientation, habits: _Habits, costs: GeneCosts, corridor: Corridor
) -> list[Parse]:
    """Return the genes of the best path, from left to right."""
    first, second = (
        make_track(strand.signals[side], strand.guide.earnings(side), usage, strand.guide.distance)
        for side, usage in enumerate(habits.usages)
    )
    pairs = to_units(conservation_scores(habits.divergence))
    pairs[IS_STOP] = pairs[:, IS_STOP] = FORBIDDEN
    table, exits = fill_gene_table(first, second, pairs, strand.guide.partners(), costs, corridor)
    totals = exits - costs.neighbour * (np.arange(BETWEEN + 1) != BETWEEN)
    phase = int(totals.argmax())
    if totals[phase] < POSSIBLE:
        return []
    return list(trace_genes(table, phase, int(exits[phase])))[::-1]


def _fit(strand: _Orientation, gene: Parse, usual: _Habits) -> _Habits:
    """Fit the habits of a gene, unless it is so short that they would fit chance."""
    if len(gene.matches) < 50:
        return usual
    places = np.transpose(gene.matches)

    def likeliest(side: int) -> Usage:
        content = strand.signals[side].content
        return max(_USAGES, key=lambda usage: content(usage)[places[side]].sum())

    codons = (signals.codons[at] for signals, at in zip(strand.signals, places, strict=True))
    return _Habits(fit_divergence(*codons), (likeliest(0), likeliest(1)))


def _between_neighbours(corridor: Corridor, genes: list[Parse], number: int) -> Corridor:
    """Empty the rows of the genes on either side of one."""
    first, end = corridor.first.copy(), corridor.end.copy()
    if number:
        row = genes[number - 1].exons(0)[-1][1]
        first[:row] = end[:row] = 0
    if number + 1 < len(genes):
        row = genes[number + 1].exons(0)[0][0]
        first[row:] = end[row:] = end[-1]
    return Corridor(first, end)
