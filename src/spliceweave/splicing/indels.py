"""Moving indels as far left as they go, where pileups and variant callers expect them."""

import numpy as np

from spliceweave.core.alignment import CLIP, DELETION, INSERTION, MATCH, OP_BITS, OP_MASK, Cigar
from spliceweave.core.arrays import Int64s, Records
from spliceweave.core.bases import Codes
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.core.sequences import Sequences
from spliceweave.splicing.dp.model import Strand, base_at
from spliceweave.splicing.placements import Placements


def left_align(placements: Placements, transcripts: Sequences, genome: Sequences) -> None:
    """Shift each indel inside its repeat, in place. Scores, edits and introns stay as they are."""
    _shift_all(
        placements.records,
        placements.cigars,
        *map(np.asarray, (transcripts.codes, transcripts.offsets, genome.codes, genome.offsets)),
    )


@kernel
def _shift_all(
    records: Records,
    cigars: Cigar,
    queries: Codes,
    query_offsets: Int64s,
    genome: Codes,
    genome_offsets: Int64s,
) -> None:
    first, target = 0, Strand(genome, False)
    for record in records:
        codes = queries[query_offsets[record.transcript] : query_offsets[record.transcript + 1]]
        query, cigar = Strand(codes, record.reverse), cigars[first : first + record.steps]
        at, position = 0, genome_offsets[record.contig] + record.start
        for step in range(len(cigar)):
            operation, length, shift = cigar[step] & OP_MASK, wide(cigar[step] >> OP_BITS), 0
            if operation == INSERTION:
                shift = _shift(cigar, step, query, at)
            elif operation == DELETION:
                shift = _shift(cigar, step, target, position)
            at += length * (operation in (MATCH, INSERTION, CLIP)) - shift
            position += length * (operation not in (INSERTION, CLIP)) - shift
        first += record.steps


@inner
def _shift(cigar: Cigar, step: int, bases: Strand, start: int) -> int:
    """Move the gap that holds `bases` from `start` on, if it lies between matches. Say how far."""
    if not 0 < step < len(cigar) - 1:
        return 0
    if cigar[step - 1] & OP_MASK != MATCH or cigar[step + 1] & OP_MASK != MATCH:
        return 0
    end, room, shift = start + wide(cigar[step] >> OP_BITS), wide(cigar[step - 1] >> OP_BITS) - 1, 0
    while shift < room and base_at(bases, start - 1 - shift) == base_at(bases, end - 1 - shift):
        shift += 1
    cigar[step - 1] -= shift << OP_BITS
    cigar[step + 1] += shift << OP_BITS
    return shift
