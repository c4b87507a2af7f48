"""A read that ties between loci goes with its gene's other reads."""

import numpy as np

from spliceweave.core.arrays import Flags, Floats, Int64s
from spliceweave.core.bases import N
from spliceweave.core.jit import kernel
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.placements import Placements, Status
from spliceweave.splicing.realign.pile import Layout, Pile, exon_depth, genome_base, lay_out
from spliceweave.splicing.realign.tunables import SHARED_MISMATCH_BITS, TIE_BITS

_CODES = N + 1
_OF_THE_READ = ["status", "supplementary", "decoy", "q_value"]


def settle_ties(found: Placements, reads: Reads, genome: Sequences, bit: float) -> Placements:
    """Choose again for each read whose best rows are close, by the untied reads at each place.

    The mapping quality still says only what the read's own bases say. A transcript's rows must
    be together, with the primary first.
    """
    records = found.records
    is_primary = ~records["supplementary"]
    primaries = np.flatnonzero(is_primary)[np.cumsum(is_primary) - 1]
    behind = np.where(is_primary, 0, records["score"][primaries] - records["runner_up"]) / bit
    close = (records["status"] == Status.SECONDARY) & (behind <= TIE_BITS)
    tied = np.isin(np.arange(len(records)), primaries[close])
    rows = np.flatnonzero(close | tied)
    if not len(rows):
        return found

    worth = _company(found.take(rows), found, found.placed & ~tied, reads, genome) - behind[rows]
    rows = rows[np.lexsort((-worth, primaries[rows]))]
    winners = rows[np.diff(primaries[rows], prepend=-1) != 0]
    winners = winners[close[winners]]
    losers = primaries[winners]

    order = np.arange(len(records))
    order[losers], order[winners] = winners, losers
    settled = found.take(order)
    for field in _OF_THE_READ:
        settled.records[field] = records[field]
    settled.records["runner_up"][losers] = settled.records["runner_up"][winners] = records["score"][
        losers
    ]
    settled.records["mapq"][winners] = 0
    return settled


def _company(
    rivals: Placements, found: Placements, is_untied: Flags, reads: Reads, genome: Sequences
) -> Floats:
    """Score each row by how many reads lie there, and by the mismatches that most of them share."""
    exons, shifts = rivals.exons(), genome.offsets[rivals.records["contig"]]
    middles = shifts[exons["row"]] + (exons["start"] + exons["end"]) // 2
    spans, origins = exon_depth(rivals, genome), genome.offsets[found.records["contig"]]
    begun = spans.starts.searchsorted(origins + found.records["end"])
    is_near = is_untied & (begun > spans.ends.searchsorted(origins + found.records["start"]))
    depth = exon_depth(found.outlines(is_untied), genome)
    deepest = np.maximum.reduceat(depth.at(middles), offsets_of(np.bincount(exons["row"]))[:-1])

    rows, own = _mismatches_of(rivals, reads, genome).T
    distinct, inverse = np.unique(own, return_inverse=True)
    sharers, done = np.zeros(len(distinct), np.int64), 0
    for batch in found.batches():
        near, done = batch.take(is_near[done : done + len(batch)]), done + len(batch)
        theirs = _mismatches_of(near, reads, genome)[:, 1]
        places = distinct.searchsorted(theirs)
        np.add.at(sharers, places[distinct.searchsorted(theirs, side="right") > places], 1)
    shared = np.bincount(rows, 2 * sharers[inverse] > depth.at(own // _CODES), len(rivals))
    return np.asarray(np.log2(deepest + 0.5) + SHARED_MISMATCH_BITS * shared)


def _mismatches_of(placed: Placements, reads: Reads, genome: Sequences) -> Int64s:
    """Return rows of `(row, position * _CODES + base)`."""
    pile = Pile.of(placed, reads, genome)
    found = np.empty((placed.records["edits"].sum(), 2), np.int64)
    return found[: _list_mismatches(pile, Layout.for_pile(pile), found)]


@kernel
def _list_mismatches(pile: Pile, layout: Layout, found: Int64s) -> int:
    count = 0
    for row in range(len(pile.reads)):
        lay_out(pile, pile.reads[row], layout)
        for at in range(pile.reads[row].length):
            position, base = layout.positions[at], layout.bases[at]
            if position >= 0 and base != genome_base(pile.genome, position):
                found[count, 0], found[count, 1] = row, position * _CODES + base
                count += 1
    return count
