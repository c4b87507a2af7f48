"""The coding sequence of one model, from the frames of another species' transcripts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spliceweave.annotation.completion import Completer, Outwards
from spliceweave.annotation.evidence import spell
from spliceweave.annotation.models import GeneModel
from spliceweave.core.annotation import Isoform, Span, merge_spans
from spliceweave.core.arrays import Int64s
from spliceweave.core.bases import Codes, encode, plain
from spliceweave.splicing.distant.frame_rows import UNALIGNED, AlignedFrame
from spliceweave.splicing.distant.units import IS_STOP

_FLANK = 3000  # How far beyond a model its ends are looked for.
_DOUBTED = 60  # The outermost aligned bases, which may have run past a gene's end or a splice site.
_NEAR_START = 200


class _Rna:
    """A model's bases from 5′ to 3′, with a flank of the genome on either side."""

    def __init__(self, isoform: Isoform, contig: Codes) -> None:
        flanks = (
            (max(isoform.start - _FLANK, 0), isoform.start),
            (isoform.end, min(isoform.end + _FLANK, len(contig))),
        )
        spans = merge_spans((*isoform.exons, *flanks))
        self.strand, self.contig = isoform.strand, contig
        self.positions = np.concatenate([np.arange(*span) for span in spans])[:: self.strand]
        self.bases = plain(spell(contig, spans, self.strand))

    def start_of(self, coding: Sequence[Span]) -> int:
        """Return the place of a coding sequence's first base."""
        return int(
            np.argmax(self.positions == (coding[0][0] if self.strand > 0 else coding[-1][1] - 1))
        )

    def places_of(self, frame: AlignedFrame) -> Int64s:
        """Return where each codon starts, or `UNALIGNED` unless all three bases align in a row."""
        keys, wanted = self.strand * self.positions, self.strand * frame.positions
        places = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
        whole = ((keys[places] == wanted) & (frame.positions != UNALIGNED)).all(axis=1)
        return np.where(whole & (places[:, 2] == places[:, 0] + 2), places[:, 0], UNALIGNED)

    def open_frame(self, places: Int64s) -> Span:
        """Return the stretch between two stops that holds the most of these codons."""
        bases = self.bases.astype(np.int64)
        is_stop, best = IS_STOP[25 * bases[:-2] + 5 * bases[1:-1] + bases[2:]], (0, 0, 0)
        for phase in range(3):
            beyond = len(bases) - (len(bases) - phase) % 3
            stops = np.concatenate(
                ([phase - 3], phase + 3 * np.flatnonzero(is_stop[phase::3]), [beyond])
            )
            counts = np.diff(places[places % 3 == phase].searchsorted(stops))
            at = counts.argmax()
            best = max(best, (counts[at], int(stops[at]) + 3, int(stops[at + 1])))
        return best[1], best[2]


class _Tip(NamedTuple):
    """How far out one transcript aligns in the frame. The outermost sorts first.

    Attributes:
        inwards: The place of its outermost codon's outer edge, negated at the 3′ end.
        is_open: Whether the transcript itself lacks the start or the stop codon.
        missing: The bases of its frame beyond.
    """

    inwards: int
    is_open: bool
    missing: int


