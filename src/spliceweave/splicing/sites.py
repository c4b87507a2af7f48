"""The bases around the splice sites of a run's introns."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Int64s
from spliceweave.core.bases import COMPLEMENT, Codes, N, encode, plain
from spliceweave.core.scoring import ACCEPTOR_SPAN, DONOR_SPAN
from spliceweave.core.sequences import Sequences
from spliceweave.splicing.placements import Placements

MOTIFS = ("GT-AG", "GC-AG", "AT-AC", "other")


class SpliceSites(NamedTuple):
    """A row for each distinct intron.

    Attributes:
        motifs: Places in `MOTIFS`.
        donors: The bases of `DONOR_SPAN`, read along the gene. They are N beyond the contig, and
            where the strand is unknown.
        acceptors: The same for `ACCEPTOR_SPAN`.
    """

    lengths: Int64s
    motifs: Int64s
    donors: Codes
    acceptors: Codes


def splice_sites(placements: Placements, genome: Sequences) -> SpliceSites:
    """Read the sites of every row's introns."""
    introns = placements.introns()
    contigs, strands = (placements.records[key][introns["row"]] for key in ("contig", "strand"))
    keys = np.stack([contigs, introns["start"], introns["end"], strands])
    keys = keys[:, np.lexsort(keys)]
    contigs, starts, ends, strands = keys[:, np.diff(keys, prepend=-1).any(axis=0), None]

    def read(origins: Int64s, before: int, after: int) -> Codes:
        at = genome.offsets[contigs] + origins + strands * np.arange(-before, after)
        known = (
            (genome.offsets[contigs] <= at) & (at < genome.offsets[contigs + 1]) & (strands != 0)
        )
        codes = np.where(known, genome.codes[at * known], np.uint8(N))
        return plain(np.where(strands < 0, COMPLEMENT[codes], codes).ravel()).reshape(at.shape)

    donors = read(np.where(strands > 0, starts, ends - 1), *DONOR_SPAN)
    acceptors = read(np.where(strands > 0, ends, starts - 1), *ACCEPTOR_SPAN[::-1])
    first, last = donors[:, DONOR_SPAN[0] :][:, :2], acceptors[:, : ACCEPTOR_SPAN[1]][:, -2:]
    outer = np.hstack([first, last])
    fits = [(outer == encode(motif.replace("-", ""))).all(axis=1) for motif in MOTIFS[:-1]]
    motifs = np.select(fits, list(range(len(fits))), len(fits))
    return SpliceSites((ends - starts).ravel(), motifs, donors, acceptors)


def base_counts(sites: Codes) -> Int64s:
    """Count A, C, G and T (columns) at each place (rows) of some sites."""
    counts: Int64s = (sites[:, :, None] == np.arange(N)).sum(axis=0)
    return counts
