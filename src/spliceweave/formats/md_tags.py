"""SAM's MD tag, which spells the genome wherever an alignment departs from it."""

import numpy as np

from spliceweave.core.alignment import DELETION, INTRON, MATCH, OP_BITS, OP_MASK, Cigar
from spliceweave.core.arrays import Int64s
from spliceweave.core.bases import CODE_COUNT, COMPLEMENT, MASKED, Codes, N, decode
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.core.sequences import Sequences
from spliceweave.formats.strings import Strings
from spliceweave.splicing.placements import Placements

_LETTERS = np.frombuffer(decode(np.arange(CODE_COUNT, dtype=np.uint8)).upper().encode(), np.uint8)
_ZERO, _CARET, _LINE_END = b"0^\n"


def md_tags(placements: Placements, transcripts: Sequences, genome: Sequences) -> Strings:
    """Return the MD of each row, all of which must be alignments of these sequences."""
    records, offsets = placements.records, placements.cigar_offsets()
    operations, lengths = placements.cigars & OP_MASK, placements.cigars >> OP_BITS
    # At worst a base takes a count and a letter, a deletion a caret, and a row a count and its end.
    bases = int(lengths[(operations == MATCH) | (operations == DELETION)].sum())
    text = np.empty(2 * bases + len(operations) + 2 * len(records), np.uint8)
    numbers, contigs = records["transcript"], records["contig"]
    places = np.stack(
        [
            transcripts.offsets[numbers],
            transcripts.offsets[numbers + 1],
            genome.offsets[contigs] + records["start"],
            genome.offsets[contigs + 1],
            records["reverse"],
        ],
        axis=1,
    )
    sequences = _read_only(transcripts.codes), _read_only(genome.codes)
    size = _write_tags(*sequences, places, _read_only(placements.cigars), offsets, text)
    if size < 0:
        raise ValueError("an alignment runs past the end of its transcript or contig")
    ends = np.flatnonzero(text[:size] == _LINE_END)
    return Strings(text, np.append(0, ends + 1)[:-1], ends)


def _read_only(array: np.ndarray) -> np.ndarray:
    """Give mapped and ordinary arrays one type, so that the kernel is compiled once."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view


@kernel
def _write_tags(
    reads: Codes, genome: Codes, places: Int64s, cigars: Cigar, offsets: Int64s, text: Codes
) -> int:
    """Write a line for each row, and return the size of all, or -1. As in NM, N matches nothing."""
    size = wide(0)
    for row in range(len(places)):
        first, last, position, contig_end, reverse = places[row]
        at, step = (last - 1, -1) if reverse else (first, 1)
        matches, unread = wide(0), last - first
        for packed in cigars[offsets[row] : offsets[row + 1]]:
            operation, length = packed & OP_MASK, wide(packed >> OP_BITS)
            on_read = 0 if operation in (DELETION, INTRON) else length
            on_genome = length if operation in (MATCH, DELETION, INTRON) else 0
            if on_read > unread or position + on_genome > contig_end:
                return -1
            if operation == MATCH:
                for column in range(length):
                    base, target = reads[at + step * column], genome[position + column] % MASKED
                    if target < N and target == (COMPLEMENT[base] if reverse else base) % MASKED:
                        matches += 1
                    else:
                        size, matches = _write_count(text, size, matches, _LETTERS[target]), 0
            elif operation == DELETION:
                size, matches = _write_count(text, size, matches, _CARET), 0
                for column in range(length):
                    text[size + column] = _LETTERS[genome[position + column]]
                size += length
            at, unread, position = at + step * on_read, unread - on_read, position + on_genome
        size = _write_count(text, size, matches, _LINE_END)
    return size


@inner
def _write_count(text: Codes, size: int, count: int, letter: int) -> int:
    """Append a number and a letter, and return the new size."""
    first, size, rest = size, size + 1, count // 10
    while rest:
        size, rest = size + 1, rest // 10
    for at in range(size - 1, first - 1, -1):
        text[at], count = _ZERO + count % 10, count // 10
    text[size] = letter
    return size + 1
