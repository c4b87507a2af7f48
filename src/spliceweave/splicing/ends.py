"""Settling the ends of aligned reads against the genome, and the strands that follow from them.

Reads are trimmed before their place is known. Afterwards the genome shows which tails and adapters
were its own bases, and the introns show how the library's reads and adapters run.
"""

from typing import NamedTuple

import numpy as np

from spliceweave.core.alignment import CLIP, INTRON, MATCH, OP_BITS, OP_MASK
from spliceweave.core.arrays import Flags, Int64s, Record, Records
from spliceweave.core.bases import Codes, N, T
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.reads.library import (
    ORIENTATIONS,
    THREE_PRIME,
    Library,
    Signs,
    agreed_sign,
    directions_of,
    with_adapter_ends,
)
from spliceweave.reads.polya import TAIL_SCORE, EndView, base_of, find_run, measure_run
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.placements import Placements

_RAGGED = 15  # An alignment that stops no further than this from an end still reaches it.
_MISMATCH, _DROP = 3, 12  # For extending an alignment, with 1 for a match.
_BEYOND_CHANCE = 12  # An adapter is the genome's own if it matches for so many bases.
_LEAST_REST = 4  # The bases of a tail that the genome must lack.
_RUN_SLIP = 3  # How far from the read's run of A the genome's may start.
_PRIMER_LENGTH, _PRIMER_MATCHES = 20, 14  # Oligo-dT holds on to this many A in so many bases.
_FEWEST_SPLICED, _ORIENTED_SHARE = 10, 0.95

# One end of an alignment, as its read sees it.
_EDGE = np.dtype(
    [
        ("clip", np.int64),  # The read's bases beyond it.
        ("gap", np.int64),  # Those of them that are cDNA.
        ("gained", np.int64),  # Those that it is to take in.
        ("mismatches", np.int64),  # Among those.
        ("at_run", np.bool_),  # The genome goes on with a run of A.
    ],
    align=True,
)


class _Rows(NamedTuple):
    """The placed rows, with the cDNA of each. `edges` and `ends` are for its start and end."""

    cdnas: Int64s
    edges: Records
    ends: Records


def settle_ends(placements: Placements, reads: Reads, genome: Sequences) -> Placements:
    """Extend alignments through what was trimmed wrongly, and set `tailed`, `headed` and `primed`.

    A row that has no strand from an intron gets it from its true tail, or else from its adapters,
    or else from the library's orientation. Pass all transcripts of a run at once.
    """
    library, records = library_of(placements, reads), placements.records[placements.placed]
    cdnas, edges, ends = _rows_of(placements, reads)
    is_whole = np.bincount(records["transcript"])[records["transcript"]] == 1
    sequences = (reads.sequences.codes, reads.sequences.offsets, genome.codes, genome.offsets)
    _compare_all(records, is_whole, edges, ends, *map(np.asarray, sequences))

    by_introns, by_ends = _intron_directions(placements), directions_of(ends, library)
    directions = np.where(by_introns != 0, by_introns, by_ends)
    # The aligner may know a strand by other means, but one that it took from a false tail must go.
    changed = (directions != 0) | (cdnas[:, 3] != 0)
    records["strand"][changed] = np.where(records["reverse"], -directions, directions)[changed]
    _mark_ends(records, edges, ends, library)

    settled = Placements(placements.records.copy(), placements.cigars.copy())
    settled.records[placements.placed] = records
    _extend_rows(settled, edges)
    return _without_empty_clips(settled)


def library_of(placements: Placements, reads: Reads) -> Library:
    """Complete the reads' library with what the spliced ones show."""
    directions = _intron_directions(placements)
    library = with_adapter_ends(reads.tails.library, _rows_of(placements, reads).ends, directions)
    if library.orientation != "auto":
        return library
    votes = directions[directions != 0]
    sign = agreed_sign(votes, _ORIENTED_SHARE) if len(votes) >= _FEWEST_SPLICED else 0
    return library._replace(orientation=next(k for k in ORIENTATIONS if ORIENTATIONS[k] == sign))