def with_frame(
    model: GeneModel, frames: Sequence[AlignedFrame], contig: Codes, completer: Completer
) -> GeneModel:
    """Give a model the frame in which its best transcript aligns, completed at both ends."""
    if not model.isoform.strand:
        return model
    rna = _Rna(model.isoform, contig)
    placed = [(frame, rna.places_of(frame)) for frame in frames if frame.strand == rna.strand]
    if not placed:
        return model
    best, places = max(placed, key=lambda pair: (pair[0].codons == pair[0].partners).sum())
    low, high = rna.open_frame(places[places != UNALIGNED])
    tips = [tip for each in placed if (tip := _tips(*each, low, high))]
    if not tips:
        return model
    head, tail = min(tip[0] for tip in tips), min(tip[1] for tip in tips)
    first, last = head.inwards, -tail.inwards
    margin = min(_DOUBTED, (last - first) // 6 * 3)
    if not margin or ((head.is_open or tail.is_open) and model.orf == "complete"):
        return model

    # The ends are decided anew from `left` and `right` outwards.
    left = first + (_unspliced(rna.positions[first:][: margin + 1]) or margin)
    right = last - (_unspliced(rna.positions[:last][::-1][: margin + 1]) or margin)
    ends = (
        Outwards(contig, rna.strand, True, rna.positions[:left][::-1], left - first, head.missing),
        Outwards(contig, rna.strand, False, rna.positions[right:], last - right, tail.missing),
    )
    start = None if head.is_open else completer.complete(ends[0])
    stop = None if tail.is_open else completer.complete(ends[1])
    if stop is None and max(last - 3, places.max()) >= high >= right:  # It aligns up to a stop.
        stop = rna.positions[right : high + 3]
    if start is None and model.has_start and head.missing < _NEAR_START:  # Its own ATG will do.
        own = rna.start_of(model.isoform.coding)
        if low <= own < min(first + _NEAR_START, right) and own % 3 == low % 3:
            left = max(left, own + 3)
            start = rna.positions[own:left]
    before = rna.positions[first:left] if start is None else start
    after = rna.positions[right:last] if stop is None else stop
    coding = _spans_of(np.concatenate((before, rna.positions[left:right], after)))
    aligned = set(rna.positions[np.r_[first:left, right:last]].tolist())
    # A start or a stop that has moved a little is no break.
    body = slice(_DOUBTED // 3, -_DOUBTED // 3)
    return model._replace(
        isoform=model.isoform._replace(exons=_exons_with(model.isoform, coding), coding=coding),
        has_start=start is not None,
        has_stop=stop is not None,
        phase=0,
        frameshifts=int((best.gaps[body] % 3 > 0).sum()),
        inner_stops=int(IS_STOP[best.partners[body] @ [25, 5, 1]].sum()),
        inferred=(len(set(before.tolist()) - aligned), len(set(after.tolist()) - aligned)),
    )


def _tips(frame: AlignedFrame, places: Int64s, low: int, high: int) -> tuple[_Tip, _Tip] | None:
    """Return a transcript's 5′ and 3′ tips in an open frame, which has its stop at `high`."""
    inside = np.flatnonzero((low <= places) & (places <= high) & (places % 3 == low % 3)).tolist()
    if not inside:
        return None
    # A frame that runs off the transcript may still start at an ATG that has not aligned.
    starts = np.flatnonzero((frame.codons[: inside[0] + 1] == encode("ATG")).all(axis=1))
    has_stop = IS_STOP[frame.codons[-1] @ [25, 5, 1]]
    return (
        _Tip(int(places[inside[0]]), not len(starts), 3 * (inside[0] - int(starts[:1].sum()))),
        _Tip(-int(places[inside[-1]]) - 3, not has_stop, 3 * (len(places) - 1 - inside[-1])),
    )


def _unspliced(positions: Int64s) -> int:
    """Count the bases of whole codons before the first intron."""
    return int(np.append(np.abs(np.diff(positions)) > 1, True).argmax()) // 3 * 3


def _spans_of(positions: Int64s) -> tuple[Span, ...]:
    ordered = np.sort(positions)
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return tuple((int(run[0]), int(run[-1]) + 1) for run in runs)


def _exons_with(isoform: Isoform, coding: tuple[Span, ...]) -> tuple[Span, ...]:
    """Add a coding sequence to the exons, which end with it beyond an intron that is new."""
    left, right = coding[0][0], coding[-1][1]
    introns = Isoform("", "", 1, coding).introns
    before = [(start, min(end, left)) for start, end in isoform.exons if start < left]
    after = [(max(start, right), end) for start, end in isoform.exons if end > right]
    if introns and introns[0] not in isoform.introns:
        before = []
    if introns and introns[-1] not in isoform.introns:
        after = []
    return merge_spans((*before, *coding, *after))
