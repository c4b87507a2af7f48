"""The junctions of a run, each with its support and its chance of being wrong."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Records
from spliceweave.splicing.placements import Placements

JUNCTION_ROW = np.dtype(
    [
        ("contig", np.int32),
        ("start", np.int64),
        ("end", np.int64),
        ("strand", np.int8),
        ("transcripts", np.int64),  # The alignments that have it.
        ("p_error", np.float64),  # The probability that no true intron lies exactly here.
        # The same, if its reads are at their right locus. A gene's structure rests on this one,
        # since it is no less sure for the gene having a copy.
        ("p_misaligned", np.float64),
    ]
)


class Realigned(NamedTuple):
    """Final alignments, and a `JUNCTION_ROW` for each distinct intron, along the genome."""

    placements: Placements
    junctions: Records
