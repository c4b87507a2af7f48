"""Placed reads in the form that the realigning kernels take.

Positions count along the whole genome, with its contigs end to end, and reads run with it.
"""

from typing import NamedTuple, Self

import numpy as np

from spliceweave.core.alignment import CLIP, INSERTION, MATCH, OP_BITS, OP_MASK, Cigar
from spliceweave.core.arrays import Int64s, Record, Records
from spliceweave.core.bases import MASKED, Codes, N, T
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.coverage import Depth
from spliceweave.splicing.dp.model import Strand, base_at
from spliceweave.splicing.placements import Placements

PILED_READ = np.dtype(
    [
        ("start", "i8"),
        ("contig_start", "i8"),
        ("contig_end", "i8"),
        ("offset", "i8"),  # With `length`, where its bases are among the reads'.
        ("length", "i8"),
        ("reverse", "i8"),
        ("first", "i8"),  # With `end`, the bases that may be aligned.
        ("end", "i8"),
        ("first_step", "i8"),
        ("steps", "i8"),
        ("first_intron", "i8"),
        ("strand", "i8"),  # That which its junctions must have, or 0.
        ("error_scale", "f8"),  # Its own rate of errors, over the run's.
    ]
)
INSERTED, CLIPPED = -1, -2  # In place of a read base's position.


class Pile(NamedTuple):
    """A `PILED_READ` for each alignment, and rows of `(start, end)` for all their introns."""

    reads: Records
    cigars: Cigar
    introns: Int64s
    bases: Codes
    genome: Codes

    @classmethod
    def of(cls, placed: Placements, reads: Reads, genome: Sequences) -> Self:
        """Lay out alignments."""
        records, introns = placed.records, placed.introns()
        numbers, reverse = records["transcript"], records["reverse"]
        counts = np.bincount(introns["row"], minlength=len(records))
        piled = np.zeros(len(records), PILED_READ)
        piled["contig_start"] = shifts = genome.offsets[records["contig"]]
        piled["contig_end"] = genome.offsets[records["contig"] + 1]
        piled["start"], piled["reverse"] = shifts + records["start"], reverse
        piled["offset"] = reads.sequences.offsets[numbers]
        piled["length"] = lengths = reads.sequences.offsets[numbers + 1] - piled["offset"]
        piled["first_step"], piled["steps"] = placed.cigar_offsets()[:-1], records["steps"]
        piled["first_intron"], piled["error_scale"] = offsets_of(counts)[:-1], 1
        piled["strand"] = records["strand"] * (counts != 1)  # One intron may have set it wrongly.

        # A read may grow as far as its tails. A further part of one stays as it is.
        before, after = placed.clips()
        head, tail = reads.tails.start[numbers], lengths - reads.tails.end[numbers]
        head, tail = np.where(reverse, (tail, head), (head, tail))
        piled["first"] = np.where(records["supplementary"], before, np.minimum(head, before))
        piled["end"] = lengths - np.where(records["supplementary"], after, np.minimum(tail, after))
        spans = np.column_stack((introns["start"], introns["end"])) + shifts[introns["row"], None]
        return cls(piled, placed.cigars, spans, reads.sequences.codes, genome.codes)


class Layout(NamedTuple):
    """One read, base by base: its code, and its position or else `INSERTED` or `CLIPPED`."""

    bases: Codes
    positions: Int64s

    @classmethod
    def for_pile(cls, pile: Pile) -> Self:
        """Make room for the longest read."""
        longest = int(pile.reads["length"].max(initial=0))
        return cls(np.empty(longest, np.uint8), np.empty(longest, np.int64))


def exon_depth(placed: Placements, genome: Sequences, margin: int = 0) -> Depth:
    """Pile up alignments, without a `margin` at each end of each."""
    exons = placed.exons()
    records = placed.records[["contig", "start", "end"]][exons["row"]]
    starts = np.maximum(exons["start"], records["start"] + margin)
    ends = np.maximum(np.minimum(exons["end"], records["end"] - margin), starts)
    shifts = genome.offsets[records["contig"]]
    return Depth(starts + shifts, ends + shifts)


@inner
def genome_base(genome: Codes, position: int) -> int:
    """Read a base as 0 to 4."""
    return min(wide(genome[position] & (MASKED - 1)), N)


@inner
def read_base(pile: Pile, read: Record, at: int) -> int:
    """Read a base of a read, as it runs with the genome."""
    return base_at(
        Strand(pile.bases[read.offset : read.offset + read.length], read.reverse > 0), at
    )


@inner
def lay_out(pile: Pile, read: Record, layout: Layout) -> None:
    """Spell a read's alignment out."""
    codes, bases = pile.bases[read.offset : read.offset + read.length], layout.bases
    if read.reverse:
        for at in range(len(codes)):
            code = codes[np.uint64(len(codes) - 1 - at)] & (MASKED - 1)
            bases[at] = T - code if code < N else N
    else:
        for at in range(len(codes)):
            bases[at] = min(codes[at] & (MASKED - 1), N)
    at, position = 0, read.start
    for step in pile.cigars[read.first_step : read.first_step + read.steps]:
        operation, length, positions = step & OP_MASK, wide(step >> OP_BITS), layout.positions[at:]
        if operation == MATCH:
            for column in range(length):
                positions[column] = position + column
        elif operation in (INSERTION, CLIP):
            for column in range(length):
                positions[column] = CLIPPED if operation == CLIP else INSERTED
        at += length * (operation in (MATCH, INSERTION, CLIP))
        position += length * (operation not in (INSERTION, CLIP))
