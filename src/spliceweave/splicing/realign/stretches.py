"""The stretches of each read that its locus may correct: around its introns, and at its ends.

    read      ACGTTGCATGCCA-TGAAG..........GCTTAGGACCATGTTCAGGCA
    stretch      [-------------------------------------]

A stretch runs from the doubtful place outwards, until the alignment has gained `CUT_BITS`.
"""

from typing import NamedTuple

import numpy as np

from spliceweave.core.alignment import CLIP, DELETION, INSERTION, INTRON, MATCH, OP_BITS, OP_MASK
from spliceweave.core.arrays import Floats, Int64s, Record, Records
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.splicing.realign.errors import ErrorModel
from spliceweave.splicing.realign.pile import Layout, Pile, genome_base, lay_out
from spliceweave.splicing.realign.tunables import CUT_BITS, DOUBTFUL_DELETION, LONGEST_STRETCH

# A closed stretch is tied to the genome on both sides. An opaque one cannot be realigned.
CLOSED, OPEN_RIGHT, OPEN_LEFT, OPAQUE = range(4)
MOST_JUNCTIONS = 3  # On one path.

STRETCH = np.dtype(
    [
        ("read", "i8"),
        ("kind", "i8"),
        ("first", "i8"),  # With `end`, its bases on the read.
        ("end", "i8"),
        ("left", "i8"),  # With `right`, where they lie. On an open side, the end of the contig.
        ("right", "i8"),
        ("first_intron", "i8"),  # With `introns`, its own among those of the pile.
        ("introns", "i8"),
        ("gapless", "i8"),  # Where an intron would start that leaves it no indel, or 0.
        ("depth", "f8"),  # The reads where it is tied to the genome.
    ]
)
_NO_CUT = -1
_READS_AT_A_TIME = 1000  # Each needs room for as many stretches as its CIGAR has steps.
_FIRM = 2  # Matches on each side of a cut.


class _Gains(NamedTuple):
    """What a matching base, a mismatch, and a gap's first and further bases add, in bits."""

    match: float
    mismatch: float
    gap_open: float
    gap_extend: float


def find_stretches(pile: Pile, errors: ErrorModel) -> Records:
    """List each read's stretches, from left to right."""
    rate = min(errors.rate, 0.3)
    gains = _Gains(2 + np.log2(1 - rate), 2 + np.log2(rate / 3), np.log2(rate / 3), -1.0)
    layout, parts = Layout.for_pile(pile), [np.empty(0, STRETCH)]
    for first in range(0, len(pile.reads), _READS_AT_A_TIME):
        some = pile.reads[first : first + _READS_AT_A_TIME]
        room = np.empty(some["steps"].sum() + 2 * len(some), STRETCH)
        parts.append(room[: _find_all(pile._replace(reads=some), gains, layout, room)].copy())
        parts[-1]["read"] += first
    return np.concatenate(parts)


@kernel
def _find_all(pile: Pile, gains: _Gains, layout: Layout, stretches: Records) -> int:
    doubts = np.empty((len(layout.bases) + 2, 2), np.int64)
    scores, count = np.empty(len(layout.bases)), 0
    for number in range(len(pile.reads)):
        read = pile.reads[number]
        lay_out(pile, read, layout)
        _score_bases(pile, read, layout, gains, scores)
        places = _list_doubts(pile, read, doubts)
        first, first_intron = _NO_CUT, 0
        for place in range(places):
            # `end` closes the stretch around this place, and `resumed` opens the next.
            end = resumed = _NO_CUT
            if place + 1 < places:
                end, resumed = _cuts(scores, doubts[place, 0], doubts[place + 1, 0])
                if end == _NO_CUT:
                    continue
            stretch = stretches[count]
            stretch.read, stretch.first_intron = number, read.first_intron + first_intron
            stretch.introns = doubts[place, 1] - first_intron
            _tie(pile, layout, stretch, first, end)
            count += 1 if stretch.kind != OPAQUE else _one_for_each_intron(stretches[count:])
            first, first_intron = resumed, doubts[place, 1]
    return count


@inner
def _score_bases(pile: Pile, read: Record, layout: Layout, gains: _Gains, scores: Floats) -> None:
    """Score each aligned base. A deletion or an intron counts against the base after it."""
    at, position, previous = 0, read.start, read.start - 1
    for step in pile.cigars[read.first_step : read.first_step + read.steps]:
        operation, length = step & OP_MASK, wide(step >> OP_BITS)
        if operation == MATCH:
            targets, bases, own = pile.genome[position:], layout.bases[at:], scores[at:]
            for column in range(length):
                same = genome_base(targets, column) == bases[column]
                own[column] = gains.match if same else gains.mismatch
            if position > previous + 1:
                own[0] = gains.gap_open + gains.gap_extend * min(position - previous - 2, CUT_BITS)
            previous = position + length - 1
        elif operation in (INSERTION, CLIP):
            for place in range(at, at + length):
                goes_on = layout.positions[place - 1] < 0
                scores[place] = gains.gap_extend if goes_on else gains.gap_open
        at += length * (operation in (MATCH, INSERTION, CLIP))
        position += length * (operation not in (INSERTION, CLIP))