def read_directions(records: Records) -> Signs:
    """Return 1 where a row's read runs as its gene does, -1 where against it, and else 0."""
    return np.where(records["reverse"], -records["strand"], records["strand"]).astype(np.int8)


def _intron_directions(placements: Placements) -> Signs:
    directions = read_directions(placements.records) * (placements.lengths_of(INTRON) > 0)
    return directions[placements.placed]


def _outer_steps(placements: Placements) -> Int64s:
    """Return the places in `cigars` of each placed row's first and last step."""
    offsets = placements.cigar_offsets()
    return np.stack((offsets[:-1], offsets[1:] - 1), axis=1)[placements.placed]


def _swap_if(reverse: Flags, pairs: Int64s) -> Int64s:
    """Go from the genome's left and right to the read's start and end, or back."""
    return np.where(reverse[:, None], pairs[:, ::-1], pairs)


def _rows_of(placements: Placements, reads: Reads) -> _Rows:
    records, offsets = placements.records[placements.placed], np.asarray(reads.sequences.offsets)
    outer = placements.cigars[_outer_steps(placements)].astype(np.int64)
    clips = _swap_if(records["reverse"], (outer >> OP_BITS) * (outer & OP_MASK == CLIP))
    numbers = records["transcript"]
    starts, stops = clips[:, 0], offsets[numbers + 1] - offsets[numbers] - clips[:, 1]

    cdnas, own = reads.tails.cdnas(), numbers.copy()
    middles = offsets[numbers] + (starts + stops) // 2
    if len(further := reads.tails.further):
        origins = offsets[further[:, 0]]
        last = np.searchsorted(origins + further[:, 1], middles, side="right") - 1
        is_further = (last >= 0) & (middles < (origins + further[:, 2])[last])
        own[is_further] = len(reads.sequences) + last[is_further]

    edges = np.zeros((len(records), 2), _EDGE)
    edges["clip"] = clips
    edges["gap"] = np.stack((starts - cdnas[own, 1], cdnas[own, 2] - stops), axis=1)
    return _Rows(cdnas[own], edges, reads.tails.ends[own])


@kernel
def _compare_all(
    records: Records,
    is_whole: Flags,
    edges: Records,
    ends: Records,
    reads: Codes,
    read_offsets: Int64s,
    genome: Codes,
    contig_offsets: Int64s,
) -> None:
    for row, record in enumerate(records):
        read = reads[read_offsets[record.transcript] : read_offsets[record.transcript + 1]]
        contig = genome[contig_offsets[record.contig] : contig_offsets[record.contig + 1]]
        for side in range(2):
            edge, end = edges[row, side], ends[row, side]
            if edge.gap > _RAGGED:
                continue
            # Beyond its tail, one part of a read could run into another.
            room = edge.clip if is_whole[row] else min(edge.gap + end.tail, edge.clip)
            first, step = (len(read) - edge.clip, 1) if side else (edge.clip - 1, -1)
            clipped = EndView(read, first, step, room, True)
            if (side == 1) != record.reverse:
                beyond = EndView(contig, record.end, 1, len(contig) - record.end, True)
            else:
                beyond = EndView(contig, record.start - 1, -1, record.start, True)
            _compare(clipped, beyond, edge, end)


