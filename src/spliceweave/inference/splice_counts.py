"""Counting the columns and introns of spliced alignments."""

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import CLIP, DELETION, INSERTION, OP_BITS, OP_MASK, Alignment
from spliceweave.core.bases import Codes, N, decode, plain, reverse_complement
from spliceweave.core.scoring import ACCEPTOR_SPAN, DONOR_SPAN, Matrix
from spliceweave.core.sequences import Sequences
from spliceweave.inference.counts import count_columns, total_counts
from spliceweave.inference.history import SpliceCounts
from spliceweave.splicing.placements import Placements

_MOTIFS = ("GTAG", "GCAG", "ATAC")
_LONG_GAP = 20  # Longer gaps have a price of their own, and would distort that of the short ones.


def count_splicing(found: Placements, transcripts: Sequences, genome: Sequences) -> SpliceCounts:
    """Count every row of these placements."""
    offsets, columns = found.cigar_offsets().tolist(), []
    fields = found.records[["transcript", "contig", "start", "reverse"]].tolist()
    for row, (number, contig, start, reverse) in enumerate(fields):
        cigar = found.cigars[offsets[row] : offsets[row + 1]]
        clipped = int(cigar[0] >> OP_BITS) if cigar[0] & OP_MASK == CLIP else 0
        cigar = cigar[cigar & OP_MASK != CLIP]
        query = reverse_complement(transcripts[number]) if reverse else transcripts[number]
        columns.append(count_columns(Alignment(0, start, clipped, cigar), genome[contig], query))
    gaps = (found.cigars >> OP_BITS)[np.isin(found.cigars & OP_MASK, (INSERTION, DELETION))]
    gaps = gaps[gaps < _LONG_GAP]

    introns = found.introns()
    owners = found.records[introns["row"]]
    distinct = np.unique(
        np.column_stack((owners["contig"], introns["start"], introns["end"], owners["strand"])),
        axis=0,
    )
    donors, acceptors = _sites(distinct, genome)
    first, last = donors[:, DONOR_SPAN[0] :][:, :2], acceptors[:, : ACCEPTOR_SPAN[1]][:, -2:]
    motifs = [decode(bases) for bases in np.hstack((first, last))]
    kinds = np.array([(*_MOTIFS, motif).index(motif) for motif in motifs], np.int64)
    major = kinds < _MOTIFS.index("ATAC")
    return SpliceCounts(
        len(found),
        total_counts(columns).pairs,
        len(gaps),
        int(gaps.sum()),
        np.bincount(kinds, minlength=len(_MOTIFS) + 1),
        _base_counts(donors[major]),
        _base_counts(acceptors[major]),
        (distinct[:, 2] - distinct[:, 1])[major],
    )


def _sites(introns: NDArray[np.int64], genome: Sequences) -> tuple[Codes, Codes]:
    """Return the bases around each donor and each acceptor, read along the gene."""
    donors = np.empty((len(introns), sum(DONOR_SPAN)), np.uint8)
    acceptors = np.empty((len(introns), sum(ACCEPTOR_SPAN)), np.uint8)
    for row, (contig, start, end, strand) in enumerate(introns.tolist()):
        donor, acceptor = (start, end) if strand > 0 else (end, start)
        donors[row] = _around(genome[contig], donor, *DONOR_SPAN, strand)
        acceptors[row] = _around(genome[contig], acceptor, *ACCEPTOR_SPAN[::-1], strand)
    return donors, acceptors


def _around(contig: Codes, site: int, upstream: int, downstream: int, strand: int) -> Codes:
    left, right = (upstream, downstream) if strand > 0 else (downstream, upstream)
    bases, missing = np.full(left + right, N, np.uint8), max(left - site, 0)
    present = plain(contig[site - left + missing : site + right])
    bases[missing : missing + len(present)] = present
    return bases if strand > 0 else reverse_complement(bases)


def _base_counts(sites: Codes) -> Matrix:
    counts: Matrix = (sites[:, :, None] == np.arange(N)).sum(axis=0, dtype=np.float64)
    return counts