@inner
def _list_doubts(pile: Pile, read: Record, doubts: Int64s) -> int:
    """List `(read position, introns so far)` for both ends, the introns and the long deletions."""
    at, introns, count, clip = 0, 0, 1, 0
    doubts[0, 0] = doubts[0, 1] = 0
    for step in pile.cigars[read.first_step : read.first_step + read.steps]:
        operation, length = step & OP_MASK, wide(step >> OP_BITS)
        if operation == CLIP and at == 0:
            doubts[0, 0] = length
        elif operation == CLIP:
            clip = length
        elif operation == INTRON or (operation == DELETION and length >= DOUBTFUL_DELETION):
            introns += operation == INTRON
            doubts[count, 0], doubts[count, 1] = at, introns
            count += 1
        at += length * (operation in (MATCH, INSERTION, CLIP))
    doubts[count, 0], doubts[count, 1] = at - clip, introns
    return count + 1


@inner
def _cuts(scores: Floats, first: int, end: int) -> tuple[int, int]:
    """Return the first and the last safe place between two doubtful ones, if there is any."""
    for bits in (CUT_BITS, CUT_BITS // 2):
        early, late = _cut(scores, first, end, 1, bits), _cut(scores, end - 1, first - 1, -1, bits)
        if _NO_CUT < early <= late:
            middle = _middle(scores, early, late)
            return (early, late) if bits == CUT_BITS else (middle, middle)
    return _NO_CUT, _NO_CUT


@inner
def _cut(scores: Floats, first: int, stop: int, step: int, bits: int) -> int:
    """Walk until the score has risen by `bits`, to a place between bases that match."""
    gained = 0.0
    for at in range(first, stop - step * _FIRM, step):
        gained = max(gained + scores[at], 0.0)
        if gained >= bits and _is_firm(scores, at + (step > 0)):
            return at + (step > 0)
    return _NO_CUT


@inner
def _middle(scores: Floats, early: int, late: int) -> int:
    cut = (early + late) // 2
    while cut > early and not _is_firm(scores, cut):
        cut -= 1
    return cut


@inner
def _is_firm(scores: Floats, cut: int) -> bool:
    firm = True
    for at in range(cut - _FIRM, cut + _FIRM):
        firm &= scores[at] > 0
    return firm


@inner
def _tie(pile: Pile, layout: Layout, stretch: Record, first: int, end: int) -> None:
    """Give a stretch its bounds and its kind. It is open on a side without a cut."""
    read = pile.reads[stretch.read]
    stretch.kind, stretch.gapless, stretch.depth = CLOSED, 0, 0.0
    stretch.first, stretch.end = first, end
    stretch.left, stretch.right = layout.positions[max(first, 0)], layout.positions[max(end, 0)]
    if first == _NO_CUT:
        stretch.kind, stretch.left = OPEN_LEFT, read.contig_start
        stretch.first = max(read.first, end - LONGEST_STRETCH)
    if end == _NO_CUT:
        stretch.kind, stretch.right = OPEN_RIGHT, read.contig_end
        stretch.end = min(read.end, first + LONGEST_STRETCH)
    cut_short = first == _NO_CUT and stretch.first > 0 and layout.positions[stretch.first - 1] >= -1
    cut_short |= (
        end == _NO_CUT and stretch.end < read.length and layout.positions[stretch.end] >= -1
    )
    if (
        first == end
        or cut_short
        or stretch.end - stretch.first > LONGEST_STRETCH
        or stretch.introns > MOST_JUNCTIONS
    ):
        stretch.kind = OPAQUE
    elif stretch.kind == CLOSED and stretch.introns == 1:
        stretch.gapless = _gapless_start(pile, layout, stretch)


@inner
def _one_for_each_intron(stretches: Records) -> int:
    """Turn the first stretch into one for each of its introns, and count them."""
    count = stretches[0].introns
    for number in range(count - 1, -1, -1):
        stretches[number] = stretches[0]
        stretches[number].first_intron += number
        stretches[number].introns = 1
    return count


@inner
def _gapless_start(pile: Pile, layout: Layout, stretch: Record) -> int:
    """Find an intron, with whatever motif, around which every base matches."""
    length, matched, unmatched = stretch.end - stretch.first, 0, stretch.end - stretch.first
    if stretch.right - stretch.left <= length:
        return 0
    bases, resumed = layout.bases[stretch.first : stretch.end], stretch.right - length
    while matched < length and bases[matched] == genome_base(pile.genome, stretch.left + matched):
        matched += 1
    while unmatched and bases[unmatched - 1] == genome_base(pile.genome, resumed + unmatched - 1):
        unmatched -= 1
    own = pile.introns[stretch.first_intron]
    is_new = (
        own[1] - own[0] != resumed - stretch.left
        or not unmatched <= own[0] - stretch.left <= matched
    )
    return stretch.left + unmatched if unmatched <= matched and is_new else 0
