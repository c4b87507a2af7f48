"""Pooling a run's alignments by locus, and learning from all of them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Int64s, Records
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.dp.model import one_bit
from spliceweave.splicing.placements import Placements
from spliceweave.splicing.realign.errors import ErrorModel, learn_errors
from spliceweave.splicing.realign.pile import Pile, exon_depth
from spliceweave.splicing.realign.priors import IntronPrior, learn_prior
from spliceweave.splicing.realign.rivals import RIVAL, dominant_junctions, own_junctions
from spliceweave.splicing.realign.tunables import (
    BATCH_READS,
    LEARNED_BASES,
    LEARNED_DEPTH,
    LEARNED_JUNCTIONS,
)


class Pool(NamedTuple):
    """A run's first alignments, and what is learned from them.

    Attributes:
        placed: The placed rows, along the genome.
        others: All other rows.
        cuts: Batch b is the rows from `cuts[b]` to `cuts[b + 1]`. No locus is in two batches.
    """

    placed: Placements
    others: Placements
    cuts: Int64s
    errors: ErrorModel
    prior: IntronPrior

    def batches(self, shard: int, shards: int) -> list[slice]:
        """Return the batches of one shard, counted from 0, out of several with about equal work."""
        owners = (self.cuts[:-1] + self.cuts[1:]) * shards // (2 * len(self.placed) + 1)
        spans = zip(pairwise(self.cuts.tolist()), owners.tolist(), strict=True)
        return [slice(*span) for span, owner in spans if owner == shard]


def pool_by_locus(found: Placements, reads: Reads, genome: Sequences, scoring: Scoring) -> Pool:
    """Sort the placed rows into loci, in an order that does not depend on that of the input."""
    assert scoring.introns
    rows = np.flatnonzero(found.placed)
    keys = [found.records[key][rows] for key in ("score", "end", "start", "contig")]
    placed = found.take(rows[np.lexsort((reads.keys(found.records["transcript"][rows]), *keys))])
    records = placed.records
    shifts = genome.offsets[records["contig"]]
    reach = np.maximum.accumulate(shifts + records["end"])
    loci = np.flatnonzero(shifts + records["start"] >= np.append(0, reach)[:-1])
    cuts = np.append(loci[np.diff(loci // BATCH_READS, prepend=-1) > 0], len(placed))

    sample = placed.take(_sample(placed, np.append(loci, len(placed))))
    errors = learn_errors(
        Pile.of(sample, reads, genome), sample.clips(), exon_depth(sample, genome)
    )
    trusted = _trusted_junctions(placed, cuts, genome)
    trusted = trusted[:: len(trusted) // LEARNED_JUNCTIONS + 1]
    prior = learn_prior(scoring.introns.scaled(1 / one_bit(scoring)), genome.codes, trusted)
    return Pool(placed, found.take(~found.placed), cuts, errors, prior)


def _trusted_junctions(placed: Placements, cuts: Int64s, genome: Sequences) -> Records:
    """Find the dominant junctions a batch at a time, which is how all later work goes too."""
    offsets, parts = placed.cigar_offsets(), [np.empty(0, RIVAL)]
    for first, stop in pairwise(cuts.tolist()):
        batch = Placements(
            placed.records[first:stop], placed.cigars[offsets[first] : offsets[stop]]
        )
        parts.append(dominant_junctions(own_junctions(batch, genome), exon_depth(batch, genome)))
    return np.concatenate(parts)


def _sample(placed: Placements, loci: Int64s) -> Int64s:
    """Choose evenly spread loci, and evenly spread reads of each."""
    sizes = np.diff(loci)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    steps = -(-sizes // LEARNED_DEPTH)
    chosen = (np.arange(len(placed)) - offsets_of(sizes)[owners]) % steps[owners] == 0
    every = placed.records["matches"][chosen].sum() // LEARNED_BASES + 1
    return np.flatnonzero(chosen & (owners % every == 0))
