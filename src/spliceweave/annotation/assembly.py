"""Piecing a gene's isoforms together from transcripts that each cover a part of one.

The gene's splice sites cut it into segments, and a transcript becomes two bit masks: the segments
that it spans, and those that it has as exon. Two transcripts agree if they have the same exons
wherever both reach.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from spliceweave.core.annotation import Isoform, Span

# An end that passes a splice site by a few bases is more likely misaligned than a new isoform.
_OVERHANG = 8


class Assembly(NamedTuple):
    """An isoform's exons, and the names of the transcripts that it was made from."""

    exons: tuple[Span, ...]
    names: list[str]


@dataclass(slots=True)
class _Piece:
    start: int
    end: int
    introns: set[Span]
    spanned: int
    exonic: int
    names: list[str]

    def absorb(self, other: "_Piece") -> bool:
        """Take in the other piece, if the two overlap and agree."""
        clash = (self.exonic ^ other.exonic) & self.spanned & other.spanned
        if clash or other.start >= self.end or self.start >= other.end:
            return False
        self.start, self.end = min(self.start, other.start), max(self.end, other.end)
        self.introns |= other.introns
        self.spanned |= other.spanned
        self.exonic |= other.exonic
        self.names += other.names
        return True


def assemble(transcripts: Sequence[Isoform]) -> list[Assembly]:
    """Put each transcript in one isoform, greedily, and return the best supported first."""
    if len(transcripts) == 1:
        return [Assembly(transcripts[0].exons, [transcripts[0].name])]
    waiting = sorted(_pieces(transcripts), key=lambda piece: -len(piece.names))
    found = []
    while waiting:
        piece, before = waiting.pop(0), -1
        while before != len(waiting):
            before = len(waiting)
            waiting = [other for other in waiting if not piece.absorb(other)]
        bounds = [piece.start, *sorted(site for span in piece.introns for site in span), piece.end]
        found.append(Assembly(tuple(zip(bounds[::2], bounds[1::2], strict=True)), piece.names))
    return sorted(found, key=lambda assembly: -len(assembly.names))


def _pieces(transcripts: Sequence[Isoform]) -> list[_Piece]:
    """Pool the transcripts that have the same introns and end in the same segments."""
    chains = [transcript.introns for transcript in transcripts]
    sites = sorted({site for chain in set(chains) for intron in chain for site in intron})
    pools = defaultdict(list)
    for transcript, chain in zip(transcripts, chains, strict=True):
        (start, first_end), (last_start, end) = transcript.exons[0], transcript.exons[-1]
        first = bisect_right(sites, min(start + _OVERHANG, (start + first_end) // 2))
        last = bisect_left(sites, max(end - _OVERHANG, (last_start + end + 1) // 2))
        pools[chain, first, max(first, last)].append((start, end, transcript.name))
    pieces = []
    for (chain, first, last), members in pools.items():
        exonic = spanned = (2 << last) - (1 << first)
        for start, end in chain:
            exonic ^= (1 << bisect_right(sites, end)) - (1 << bisect_right(sites, start))
        starts, ends, names = zip(*members, strict=True)
        start, end = max(min(starts), *sites[first - 1 : first], 0), max(ends)
        end = min([end, *sites[last : last + 1]])
        pieces.append(_Piece(start, end, set(chain), spanned, exonic, list(names)))
    return pieces
