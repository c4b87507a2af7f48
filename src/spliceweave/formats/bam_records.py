"""Alignments as BAM's binary records, laid out as in section 4.2 of the SAM specification."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import CLIP, INTRON, OP_BITS, cigar_text
from spliceweave.core.arrays import Flags, Int64s, Records
from spliceweave.core.bases import CODE_COUNT, COMPLEMENT, Codes, decode
from spliceweave.core.jit import inner, kernel
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.formats import sam
from spliceweave.formats.md_tags import md_tags
from spliceweave.formats.name_columns import name_column
from spliceweave.formats.sequences import NO_QUALITY
from spliceweave.formats.strings import Bytes, Strings, join
from spliceweave.splicing.placements import Placements, Status

_HEAD = np.dtype(
    [
        ("contig", "<i4"),
        ("start", "<i4"),
        ("name_length", "u1"),
        ("mapq", "u1"),
        ("bin", "<u2"),
        ("steps", "<u2"),
        ("flag", "<u2"),
        ("length", "<u4"),
        ("mate_contig", "<i4"),
        ("mate_start", "<i4"),
        ("template_length", "<i4"),
    ]
)
_MOST_STEPS = 0xFFFF  # A longer CIGAR goes into the tag CG.
_BEST_QUALITY, _ABSENT_QUALITY = 93, 0xFF
_LETTERS = decode(np.arange(CODE_COUNT, dtype=np.uint8)).upper()
_NIBBLES = np.array(["=ACMGRSVTWYHKDBN".index(letter) for letter in _LETTERS], np.uint8)
_STRAND_TAGS = Strings.of(
    "".join(f"{key}A{sign}" for key, sign in sam.strand_tags(strand, reverse).items())
    for strand in (-1, 0, 1)
    for reverse in (False, True)
)


class BamEncoder:
    """Makes the records of a run's rows. Threads may share it."""

    def __init__(self, placements: Placements, transcripts: Sequences, genome: Sequences) -> None:
        self._records, self._transcripts, self._genome = placements.records, transcripts, genome
        self._cigars = Strings.cut(placements.cigars, placements.cigar_offsets())
        self._contig_ids = np.cumsum(genome.lengths > 0) - 1  # The header has no empty contig.
        self._other_parts = _other_parts(placements, genome)

    def aligned(self, rows: Int64s) -> Bytes:
        """Return the records of placed or secondary rows."""
        records, cigars = self._records[rows], join(self._cigars[rows])
        head = np.zeros(len(rows), _HEAD)
        head["contig"], head["start"] = self._contig_ids[records["contig"]], records["start"]
        head["mapq"], head["bin"] = records["mapq"], _bins(records["start"], records["end"])
        is_secondary = records["status"] == Status.SECONDARY
        kinds = np.where(is_secondary, sam.SECONDARY, sam.SUPPLEMENTARY * records["supplementary"])
        head["flag"] = kinds | sam.REVERSE * records["reverse"]
        placed = Placements(records, cigars.data.view(np.uint32))
        tags = [
            _tag("NMi", records["edits"].astype("<i4")),
            join("MDZ", md_tags(placed, self._transcripts, self._genome), "\0"),
            _tag("ASi", records["score"].astype("<i4")),
            _tag("qvf", _three_digits(records["q_value"])),
            _STRAND_TAGS[2 * (records["strand"] + 1) + records["reverse"]],
        ]
        if self._other_parts:
            tags.append(Strings.of(self._other_parts.get(row, "") for row in rows.tolist()))
        if (is_long := records["steps"] > _MOST_STEPS).any():
            tags.append(join(_tag("CGBI", records["steps"].astype("<u4")), cigars).only(is_long))
            cigars = join(cigars.only(~is_long), self._stand_in_cigars(records).only(is_long))
        head["steps"] = cigars.lengths // 4
        return self._encode(head, records["transcript"].copy(), [cigars], tags)

    def unaligned(self, numbers: Int64s) -> Bytes:
        """Return the records of these transcripts, as placed nowhere."""
        head = np.zeros(len(numbers), _HEAD)
        head["contig"] = head["start"] = -1
        head["flag"], head["bin"] = sam.UNMAPPED, _bins(np.array([-1]), np.array([0]))
        return self._encode(head, numbers, [], [])

    def _encode(
        self, head: Records, numbers: Int64s, cigars: list[Strings], tags: list[Strings]
    ) -> Bytes:
        names = name_column(self._transcripts.names, numbers, sam.query_name)
        head["name_length"], head["length"] = names.lengths + 1, self._lengths(numbers)
        head["mate_contig"] = head["mate_start"] = -1
        bases = _bases(self._transcripts, numbers, head["flag"] & sam.REVERSE > 0)
        fields = [Strings.cut(head), join(names, "\0"), *cigars, bases, *tags]
        sizes = np.sum([field.lengths for field in fields], axis=0)
        return join(Strings.cut(sizes.astype("<u4")), *fields).data

    def _lengths(self, numbers: Int64s) -> Int64s:
        return self._transcripts.offsets[numbers + 1] - self._transcripts.offsets[numbers]

    def _stand_in_cigars(self, records: Records) -> Strings:
        """Clip the whole read and skip the whole span."""
        clips = self._lengths(records["transcript"]) << OP_BITS | CLIP
        skips = (records["end"] - records["start"]) << OP_BITS | INTRON
        return join(Strings.cut(clips.astype("<u4")), Strings.cut(skips.astype("<u4")))


