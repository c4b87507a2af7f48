"""Choosing each transcript's alignments from its hits at all loci."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import CLIP, OP_BITS, Cigar
from spliceweave.core.arrays import Flags, Floats, Int64s, Records
from spliceweave.core.jit import inner, kernel
from spliceweave.splicing.locus.chains import Locus
from spliceweave.splicing.locus.groups import Bundle
from spliceweave.splicing.placements import RECORD, Placements
from spliceweave.splicing.query.results import UNKNOWN, Record

# What choosing needs beside a `RECORD`: see `HIT`. The query range is on the transcript as given.
CLAIM = np.dtype([(name, "i8") for name in ("merit", "rank", "odd", "query_start", "query_end")])

_ALONE_BITS = 4  # By how much a transcript alone must beat its alignment through the graph.
_PHRED_PER_BIT = 3
_BEST_MAPQ = 60


def mapq_of(lead: Floats) -> NDArray[np.uint8]:
    """Return the mapping quality that a lead in bits gives."""
    return np.clip(_PHRED_PER_BIT * lead, 0, _BEST_MAPQ).astype(np.uint8)


class Candidates(NamedTuple):
    """Alignments, any number per transcript, with a `CLAIM` for each."""

    placements: Placements
    claims: Records

    @classmethod
    def at_locus(
        cls, bundle: Bundle, locus: Locus, length: int, hits: Records, cigars: Cigar
    ) -> Self:
        """Turn hits on one strand of a contig of this length into rows on its forward strand."""
        where = (locus.contig, length, locus.reverse)
        records, steps, claims = _rows(hits, cigars, bundle.members, bundle.queries.offsets, *where)
        return cls(Placements(records, steps), claims)

    @classmethod
    def concatenate(cls, parts: Iterable[Self]) -> Self:
        """Join candidates."""
        parts = list(parts)
        claims = np.concatenate([np.empty(0, CLAIM), *(part.claims for part in parts)])
        return cls(Placements.concatenate(part.placements for part in parts), claims)

    def choose(self, bit: float, least_further_score: float) -> Self:
        """Keep each transcript's best row, and good rows for its other bases, with their MAPQ.

        Among equals the graph's alignment wins, and then the first in the genome.
        """
        handicap = round(_ALONE_BITS * bit) * self.placements.records["alone"]
        rows = self._ordered(self.claims["merit"] - handicap)
        rows = rows.take(_first_at_each_place(rows.placements.records, rows.claims))
        rows = rows._ordered(rows.claims["rank"])
        return rows.take(_choose(rows.placements.records, rows.claims, bit, least_further_score))

    def _ordered(self, worth: Int64s) -> Self:
        records = self.placements.records
        keys = [records[name] for name in ("reverse", "start", "contig", "alone")]
        return self.take(np.lexsort((*keys, -worth, records["transcript"])))

    def take(self, rows: Int64s | Flags) -> Self:
        """Select or reorder rows."""
        return type(self)(self.placements.take(rows), self.claims[rows])


@kernel
def _rows(
    hits: Records,
    cigars: Cigar,
    members: Records,
    offsets: Int64s,
    contig: int,
    length: int,
    reverse: bool,
) -> tuple[Records, Cigar, Records]:
    records, claims = np.zeros(len(hits), RECORD), np.empty(len(hits), CLAIM)
    steps, count, used = np.empty(len(cigars) + 2 * len(hits), np.uint32), 0, 0
    for number in range(len(hits)):
        hit, member, record, claim = hits[number], members[number], records[count], claims[count]
        if hit.steps == 0:
            continue
        whole = member.head + offsets[number + 1] - offsets[number] + member.tail
        before, after = member.head + hit.query_start, whole - member.head - hit.query_end
        claim.merit, claim.rank, claim.odd = hit.merit, hit.rank, hit.odd
        claim.query_start = after if member.reverse else before
        claim.query_end = claim.query_start + hit.query_end - hit.query_start
        record.transcript, record.contig = member.transcript, contig
        record.reverse = reverse != bool(member.reverse)
        record.start = length - hit.end if reverse else hit.start
        record.end = record.start + hit.end - hit.start
        if hit.direction != UNKNOWN:
            record.strand = -1 if bool(hit.direction) != reverse else 1
        record.score, record.matches, record.edits = hit.score, hit.matches, hit.edits
        for place in range(-1, hit.steps + 1):
            at = hit.steps - 1 - place if reverse else place
            clip = before if at < 0 else after
            if 0 <= at < hit.steps:
                steps[used + record.steps] = cigars[hit.first_step + at]
                record.steps += 1
            elif clip:
                steps[used + record.steps] = clip << OP_BITS | CLIP
                record.steps += 1
        count, used = count + 1, used + record.steps
    return records[:count], steps[:used], claims[:count]


@inner
def _same_bases(a: Record, b: Record) -> bool:
    shared = min(a.query_end, b.query_end) - max(a.query_start, b.query_start)
    return 2 * shared > min(a.query_end - a.query_start, b.query_end - b.query_start)


@kernel
def _first_at_each_place(records: Records, claims: Records) -> Flags:
    kept, first = np.ones(len(records), np.bool_), 0
    for row in range(len(records)):
        new = records[row]
        if new.transcript != records[first].transcript:
            first = row
        for better in range(first, row):
            old = records[better]
            overlap = new.contig == old.contig and new.start < old.end and old.start < new.end
            kept[row] &= not (kept[better] and overlap and _same_bases(claims[better], claims[row]))
    return kept


@kernel
def _choose(records: Records, claims: Records, bit: float, least_further_score: float) -> Flags:
    chosen, first = np.zeros(len(records), np.bool_), 0
    for row in range(len(records)):
        record = records[row]
        if record.transcript != records[first].transcript:
            first = row
        free = True
        for better in range(first, row):
            winner = records[better]
            if chosen[better] and _same_bases(claims[better], claims[row]):
                free, lead = False, claims[better].rank - claims[row].rank
                winner.runner_up = max(winner.runner_up, winner.score - lead)
                winner.mapq = min(winner.mapq, _PHRED_PER_BIT * lead / bit)
        chosen[row] = row == first or (free and record.score >= least_further_score)
        record.supplementary, record.runner_up, record.mapq = row != first, 0, _BEST_MAPQ
    return chosen
