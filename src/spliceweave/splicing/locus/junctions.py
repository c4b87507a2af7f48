"""The introns that a window is told of: the user's, and those of the graph's placed walks."""

import numpy as np

from spliceweave.core.alignment import INSERTION, INTRON, OP_BITS, OP_MASK, Cigar
from spliceweave.core.arrays import Int64s, Records
from spliceweave.core.jit import kernel
from spliceweave.splicing.dp.model import ANYWHERE, SENSE, Model, Strand, score_intron
from spliceweave.splicing.query.anchors import Junctions, Limits
from spliceweave.splicing.query.guided import Target
from spliceweave.splicing.tunables import NEW_SITE_BITS

# A trusted junction is followed without a search where it leaves a read no error.
JUNCTION = np.dtype([("start", "i8"), ("end", "i8"), ("score", "i8"), ("trusted", "i8")])
NO_JUNCTIONS: Junctions = np.empty(0, JUNCTION), np.empty(0, JUNCTION)


def given_junctions(rows: Int64s, target: Target, limits: Limits) -> Junctions:
    """List rows of `(start, end, strand)`. Without a strand, one takes the likelier direction.

    One that the scores would never find, for its motif or its length, is free.
    """
    sense, antisense = (_scored(rows, model, target.strand, limits.bit) for model in target.models)
    lead = np.where(rows[:, 2], rows[:, 2], sense["score"] - antisense["score"])
    for listed in (sense, antisense):
        too_long = listed["end"] - listed["start"] > limits.max_intron
        listed["score"][too_long | (listed["trusted"] == 0)] = 0
        listed["trusted"] = True
    return sense[lead >= 0], antisense[lead <= 0]


def with_introns_of(results: Records, cigar: Cigar, target: Target, limits: Limits) -> Junctions:
    """Add the introns of one aligned walk to the target's junctions."""
    operations, lengths = cigar & OP_MASK, (cigar >> OP_BITS).astype(np.int64)
    if INTRON not in operations:
        return target.junctions
    ends = results["start"][0] + np.cumsum(lengths * (operations != INSERTION))
    rows = np.column_stack((ends - lengths, ends))[operations == INTRON]
    direction = results["direction"][0]
    found = _scored(rows, target.models[direction], target.strand, limits.bit)
    listed = np.concatenate((target.junctions[direction], found))
    listed = listed[np.unique(listed["start"] << 32 | listed["end"], return_index=True)[1]]
    sense, antisense = target.junctions
    return (listed, antisense) if direction == SENSE else (sense, listed)


@kernel
def _scored(rows: Int64s, model: Model, strand: Strand, bit: int) -> Records:
    """Trust the introns that have a motif, and let them cost a little less than new ones."""
    listed = np.empty(len(rows), JUNCTION)
    for number in range(len(rows)):
        junction = listed[number]
        junction.start, junction.end = rows[number, 0], rows[number, 1]
        own, family = score_intron(model, strand, junction.start, junction.end)
        junction.trusted = family != ANYWHERE
        junction.score = max(own, min(own + NEW_SITE_BITS * bit * junction.trusted, 0))
    return listed