@inner
def _compare(clipped: EndView, beyond: EndView, edge: Record, end: Record) -> None:
    """Fill in an edge, and strike from its `READ_END` whatever the genome has too."""
    gap, tail_end = max(edge.gap, 0), edge.gap + end.tail
    matched = _extend(clipped, beyond, clipped.length)
    if matched >= tail_end + _BEYOND_CHANCE:
        end.adapters, end.innermost, end.tail = 0, -1, 0
    else:
        matched = _extend(clipped, beyond, tail_end) if end.tail else 0
    run = find_run(beyond, wide(0), max(gap, matched - TAIL_SCORE) + _RUN_SLIP, wide(TAIL_SCORE))
    run_end = run + measure_run(beyond, run, wide(TAIL_SCORE)) if run >= 0 else 0
    primed = 0
    for at in range(gap, min(gap + _PRIMER_LENGTH, beyond.length)):
        primed += base_of(beyond, at) == T
    edge.at_run = run >= 0 or primed >= _PRIMER_MATCHES

    rest = tail_end - max(matched, run_end, gap)
    if rest < (TAIL_SCORE if edge.at_run else min(_LEAST_REST, end.tail // 2)):
        end.tail = 0
    elif end.tail and not edge.at_run:
        # An A or two match by chance. Leaving them to the tail gives all reads of a site one end.
        while matched and base_of(clipped, matched - 1) == T:
            matched -= 1
        matched = _extend(clipped, beyond, matched)
    edge.gained = matched
    for at in range(matched):
        edge.mismatches += not _is_match(clipped, beyond, at)


@inner
def _is_match(clipped: EndView, beyond: EndView, at: int) -> bool:
    return base_of(clipped, at) == base_of(beyond, at) != N


@inner
def _extend(clipped: EndView, beyond: EndView, most: int) -> int:
    """Return the length of the best extension without gaps, of up to `most` bases."""
    score = best = length = 0
    for at in range(min(most, clipped.length, beyond.length)):
        score += 1 if _is_match(clipped, beyond, at) else -_MISMATCH
        if score > best:
            best, length = score, at + 1
        elif score < best - _DROP:
            break
    return length


def _mark_ends(records: Records, edges: Records, ends: Records, library: Library) -> None:
    directions = read_directions(records)[:, None]
    is_last, is_first = directions == (-1, 1), directions == (1, -1)
    gaps = edges["gap"] - edges["gained"]
    has_tail = (ends["tail"] > 0) & (gaps <= _RAGGED)
    records["tailed"] = (is_last & has_tail & ~edges["at_run"]).any(axis=1)
    # Without a strand, either end may be the 3′ one, but it takes a run in the read to suspect it.
    was_trimmed = (directions == 0) & (edges["gained"] > 0)
    records["primed"] = ((is_last | was_trimmed) & edges["at_run"]).any(axis=1)
    records["headed"] = False
    for number, adapter in enumerate(library.adapters):
        behind = is_first & (ends["innermost"] == number)
        if adapter.end != THREE_PRIME and behind.any():
            usual_gap = np.median(gaps[behind])  # A UMI may lie between.
            records["headed"] |= (behind & (gaps <= usual_gap + _RAGGED)).any(axis=1)


def _extend_rows(placements: Placements, edges: Records) -> None:
    """Move the gained bases from each clip to the match beside it."""
    records, cigars, clips = placements.records, placements.cigars, _outer_steps(placements)
    placed = np.flatnonzero(placements.placed)
    reverse = records["reverse"][placed]
    gained, mismatches = (_swap_if(reverse, edges[key]) for key in ("gained", "mismatches"))
    for side, (inwards, field) in enumerate(((1, "start"), (-1, "end"))):
        own = np.flatnonzero(gained[:, side])
        own = own[cigars[clips[own, side] + inwards] & OP_MASK == MATCH]
        steps, lengths, wrong = clips[own, side], gained[own, side], mismatches[own, side]
        cigars[steps] -= (lengths << OP_BITS).astype(np.uint32)
        cigars[steps + inwards] += (lengths << OP_BITS).astype(np.uint32)
        records[field][placed[own]] -= inwards * lengths
        records["matches"][placed[own]] += lengths - wrong
        records["edits"][placed[own]] += wrong


def _without_empty_clips(placements: Placements) -> Placements:
    """Close the table up where it lies, since a copy would double its memory."""
    size = 0
    for batch in placements.batches():
        is_kept = batch.cigars != CLIP
        batch.records["steps"] = np.diff(offsets_of(is_kept)[batch.cigar_offsets()])
        kept = batch.cigars[is_kept]
        placements.cigars[size : size + len(kept)] = kept
        size += len(kept)
    return Placements(placements.records, placements.cigars[:size])
