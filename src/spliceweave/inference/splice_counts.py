"""Counting the columns and introns of spliced alignments."""

import numpy as np

from spliceweave.core.alignment import DELETION, INSERTION, OP_BITS, OP_MASK
from spliceweave.core.bases import reverse_complement
from spliceweave.core.sequences import Sequences
from spliceweave.inference.counts import count_columns, total_counts
from spliceweave.inference.history import SpliceCounts
from spliceweave.splicing.placements import Placements
from spliceweave.splicing.sites import MOTIFS, base_counts, splice_sites

_LONG_GAP = 20  # Longer gaps have a price of their own, and would distort that of the short ones.


def count_splicing(found: Placements, transcripts: Sequences, genome: Sequences) -> SpliceCounts:
    """Count every row of these placements."""
    columns = []
    for alignment in found.alignments():
        query = transcripts[alignment.query]
        query = reverse_complement(query) if alignment.reverse else query
        columns.append(count_columns(alignment, genome[alignment.target], query))
    gaps = (found.cigars >> OP_BITS)[np.isin(found.cigars & OP_MASK, (INSERTION, DELETION))]
    gaps = gaps[gaps < _LONG_GAP]

    sites = splice_sites(found, genome)
    major = sites.motifs < MOTIFS.index("AT-AC")
    return SpliceCounts(
        len(found),
        total_counts(columns).pairs,
        len(gaps),
        int(gaps.sum()),
        np.bincount(sites.motifs, minlength=len(MOTIFS)),
        base_counts(sites.donors[major]),
        base_counts(sites.acceptors[major]),
        sites.lengths[major],
    )
