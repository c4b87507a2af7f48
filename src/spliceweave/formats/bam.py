"""A run's alignments as a sorted, indexed BAM file."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pysam

from spliceweave.core.alignment import CLIP, INSERTION, MATCH, cigar_text
from spliceweave.core.bases import decode, reverse_complement
from spliceweave.core.checks import (
    check_count,
    check_layout,
    check_threads,
    check_type,
)
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats import sam
from spliceweave.formats.bam_index import index_bam, remove_index
from spliceweave.formats.md_tags import md_tags
from spliceweave.formats.output import whole_or_nothing
from spliceweave.formats.sequences import NO_QUALITY
from spliceweave.splicing.placements import Placements, Status

_BATCH = 5_000
_QUALITY_LETTERS = bytes(min(score + 33, 126) for score in range(256))
_FIELDS = ["transcript", "status", "supplementary", "contig", "start", "reverse", "strand"]
_FIELDS += ["mapq", "edits", "score", "q_value"]


class _StepTexts(dict[int, str]):
    """A CIGAR's steps as text. Few differ, and looking one up is quicker than formatting it."""

    def __missing__(self, step: int) -> str:
        self[step] = cigar_text(np.array([step], np.uint32))
        return self[step]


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
    header = pysam.AlignmentHeader.from_text(
        sam.sam_header(genome.names, genome.lengths.tolist(), order="coordinate")
    )
    with whole_or_nothing(path) as scratch:
        # Level 4 is twice as fast as the default, and the file is a few percent larger.
        options = {"header": header, "threads": threads, "format_options": [b"level=4"]}
        with pysam.AlignmentFile(str(scratch), "wb", **options) as file:  # type: ignore[arg-type]
            for line in sam_records(placements, transcripts, genome):
                file.write(pysam.AlignedSegment.fromstring(line, header))
        remove_index(path)
    index_bam(path, threads)


def _check_placements(placements: Placements, transcripts: Sequences, genome: Sequences) -> None:
    """Refuse alignments that cannot be of these sequences."""
    check_type(
        placements, Placements, "placements", "Give the first result of `align_transcripts`."
    )
    check_layout(transcripts, "transcripts")
    check_layout(genome, "genome")
    check_count(len(genome), "the number of contigs", 1)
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


def sam_records(placements: Placements, transcripts: Sequences, genome: Sequences) -> Iterator[str]:
    """Yield SAM records without line ends, sorted by position and then by place in the input."""
    records = placements.records
    contigs = [sam.reference_name(name) for name in genome.names]
    placed = np.flatnonzero(placements.placed | (records["status"] == Status.SECONDARY))
    keys = [records[key][placed] for key in ("supplementary", "transcript", "start", "contig")]
    rows = placed[np.lexsort(keys)]
    parts = _chimeric_parts(placements, contigs)
    offsets, spell = placements.cigar_offsets(), _StepTexts().__getitem__
    for batch in np.split(rows, range(_BATCH, len(rows), _BATCH)):
        cigars = [placements.cigars[offsets[row] : offsets[row + 1]] for row in batch.tolist()]
        aligned = Placements(records[batch], np.concatenate([placements.cigars[:0], *cigars]))
        tags = md_tags(aligned, transcripts, genome)
        values = zip(batch.tolist(), aligned.records[_FIELDS].tolist(), cigars, tags, strict=True)
        for row, fields, cigar, md in values:
            number, status, further, contig, start, reverse, strand = fields[:-4]
            mapq, edits, score, q_value = fields[-4:]
            is_secondary = status == Status.SECONDARY
            kind = sam.SECONDARY if is_secondary else sam.SUPPLEMENTARY * further
            bases = reverse_complement(transcripts[number]) if reverse else transcripts[number]
            steps = "".join(map(spell, cigar.tolist()))
            line = (
                f"{sam.query_name(transcripts.names[number])}\t"
                f"{sam.REVERSE * reverse | kind}\t{contigs[contig]}\t"
                f"{start + 1}\t{mapq}\t{steps}\t*\t0\t0\t{decode(bases)}\t"
                f"{_qualities(transcripts, number)[:: -1 if reverse else 1]}\t"
                f"NM:i:{edits}\tMD:Z:{md}\tAS:i:{score}\tqv:f:{q_value:.3g}"
            )
            for key, sign in sam.strand_tags(strand, reverse).items():
                line += f"\t{key}:A:{sign}"
            if number in parts and not is_secondary:
                line += "\tSA:Z:" + "".join(text for other, text in parts[number] if other != row)
            yield line
    unplaced = records["transcript"][~placements.placed & ~records["supplementary"]]
    for number in np.sort(unplaced):
        name, qualities = transcripts.names[number], _qualities(transcripts, number)
        yield sam.unmapped_line(name, transcripts[number], qualities).rstrip("\n")


def _qualities(transcripts: Sequences, number: int) -> str:
    """Return the QUAL field of a transcript as it was read."""
    if transcripts.qualities is None:
        return "*"
    start, end = transcripts.offsets[number : number + 2]
    scores = transcripts.qualities[start:end].tobytes()
    return (
        scores.translate(_QUALITY_LETTERS).decode() if scores and scores[0] != NO_QUALITY else "*"
    )


def _chimeric_parts(placements: Placements, contigs: list[str]) -> dict[int, list[tuple[int, str]]]:
    """Return each chimera's rows with their entries for the SA tag, the primary first."""
    records, offsets = placements.records, placements.cigar_offsets()
    chimeras = records["transcript"][records["supplementary"] & placements.placed]
    rows = np.flatnonzero(np.isin(records["transcript"], chimeras) & placements.placed)
    parts = defaultdict(list)
    for row in rows[np.argsort(records["supplementary"][rows], kind="stable")].tolist():
        record = records[row]
        entry = (
            contigs[record["contig"]],
            record["start"] + 1,
            "-" if record["reverse"] else "+",
            cigar_text(placements.cigars[offsets[row] : offsets[row + 1]]),
            record["mapq"],
            record["edits"],
        )
        parts[int(record["transcript"])].append((row, ",".join(map(str, entry)) + ";"))
    return parts
