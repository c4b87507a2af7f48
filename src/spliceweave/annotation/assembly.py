"""Joining the pieces of a locus into paths, each of which may be an isoform.

Every piece that no path explains starts a new one. A path grows at each end, by the pieces that
agree with it, until it meets a true end of an RNA or nothing goes further.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import or_

from spliceweave.annotation.ends import REACH
from spliceweave.annotation.pieces import Piece, Stretch
from spliceweave.core.annotation import Span

_SIGNS = -1, 1  # The way outwards at the 5′ end, and at the 3′ end.
_MOST_CHOICES = 8


@dataclass(slots=True, eq=False)
class Path(Stretch):
    """Pieces that were joined.

    Attributes:
        proofs: The probability that RNAs truly start, and end, where it does.
        linkage: That its alternative parts belong together, where no read links them.
        pieces: All that fit it.
        reads: Its part of their reads.
    """

    proofs: list[float] = field(default_factory=lambda: [0.0, 0.0])
    linkage: float = 1.0
    pieces: list[Piece] = field(default_factory=list)
    reads: float = 0.0
    confidence: float = 1.0

    def explains(self, piece: Piece) -> bool:
        """Tell whether the piece could be a part of this RNA, perhaps with a longer UTR."""
        if not self.agrees(piece):
            return False
        if piece.introns:
            return self.start < piece.introns[0][0] and piece.introns[-1][1] < self.end
        return 2 * overlap(self, piece) > min(piece.end - piece.start, self.end - self.start)


def overlap(one: Stretch, other: Stretch) -> int:
    """Count the bases that both span."""
    return min(one.end, other.end) - max(one.start, other.start)


@dataclass
class Assembler:
    """The sound pieces of one locus, the largest first.

    Attributes:
        least: The probability from which an end counts as true.
        has_two_orfs: Tells whether some exons code for two proteins, one after the other.
    """

    pieces: Sequence[Piece]
    least: float
    has_two_orfs: Callable[[Sequence[Span]], bool]

    def __post_init__(self) -> None:
        exonic = reduce(or_, (piece.exonic for piece in self.pieces), 0)
        intronic = reduce(or_, (piece.spanned ^ piece.exonic for piece in self.pieces), 0)
        self._alternative = exonic & intronic

    def paths(self) -> list[Path]:
        """Return one path for each chain of introns, and those without any."""
        found: list[Path] = []
        for seed in sorted(self.pieces, key=lambda piece: -len(piece.introns)):
            hosts = [path for path in found if path.explains(seed)]
            if hosts and not self._may_end_sooner(seed, hosts):
                continue
            path = Path(seed.introns, list(seed.ends), seed.spanned, seed.exonic)
            for side in (1, 0):
                self._grow(path, side)
            if not any(_is_same(path, other) for other in found):
                found.append(path)
        for path in found:
            path.pieces = [piece for piece in self.pieces if path.explains(piece)]
        return found

    def _may_end_sooner(self, seed: Piece, hosts: Sequence[Path]) -> bool:
        """Tell whether a piece could prove an end that lies inside all paths that explain it."""
        proven = [end.belief(0) >= self.least for end in seed.ends]
        if not seed.introns:
            return all(proven) and all(host.introns for host in hosts)
        return all(
            (proven[0] and host.introns[0] != seed.introns[0])
            or (proven[1] and host.introns[-1] != seed.introns[-1])
            for host in hosts
        )

    def _grow(self, path: Path, side: int) -> None:
        sign, near = _SIGNS[side], self.pieces
        while True:
            tip = sign * path.ends[side].position
            near = [piece for piece in near if sign * piece.ends[side].position > tip]
            further = [piece for piece in near if self._continues(path, piece, side)]
            passing = (p.reads for p in further if sign * p.ends[side].position > tip + REACH)
            path.proofs[side] = path.ends[side].belief(sum(passing))
            if not further or path.proofs[side] >= self.least:
                return
            piece, linkage = self._choose(path, further)
            introns = tuple(sorted({*path.introns, *piece.introns}))
            ends = [piece.ends[0], path.ends[1]] if side == 0 else [path.ends[0], piece.ends[1]]
            joined = Stretch(
                introns, ends, path.spanned | piece.spanned, path.exonic | piece.exonic
            )
            shares_no_intron = len(introns) == len(path.introns) + len(piece.introns)
            if shares_no_intron and self._are_neighbours(path, piece, joined):
                return
            path.introns, path.ends = introns, ends
            path.spanned, path.exonic = joined.spanned, joined.exonic
            path.linkage *= linkage

    def _continues(self, path: Path, piece: Piece, side: int) -> bool:
        """Tell whether the piece overlaps and agrees, and is of no RNA that ends in the path."""
        if not path.agrees(piece) or overlap(path, piece) <= 0:
            return False
        facing = piece.ends[1 - side]
        is_inside = _SIGNS[side] * (facing.position - path.ends[1 - side].position) > 2 * REACH
        return not (is_inside and facing.belief(facing.passing) >= max(self.least, 0.5))

    def _choose(self, path: Path, further: list[Piece]) -> tuple[Piece, float]:
        """Let the pieces vote that span the most of what sets this path apart from others."""
        marks = path.spanned & self._alternative
        links = [(piece.spanned & marks).bit_count() for piece in further]
        most = max(links)
        voters = [piece for piece, count in zip(further, links, strict=True) if count == most]
        choices = voters[:_MOST_CHOICES]
        against = [sum(v.reads for v in voters if not v.agrees(choice)) for choice in choices]
        piece = choices[against.index(min(against))]
        added = piece.spanned & ~path.spanned & self._alternative
        if most == marks.bit_count() or not added:
            return piece, 1.0
        backing = sum(v.reads for v in voters if v.spanned & added and v.agrees(piece))
        return piece, backing / (backing + min(against))

    def _are_neighbours(self, path: Path, piece: Piece, joined: Stretch) -> bool:
        """Tell whether two that only overlap in an exon are genes that share some of their UTRs."""
        is_slight = 2 * overlap(path, piece) < min(each.end - each.start for each in (path, piece))
        return is_slight and self.has_two_orfs(joined.exons)


def _is_same(path: Path, other: Path) -> bool:
    if path.introns or other.introns:
        return path.introns == other.introns
    return 2 * overlap(path, other) > min(each.end - each.start for each in (path, other))
