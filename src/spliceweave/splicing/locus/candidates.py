"""Choosing each transcript's alignments from its results at all loci."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import CLIP, OP_BITS, Cigar
from spliceweave.core.arrays import Flags, Floats, Int64s, Record, Records
from spliceweave.core.jit import inner, kernel
from spliceweave.splicing.placements import RECORD, Placements, Status
from spliceweave.splicing.query.results import UNKNOWN
from spliceweave.splicing.tunables import ALONE_BITS, BEST_MAPQ, PHRED_PER_BIT, SECONDARY_SHARE

# What choosing needs beside a `RECORD`: see `RESULT`. The query range is on the read as given.
RANKING = np.dtype(
    [(name, "i8") for name in ("local_score", "locus_score", "doubts", "query_start", "query_end")]
)
Results = tuple[Records, Cigar]

_SECONDARY = int(Status.SECONDARY)


def mapq_of(lead: Floats) -> NDArray[np.uint8]:
    """Return the mapping quality that a lead in bits gives."""
    return np.clip(PHRED_PER_BIT * lead, 0, BEST_MAPQ).astype(np.uint8)


class Candidates(NamedTuple):
    """Alignments, any number per transcript, with a `RANKING` for each."""

    placements: Placements
    rankings: Records

    @classmethod
    def of(cls, results: Results, members: Records, offsets: Int64s, places: Records) -> Self:
        """Turn the members' results, each at its `PLACE` or all at one, into forward rows."""
        records, steps, rankings = _rows(*results, members, offsets, places)
        return cls(Placements(records, steps), rankings)

    @classmethod
    def concatenate(cls, parts: Iterable[Self]) -> Self:
        """Join candidates."""
        parts = list(parts)
        rankings = np.concatenate([np.empty(0, RANKING), *(part.rankings for part in parts)])
        return cls(Placements.concatenate(part.placements for part in parts), rankings)

    def choose(self, bit: float, least_further_score: float) -> Self:
        """Keep each transcript's best row, its near rivals, and good rows for its other bases.

        Among equals the graph's alignment wins, and then the first in the genome.
        """
        handicap = round(ALONE_BITS * bit) * self.placements.records["alone"]
        rows = self._ordered(self.rankings["local_score"] - handicap)
        rows = rows.take(_first_at_each_place(rows.placements.records, rows.rankings))
        rows = rows._ordered(rows.rankings["locus_score"])
        return rows.take(_choose(rows.placements.records, rows.rankings, bit, least_further_score))

    def _ordered(self, worth: Int64s) -> Self:
        records = self.placements.records
        keys = [records[name] for name in ("reverse", "start", "contig", "alone")]
        return self.take(np.lexsort((*keys, -worth, records["transcript"])))

    def take(self, rows: Int64s | Flags) -> Self:
        """Select or reorder rows."""
        return type(self)(self.placements.take(rows), self.rankings[rows])


@kernel
def _rows(
    results: Records, cigars: Cigar, members: Records, offsets: Int64s, places: Records
) -> tuple[Records, Cigar, Records]:
    records, rankings = np.zeros(len(results), RECORD), np.empty(len(results), RANKING)
    steps, count, used = np.empty(len(cigars) + 2 * len(results), np.uint32), 0, 0
    for number in range(len(results)):
        result, member, where = (
            results[number],
            members[number],
            places[min(number, len(places) - 1)],
        )
        if result.steps == 0:
            continue
        record, ranking = records[count], rankings[count]
        length, reverse = where.contig_end - where.contig_start, where.reverse > 0
        whole = member.head + offsets[number + 1] - offsets[number] + member.tail
        before, after = member.head + result.query_start, whole - member.head - result.query_end
        ranking.local_score, ranking.locus_score = result.local_score, result.locus_score
        ranking.doubts = result.doubts
        ranking.query_start = after if member.reverse else before
        ranking.query_end = ranking.query_start + result.query_end - result.query_start
        record.transcript, record.contig = member.transcript, where.contig
        record.reverse = reverse != bool(member.reverse)
        record.start = length - result.end if reverse else result.start
        record.end = record.start + result.end - result.start
        if result.direction != UNKNOWN:
            record.strand = -1 if bool(result.direction) != reverse else 1
        record.score, record.simple = result.score, result.simple
        record.matches, record.edits = result.matches, result.edits
        for place in range(-1, result.steps + 1):
            at = result.steps - 1 - place if reverse else place
            clip = before if at < 0 else after
            if 0 <= at < result.steps:
                steps[used + record.steps] = cigars[result.first_step + at]
                record.steps += 1
            elif clip:
                steps[used + record.steps] = clip << OP_BITS | CLIP
                record.steps += 1
        count, used = count + 1, used + record.steps
    return records[:count], steps[:used], rankings[:count]


@inner
def _same_bases(a: Record, b: Record) -> bool:
    shared = min(a.query_end, b.query_end) - max(a.query_start, b.query_start)
    return 2 * shared > min(a.query_end - a.query_start, b.query_end - b.query_start)


@kernel
def _first_at_each_place(records: Records, rankings: Records) -> Flags:
    kept, first = np.ones(len(records), np.bool_), 0
    for row in range(len(records)):
        new = records[row]
        if new.transcript != records[first].transcript:
            first = row
        for better in range(first, row):
            old = records[better]
            overlap = new.contig == old.contig and new.start < old.end and old.start < new.end
            kept[row] &= not (
                kept[better] and overlap and _same_bases(rankings[better], rankings[row])
            )
    return kept


@kernel
def _choose(records: Records, rankings: Records, bit: float, least_further_score: float) -> Flags:
    kept, first = np.zeros(len(records), np.bool_), 0
    for row in range(len(records)):
        record = records[row]
        if record.transcript != records[first].transcript:
            first = row
        record.supplementary, record.runner_up, record.mapq = row != first, 0, BEST_MAPQ
        kept[row] = row == first or record.score - record.simple >= least_further_score
        for better in range(row - 1, first - 1, -1):
            winner = records[better]
            chosen = kept[better] and winner.status != _SECONDARY
            if chosen and _same_bases(rankings[better], rankings[row]):
                lead = rankings[better].locus_score - rankings[row].locus_score
                winner.runner_up = max(winner.runner_up, winner.score - lead)
                winner.mapq = min(winner.mapq, PHRED_PER_BIT * lead / bit)
                record.status, record.runner_up, record.mapq = _SECONDARY, winner.score - lead, 0
                kept[row] = better == first and record.runner_up >= SECONDARY_SHARE * winner.score
    return kept
