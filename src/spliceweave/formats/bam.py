"""A run's alignments as a sorted, indexed BAM file."""

import struct
from collections import Counter
from collections.abc import Callable
from itertools import compress
from pathlib import Path

import numpy as np

from spliceweave.core.alignment import CLIP, INSERTION, MATCH
from spliceweave.core.arrays import Int64s
from spliceweave.core.checks import (
    check_count,
    check_layout,
    check_threads,
    check_type,
)
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.core.threads import map_in_order
from spliceweave.formats import bgzf, sam
from spliceweave.formats.bam_index import index_bam, remove_index
from spliceweave.formats.bam_records import BamEncoder
from spliceweave.formats.output import whole_or_nothing
from spliceweave.formats.sam import LONGEST_CONTIG
from spliceweave.formats.strings import Bytes
from spliceweave.splicing.placements import Placements, Status

_BATCH_BASES = 1 << 21


def write_bam(
    path: str | Path,
    placements: Placements,
    transcripts: Sequences,
    genome: Sequences,
    threads: int = 1,
) -> None:
    """Write the file, and beside it a `.bai` index, or a `.csi` where a contig is too long."""
    _check_placements(placements, transcripts, genome)
    check_threads(threads)
    write_unindexed_bam(path, placements, transcripts, genome, threads)
    index_bam(path, threads)


def write_unindexed_bam(
    path: str | Path,
    placements: Placements,
    transcripts: Sequences,
    genome: Sequences,
    threads: int,
) -> None:
    """Write sound alignments, sorted by position and then by place in the input."""
    records, lengths = placements.records, transcripts.lengths
    rows = np.flatnonzero(placements.placed | (records["status"] == Status.SECONDARY))
    keys = [records[key][rows] for key in ("supplementary", "transcript", "start", "contig")]
    rows = rows[np.lexsort(keys)]
    unplaced = np.sort(records["transcript"][~placements.placed & ~records["supplementary"]])
    encoder = BamEncoder(placements, transcripts, genome)
    tasks = [
        *((encoder.aligned, some) for some in _batches(rows, lengths[records["transcript"][rows]])),
        *((encoder.unaligned, some) for some in _batches(unplaced, lengths[unplaced])),
    ]
    with whole_or_nothing(path) as scratch:
        with open(scratch, "wb") as file:
            file.write(bgzf.compress(_header(genome)))
            file.writelines(map_in_order(_compressed, tasks, threads))
            file.write(bgzf.END_OF_FILE)
        remove_index(path)


def _batches(items: Int64s, lengths: Int64s) -> list[Int64s]:
    cuts = np.flatnonzero(np.diff(np.cumsum(lengths) // _BATCH_BASES)) + 1
    return np.split(items, cuts) if len(items) else []


def _compressed(task: tuple[Callable[[Int64s], Bytes], Int64s]) -> bytes:
    encode, items = task
    return bgzf.compress(encode(items).data)


def _header(genome: Sequences) -> bytes:
    def sized(text: str) -> bytes:
        return struct.pack("<I", len(text)) + text.encode("ascii")

    lengths = genome.lengths.tolist()
    contigs = [
        sized(sam.reference_name(name) + "\0") + struct.pack("<I", length)
        for name, length in zip(genome.names, lengths, strict=True)
        if length
    ]
    text = sam.sam_header(genome.names, lengths, order="coordinate")
    return b"BAM\1" + sized(text) + struct.pack("<I", len(contigs)) + b"".join(contigs)


def _check_placements(placements: Placements, transcripts: Sequences, genome: Sequences) -> None:
    """Refuse alignments that cannot be of these sequences."""
    check_type(
        placements, Placements, "placements", "Give the first result of `align_transcripts`."
    )
    check_layout(transcripts, "transcripts")
    check_layout(genome, "genome")
    check_count(len(genome), "the number of contigs", 1)
    _check_contigs(genome)
    records, placed = placements.records, placements.placed
    lengths = placements.lengths_of(MATCH, INSERTION, CLIP)
    numbers, contigs = records["transcript"], records["contig"][placed]
    if (
        numbers.max(initial=-1) >= len(transcripts)
        or contigs.max(initial=-1) >= len(genome)
        or (lengths != transcripts.lengths[numbers])[placed].any()
        or (records["end"][placed] > genome.lengths[contigs]).any()
    ):
        remedy = "Give the transcripts and the genome that were aligned, in that order."
        raise SpliceweaveError("the placements are not of these sequences", remedy)


def _check_contigs(genome: Sequences) -> None:
    """Refuse what a header cannot list. It leaves out the empty contigs."""
    if genome.lengths.max() > LONGEST_CONTIG:
        problem = f"a contig is longer than {LONGEST_CONTIG:,} bases"
        raise SpliceweaveError(problem, "BAM cannot hold it: split it in a gap.")
    for name, count in Counter(compress(genome.names, genome.lengths)).items():
        if not name or count > 1:
            problem = f"{count:,} contigs are named {name!r}" if name else "a contig has no name"
            raise SpliceweaveError(problem, "Give each one a name of its own.")
