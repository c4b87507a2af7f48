"""Further parts of a read: what its alignments clip or insert is searched for by itself."""

import numpy as np

from spliceweave.core.alignment import CLIP, INSERTION, MATCH, OP_BITS, OP_MASK
from spliceweave.core.arrays import Int64s
from spliceweave.core.sequences import offsets_of
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.locus.groups import LoneReads
from spliceweave.splicing.locus.search import LocusSearch
from spliceweave.splicing.placements import Placements
from spliceweave.splicing.tunables import FURTHER_PART_BITS, PART_ROUNDS


def with_further_parts(
    found: Placements,
    pieces: Int64s,
    reads: Reads,
    search: LocusSearch,
    least_score: float,
    bit: float,
) -> Placements:
    """Add supplementary rows for the pieces' unexplained bases, and for ligated cDNAs.

    Args:
        found: The chosen rows of these pieces, which are of distinct transcripts and ascend.
    """
    shortest, further = least_score / (2 * bit), reads.tails.further  # No base gives over two bits.
    ligated = further[slice(*further[:, 0].searchsorted(pieces[[0, -1], 0] + [0, 1]))]
    ligated = ligated[np.isin(ligated[:, 0], pieces[:, 0])]
    # What is left of a read cannot do better than the best of all of it did.
    tables, strong = [found], found.records["transcript"][found.evidence >= least_score]
    found = found.take(np.isin(found.records["transcript"], strong))
    pieces = np.concatenate((_unexplained(found, pieces, reads, shortest), ligated))
    for _ in range(PART_ROUNDS):
        if not len(pieces):
            break
        rest = LoneReads.cut(pieces, reads)
        chains = search.chains_of(rest)  # Most leftovers are noise, with a chain by chance.
        likely = chains.chains["score"] >= least_score - FURTHER_PART_BITS * bit
        candidates = search.align_alone(rest, chains.select(likely))
        parts = candidates.take(candidates.placements.evidence >= least_score)
        new = parts.choose(bit, least_score).placements
        new = new.take(new.placed)
        new.records["supplementary"] = True
        tables.append(new)
        pieces = _unexplained(new, pieces, reads, shortest)
    return Placements.concatenate(tables)


def _unexplained(found: Placements, pieces: Int64s, reads: Reads, shortest: float) -> Int64s:
    """Return the long runs of bases that are left of those pieces of which something aligns."""
    found = found.take(found.placed)
    operations, lengths = found.cigars & OP_MASK, found.cigars >> OP_BITS
    rows = np.repeat(np.arange(len(found)), found.records["steps"])
    numbers, offsets = found.records["transcript"][rows], reads.sequences.offsets

    # On one line for all reads, the runs between the matches are those that are unexplained.
    walked = offsets_of(lengths * np.isin(operations, (MATCH, INSERTION, CLIP)))
    before = walked[:-1] - walked[found.cigar_offsets()[rows]]
    from_end = offsets[numbers + 1] - before - lengths
    starts = np.where(found.records["reverse"][rows], from_end, offsets[numbers] + before)
    starts, ends = starts[operations == MATCH], (starts + lengths)[operations == MATCH]
    pieces = pieces[np.lexsort((pieces[:, 1], pieces[:, 0]))]
    lows, highs = (offsets[pieces[:, 0]] + pieces[:, side] for side in (1, 2))
    firsts, lasts = np.concatenate((starts, lows, highs)), np.concatenate((ends, lows, highs))
    order = np.argsort(firsts, kind="stable")
    gap_starts, gap_ends = np.maximum.accumulate(lasts[order])[:-1], firsts[order][1:]
    owners = np.searchsorted(lows, gap_starts, side="right") - 1
    is_part = (gap_ends <= highs[owners]) & (gap_ends - gap_starts < (highs - lows)[owners])
    kept = is_part & (gap_ends - gap_starts >= shortest)
    left = pieces[owners[kept]]
    left[:, 1], left[:, 2] = (ends[kept] - offsets[left[:, 0]] for ends in (gap_starts, gap_ends))
    left[:, 3] = 0  # The tail may belong to another part.
    return left
