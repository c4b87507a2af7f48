"""Where the transcripts of a run ended up, as one table."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum, IntFlag, auto
from itertools import pairwise
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import (
    CLIP,
    INSERTION,
    INTRON,
    MATCH,
    OP_BITS,
    OP_MASK,
    Alignment,
    Cigar,
    cigar_text,
)
from spliceweave.core.arrays import Flags, Int64s, Records
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences, offsets_of

if TYPE_CHECKING:
    from pandas import DataFrame


class Status(IntEnum):
    """Whether a transcript is placed, and if not, why."""

    PLACED = 0
    EMPTY = 1  # No usable base: empty, all N, or nothing but a tail.
    TOO_SHORT = 2  # Shorter than a seed.
    NO_SEEDS = 3  # Nothing in the genome resembles it.
    REPEAT = 4  # Its seeds are all too frequent to follow.
    LOW_SCORE = 5  # Its best alignment could be chance.
    DECOY_WINS = 6  # It aligns as well backwards.
    ABOVE_FDR = 7  # Its q-value exceeds the false discovery rate that was asked for.
    SECONDARY = 8  # Another place for the bases of the primary row. It is supplementary too.


class Doubt(IntFlag):
    """Why a read was aligned alone, and not only through its graph."""

    NO_GRAPH = auto()
    NOT_PLACED_BY_ITS_GRAPH = auto()
    LEFT_OVER_BASES = auto()
    MANY_EDITS = auto()
    MISMATCH_BURST = auto()
    LONG_INDEL = auto()
    UNLIKELY_INTRON = auto()
    TANDEM_COPIES = auto()
    LARGE_FAMILY = auto()

    @property
    def words(self) -> str:
        """The flags, for a user."""
        return ", ".join(str(flag.name).lower().replace("_", " ") for flag in self)


REASONS = {
    Status.EMPTY: "no usable bases",
    Status.TOO_SHORT: "too short to seed",
    Status.NO_SEEDS: "no match in the genome",
    Status.REPEAT: "only repeats match",
    Status.LOW_SCORE: "score too low",
    Status.DECOY_WINS: "no better than its decoy",
    Status.ABOVE_FDR: "q-value above the false discovery rate",
}

# Every transcript has exactly one row that is not supplementary.
RECORD = np.dtype(
    [
        ("transcript", np.int64),  # Its place in the input.
        ("cluster", np.int64),  # The number of its graph, or -1 without one.
        ("status", np.uint8),
        ("supplementary", np.bool_),  # A further part of a chimera.
        ("alone", np.bool_),  # Found without the graph.
        ("contig", np.int32),  # -1 where nothing aligned. Rejected rows keep their best result.
        ("start", np.int64),
        ("end", np.int64),
        ("reverse", np.bool_),  # The transcript's reverse complement is what aligns.
        ("strand", np.int8),  # Of the gene on the genome: 1, -1, or 0 where nothing tells.
        ("score", np.int32),
        ("runner_up", np.int32),  # The best score at another locus, or 0; or a secondary's own.
        ("decoy", np.int32),  # The best evidence for the transcript read backwards, or 0.
        ("q_value", np.float32),
        ("mapq", np.uint8),
        ("matches", np.int32),
        ("edits", np.int32),  # SAM's NM: mismatched, inserted and deleted bases.
        ("steps", np.int32),  # The length of its CIGAR.
        ("tailed", np.bool_),  # A true tail follows, so the alignment reaches the RNA's 3′ end.
        ("headed", np.bool_),  # An adapter or leader comes just before its 5′ end.
        ("primed", np.bool_),  # It ends at a run of A in the genome: likely internal priming.
        ("simple", np.int32),  # The part of its score that simple repeats give.
        ("doubts", np.uint16),  # A set of `Doubt` flags.
    ],
    align=True,
)

# Work on CIGARs takes many times their memory, so it goes through this many steps at a time.
_BATCH_STEPS = 1 << 18

INTRON_RECORD = np.dtype([("row", np.int64), ("start", np.int64), ("end", np.int64)])


@dataclass(frozen=True, eq=False)
class Placements:
    """One `RECORD` per alignment, and their CIGARs end to end.

    A CIGAR runs along the genome's forward strand, and its clips make it span the whole
    transcript, trimmed tails included.
    """

    records: Records
    cigars: Cigar

    def __post_init__(self) -> None:
        if self.records.dtype != RECORD:  # An earlier release stored them, with fewer fields.
            records = np.zeros(len(self.records), RECORD)
            for name in self.records.dtype.names or ():
                records[name] = self.records[name]
            object.__setattr__(self, "records", records)

    @classmethod
    def concatenate(cls, parts: Iterable[Self]) -> Self:
        """Join tables."""
        parts = list(parts)
        return cls(
            np.concatenate([np.empty(0, RECORD), *(p.records for p in parts)], dtype=RECORD),
            np.concatenate([np.empty(0, np.uint32), *(p.cigars for p in parts)]),
        )

    def __len__(self) -> int:
        return len(self.records)

    @property
    def placed(self) -> Flags:
        """Which rows count as alignments."""
        return np.equal(self.records["status"], Status.PLACED)

    @property
    def evidence(self) -> NDArray[np.int32]:
        """Each row's score without what simple repeats give it, which says nothing of homology."""
        return np.subtract(self.records["score"], self.records["simple"])

    def cigar_offsets(self) -> Int64s:
        """Return the offsets at which each row's CIGAR starts, and the last one ends."""
        return offsets_of(self.records["steps"])

    def batches(self) -> Iterator[Self]:
        """Yield the table in runs of rows, at least one, which share its memory."""
        offsets = self.cigar_offsets()
        for first, stop in _runs(offsets):
            yield type(self)(self.records[first:stop], self.cigars[offsets[first] : offsets[stop]])

    def lengths_of(self, *operations: int, least: int = 0) -> Int64s:
        """Add up each row's steps of these kinds, of those that have at least such a length."""
        sums = []
        for batch in self.batches():
            lengths = batch.cigars >> OP_BITS
            counted = np.isin(batch.cigars & OP_MASK, operations) & (lengths >= least)
            sums.append(np.diff(offsets_of(lengths * counted)[batch.cigar_offsets()]))
        return np.concatenate(sums)

    def outlines(self, rows: Flags) -> Self:
        """Select rows, with each exon as one step. That keeps their exons, introns and clips."""
        steps, cigars, done = [], [], 0
        for batch in self.batches():
            chosen, done = batch.take(rows[done : done + len(batch)]), done + len(batch)
            operations, offsets = chosen.cigars & OP_MASK, chosen.cigar_offsets()
            is_kept = (operations == INTRON) | (operations == CLIP)
            is_first = np.append(is_kept, True) | np.append(True, is_kept)
            is_first[offsets] = True
            bounds = np.flatnonzero(is_first)
            walked = offsets_of((chosen.cigars >> OP_BITS) * (operations != INSERTION))
            kinds = np.where(is_kept, operations, MATCH)[bounds[:-1]]
            cigars.append((np.diff(walked[bounds]) << OP_BITS | kinds).astype(np.uint32))
            steps.append(np.diff(bounds.searchsorted(offsets)))
        records = self.records[rows]
        records["steps"] = np.concatenate(steps)
        return type(self)(records, np.concatenate(cigars))

    def alignments(self) -> Iterator[Alignment]:
        """Yield each row as an `Alignment`, whose query is the transcript and target the contig."""
        fields = self.records[["score", "start", "reverse", "contig", "transcript"]].tolist()
        for (score, start, *rest), ends in zip(fields, pairwise(self.cigar_offsets()), strict=True):
            cigar = self.cigars[slice(*ends)]
            is_clip = cigar & OP_MASK == CLIP
            skipped = int(cigar[0] >> OP_BITS) if is_clip[:1].any() else 0
            yield Alignment(score, start, skipped, cigar[~is_clip], *rest)

    def to_frame(
        self,
        transcripts: Sequences | Sequence[str] | None = None,
        genome: Sequences | Sequence[str] | None = None,
    ) -> "DataFrame":
        """Return the rows as a pandas data frame, with the status and the CIGAR as text.

        Args:
            transcripts: Those that were aligned, or their names, to stand in place of numbers.
            genome: The same for the contigs. A row that has none gets a missing value.
        """
        from pandas import Categorical, DataFrame

        frame = DataFrame(self.records).drop(columns="steps")
        words = [status.name.lower() for status in Status]
        frame["status"] = Categorical.from_codes(frame["status"], words)
        spans = pairwise(self.cigar_offsets().tolist())
        frame["cigar"] = [cigar_text(self.cigars[start:end]) for start, end in spans]
        for column, given in (("transcript", transcripts), ("contig", genome)):
            if given is not None:
                names = given.names if isinstance(given, Sequences) else given
                frame[column] = _named(self.records[column], names, column)
        return frame

    def completed(self, transcript_count: int) -> Self:
        """Put the rows in the order of the input, and add one for each transcript without any."""
        missing = np.ones(transcript_count, np.bool_)
        missing[self.records["transcript"]] = False
        empty = np.zeros(missing.sum(), RECORD)
        empty["transcript"], empty["status"] = np.flatnonzero(missing), Status.EMPTY
        empty["cluster"] = empty["contig"] = -1
        records = np.concatenate((self.records, empty), dtype=RECORD)
        order = np.lexsort((records["supplementary"], records["transcript"]))
        return type(self)(records, self.cigars).take(order)

    def with_secondary(self, most: int) -> Self:
        """Keep at most so many secondary rows of each transcript. The rows must be in its order."""
        is_secondary, numbers = (
            self.records["status"] == Status.SECONDARY,
            self.records["transcript"],
        )
        before = offsets_of(is_secondary)[:-1]
        return self.take(~is_secondary | (before - before[numbers.searchsorted(numbers)] < most))

    def take(self, rows: Int64s | Flags) -> Self:
        """Select or reorder rows."""
        records = self.records[rows]
        offsets = offsets_of(records["steps"])
        shifts = self.cigar_offsets()[:-1][rows] - offsets[:-1]
        cigars = np.empty(offsets[-1], self.cigars.dtype)
        for first, stop in _runs(offsets):
            places = np.repeat(shifts[first:stop], records["steps"][first:stop])
            places += np.arange(offsets[first], offsets[stop])
            cigars[offsets[first] : offsets[stop]] = self.cigars[places]
        return type(self)(records, cigars)

    def clips(self) -> Int64s:
        """Count each row's clipped bases on the genome's left, and on its right. All must align."""
        offsets = self.cigar_offsets()
        outer = self.cigars[np.stack([offsets[:-1], offsets[1:] - 1])].astype(np.int64)
        return (outer >> OP_BITS) * (outer & OP_MASK == CLIP)

    def exons(self) -> Records:
        """Return the row, start and end of each exon, in order. Every row must align."""
        introns = self.introns()
        counts = np.bincount(introns["row"], minlength=len(self)) + 1
        exons = np.empty(counts.sum(), INTRON_RECORD)
        exons["row"] = rows = np.repeat(np.arange(len(self)), counts)
        exons["start"], exons["end"] = self.records["start"][rows], self.records["end"][rows]
        before = np.arange(len(introns)) + introns["row"]
        exons["end"][before], exons["start"][before + 1] = introns["start"], introns["end"]
        return exons[exons["start"] < exons["end"]]

    def introns(self) -> Records:
        """Return an `INTRON_RECORD` for each intron of each row, in order."""
        parts, done = [], 0
        for batch in self.batches():
            parts.append(batch._introns_from(done))
            done += len(batch)
        return np.concatenate(parts) if len(parts) > 1 else parts[0]

    def _introns_from(self, first_row: int) -> Records:
        operations, lengths = self.cigars & OP_MASK, self.cigars >> OP_BITS
        walked = offsets_of(lengths * ((operations != INSERTION) & (operations != CLIP)))
        steps = np.flatnonzero(operations == INTRON)
        offsets = self.cigar_offsets()
        found = np.empty(len(steps), INTRON_RECORD)
        rows = np.searchsorted(offsets, steps, side="right") - 1
        found["row"] = first_row + rows
        found["start"] = self.records["start"][rows] + walked[steps] - walked[offsets[rows]]
        found["end"] = found["start"] + lengths[steps]
        return found


def _runs(offsets: Int64s) -> Iterable[tuple[int, int]]:
    """Cut rows whose CIGARs start at these offsets into runs of about `_BATCH_STEPS` steps."""
    count = len(offsets) - 1
    if offsets[-1] <= _BATCH_STEPS:
        return [(0, count)]
    cuts = offsets.searchsorted(np.arange(0, offsets[-1], _BATCH_STEPS))
    return pairwise(np.unique(np.append(cuts, count)).tolist())


def _named(numbers: NDArray[np.integer], names: Sequence[str], what: str) -> list[str | None]:
    if (highest := numbers.max(initial=-1)) >= len(names):
        problem = f"a row is of {what} {highest:,}, but there are only {len(names):,} names"
        raise SpliceweaveError(problem, "Give the sequences that were aligned.")
    return [names[number] if number >= 0 else None for number in numbers.tolist()]