def _tag(key_and_type: str, values: NDArray[np.number]) -> Strings:
    return join(key_and_type, Strings.cut(values))


def _three_digits(values: NDArray[np.float32]) -> NDArray[np.float32]:
    distinct, inverse = np.unique(values, return_inverse=True)
    return np.array([float(f"{value:.3g}") for value in distinct.tolist()], "<f4")[inverse]


def _bins(starts: Int64s, ends: Int64s) -> Int64s:
    """Return the smallest bin of the index that holds each span."""
    bins = np.zeros_like(starts)
    for level, shift in enumerate(range(26, 13, -3), 1):
        fits = starts >> shift == (ends - 1) >> shift
        bins[fits] = (8**level - 1) // 7 + (starts[fits] >> shift)
    return bins


def _other_parts(placements: Placements, genome: Sequences) -> dict[int, str]:
    """Return the SA tag of each row of a chimera. It names the primary first."""
    records, offsets = placements.records, placements.cigar_offsets()
    chimeras = records["transcript"][records["supplementary"] & placements.placed]
    rows = np.flatnonzero(np.isin(records["transcript"], chimeras) & placements.placed)
    entries: dict[int, dict[int, str]] = defaultdict(dict)
    for row in rows[np.argsort(records["supplementary"][rows], kind="stable")].tolist():
        record = records[row]
        entry = (
            sam.reference_name(genome.names[record["contig"]]),
            record["start"] + 1,
            "-" if record["reverse"] else "+",
            cigar_text(placements.cigars[offsets[row] : offsets[row + 1]]),
            record["mapq"],
            record["edits"],
        )
        entries[int(record["transcript"])][row] = ",".join(map(str, entry)) + ";"
    return {
        row: "SAZ" + "".join(text for other, text in parts.items() if other != row) + "\0"
        for parts in entries.values()
        for row in parts
    }


def _bases(transcripts: Sequences, numbers: Int64s, reverse: Flags) -> Strings:
    """Return each read's SEQ and QUAL."""
    starts, ends = transcripts.offsets[numbers], transcripts.offsets[numbers + 1]
    offsets = offsets_of((ends - starts + 1) // 2 + ends - starts)
    data = np.full(offsets[-1], _ABSENT_QUALITY, np.uint8)
    codes, scores = np.asarray(transcripts.codes), transcripts.qualities
    scores = codes[:0] if scores is None else np.asarray(scores)
    _write_bases(codes, scores, np.column_stack((starts, ends, reverse, offsets[:-1])), data)
    return Strings.cut(data, offsets)


@kernel
def _write_bases(codes: Codes, scores: Bytes, reads: Int64s, data: Bytes) -> None:
    for row in range(len(reads)):
        start, end, reverse, place = reads[row]
        _write_read(codes[start:end], scores[start:end], reverse > 0, data[place:])


@inner
def _write_read(codes: Codes, scores: Bytes, reverse: bool, data: Bytes) -> None:
    """Write two bases to a byte, and then the qualities, if the read has any."""
    pairs, last = len(codes) // 2, len(codes) - 1
    if reverse:
        for at in range(pairs):
            high, low = COMPLEMENT[codes[last - 2 * at]], COMPLEMENT[codes[last - 2 * at - 1]]
            data[at] = _NIBBLES[high] << 4 | _NIBBLES[low]
    else:
        for at in range(pairs):
            data[at] = _NIBBLES[codes[2 * at]] << 4 | _NIBBLES[codes[2 * at + 1]]
    if len(codes) % 2:
        data[pairs] = _NIBBLES[COMPLEMENT[codes[0]] if reverse else codes[last]] << 4
    if len(scores) and scores[0] != NO_QUALITY:
        qualities = data[len(codes) - pairs :]
        for at in range(len(scores)):
            qualities[at] = min(scores[last - at if reverse else at], _BEST_QUALITY)
