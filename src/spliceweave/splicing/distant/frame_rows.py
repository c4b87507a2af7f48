"""Laying each transcript's reading frame onto the genome, by its alignment."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spliceweave.core.alignment import CLIP, DELETION, INSERTION, INTRON, MATCH, OP_BITS, OP_MASK
from spliceweave.core.arrays import Int64s
from spliceweave.core.bases import COMPLEMENT, Codes, N, plain
from spliceweave.core.sequences import Sequences
from spliceweave.splicing.distant.frames import FrameFinder
from spliceweave.splicing.distant.units import TRIPLETS
from spliceweave.splicing.placements import Placements

UNALIGNED = -1


class AlignedFrame(NamedTuple):
    """The codons of one row's transcript, from 5′ to 3′. Each array has three columns.

    Attributes:
        strand: That of the frame on the genome.
        positions: Of each base on the row's contig, or `UNALIGNED`.
        partners: The genome's base there, read along the frame, or N.
        gaps: The length of the gap that starts at each base, or 0.
    """

    row: int
    strand: int
    codons: Codes
    positions: Int64s
    partners: Codes
    gaps: Int64s


def aligned_frames(
    found: Placements, transcripts: Sequences, genome: Sequences, finder: FrameFinder
) -> Iterator[AlignedFrame]:
    """Yield the frame of each row whose transcript has one. Every row must align."""
    cigars = np.split(found.cigars, found.cigar_offsets()[1:-1])
    rows = found.records[["transcript", "contig", "start", "reverse"]].tolist()
    for row, (number, contig, start, reverse) in enumerate(rows):
        if not (frame := finder.find(plain(transcripts[number]))):
            continue
        (codes, symbols, starts), cigar = frame.units, cigars[row]
        strand = 1 if reverse == frame.reverse else -1
        places = starts[:-1][symbols < TRIPLETS, None] + np.arange(3)
        laid_out = _laid_out(cigar & OP_MASK, (cigar >> OP_BITS).astype(np.int64), start)
        positions, gaps = (column[::strand][places] for column in laid_out)
        partners = plain(genome[contig][positions.ravel()]).reshape(-1, 3)
        partners = partners if strand > 0 else COMPLEMENT[partners]
        partners[positions == UNALIGNED] = N
        yield AlignedFrame(row, strand, codes[places], positions, partners, gaps)


def _laid_out(operations: Int64s, lengths: Int64s, start: int) -> tuple[Int64s, Int64s]:
    """Give each base of a read its position, and the length of a gap that starts there."""
    along = lengths * ((operations != DELETION) & (operations != INTRON))
    across = lengths * ((operations != INSERTION) & (operations != CLIP))
    firsts = np.cumsum(along) - along
    positions = np.arange(along.sum()) + np.repeat(
        start + np.cumsum(across) - across - firsts, along
    )
    positions[np.repeat(operations != MATCH, along)] = UNALIGNED
    is_gap, gaps = (operations == INSERTION) | (operations == DELETION), np.zeros_like(positions)
    gaps[firsts[is_gap]] = lengths[is_gap]
    return positions, gaps
