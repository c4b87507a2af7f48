"""Grouping placed transcripts into genes."""

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Int64s
from spliceweave.splicing.placements import Placements

# Contigs are laid on one line, this far apart.
_CONTIG_STRIDE = 1 << 32


def group_genes(placements: Placements) -> tuple[Int64s, NDArray[np.int8]]:
    """Return each row's gene, numbered along the genome, and that gene's strand.

    Transcripts on one strand whose exons overlap share a gene, so a gene inside another's intron
    stays apart. A transcript without a strand joins the gene that it overlaps most, and so never
    links two. Every row must be placed.
    """
    records, exons = placements.records, placements.exons()
    rows, strands = exons["row"], records["strand"].copy()
    shift = records["contig"].astype(np.int64) * _CONTIG_STRIDE
    starts, ends = exons["start"] + shift[rows], exons["end"] + shift[rows]
    genes, best_overlap = np.arange(len(records)), np.zeros(len(records), np.int64)
    loose = np.flatnonzero(strands[rows] == 0)
    for strand in (1, -1, 0):
        own = (records["strand"][rows] == strand) & (best_overlap[rows] == 0)
        if not own.any():
            continue
        block_starts, block_ends, blocks = _merge(starts[own], ends[own])
        block_genes = _link(blocks, rows[own]) + genes.max() + 1
        genes[rows[own]] = block_genes[blocks]
        if not strand:
            continue
        first = np.searchsorted(block_ends[:-1], starts[loose], side="right")
        last = np.searchsorted(block_starts[1:], ends[loose])
        for block in (first, last):
            overlap = np.minimum(ends[loose], block_ends[block])
            overlap -= np.maximum(starts[loose], block_starts[block])
            np.maximum.at(best_overlap, rows[loose], overlap)
            wins = (overlap > 0) & (overlap == best_overlap[rows[loose]])
            genes[rows[loose[wins]]], strands[rows[loose[wins]]] = block_genes[block[wins]], strand
    order = np.lexsort((strands, records["start"] + shift))
    _, firsts, inverse = np.unique(genes[order], return_index=True, return_inverse=True)
    genes[order] = np.argsort(np.argsort(firsts))[inverse]
    return genes, strands


def gene_name(number: int) -> str:
    """Return the name that every output gives a gene of `group_genes`."""
    return f"gene{number + 1}"


def _merge(starts: Int64s, ends: Int64s) -> tuple[Int64s, Int64s, Int64s]:
    """Merge overlapping spans into blocks. Return their starts and ends, and each span's block."""
    order = np.argsort(starts, kind="stable")
    reach = np.maximum.accumulate(ends[order])
    opens = np.r_[True, starts[order][1:] >= reach[:-1]]
    blocks = np.empty_like(order)
    blocks[order] = np.cumsum(opens) - 1
    return starts[order][opens], reach[np.r_[opens[1:], True]], blocks


def _link(blocks: Int64s, rows: Int64s) -> Int64s:
    """Give each block the lowest block that transcripts connect it to."""
    count = int(blocks.max()) + 1
    parents = list(range(count))

    def root(block: int) -> int:
        while parents[block] != block:
            parents[block] = parents[parents[block]]
            block = parents[block]
        return block

    for pair in np.unique((blocks[:-1] * count + blocks[1:])[rows[:-1] == rows[1:]]).tolist():
        low, high = sorted(map(root, divmod(pair, count)))
        parents[high] = low
    return np.array([root(block) for block in range(count)], np.int64)
