"""Joining the pieces of a locus into paths, each of which may be an isoform.

Every piece that no path explains starts a new one. A path grows at each end, by the pieces that
agree with it, until it meets a true end of an RNA or nothing goes further.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import or_

from spliceweave.annotation.ends import REACH
from spliceweave.annotation.pieces import Piece, Stretch
from spliceweave.core.annotation import Span

_SIGNS = -1, 1  # The way outwards at the 5′ end, and at the 3′ end.
_MOST_CHOICES = 8
# Beyond the largest pieces of a locus, one starts a path only with this share of its exons' reads.
_SURE_SEEDS, _FAINTEST = 200, 0.001
_LIKELY = 0.5  # From this probability on, an end counts as true.


@dataclass(slots=True, eq=False)
class Path(Stretch):
    """Pieces that were joined.

    Attributes:
        proofs: The probability that RNAs truly start, and end, where it does.
        linkage: That its alternative parts belong together, where no read links them.
        pieces: All that fit it.
        reads: Its part of their reads.
        own: The reads that speak for it, and for no other path.
        is_gene_like: Whether it has an intron or codes for a protein.
    """

    proofs: list[float] = field(default_factory=lambda: [0.0, 0.0])
    linkage: float = 1.0
    pieces: list[Piece] = field(default_factory=list)
    reads: float = 0.0
    own: int = 0
    confidence: float = 1.0
    is_gene_like: bool = True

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
        find_spacer: Returns what lies between two long ORFs, if some exons have two in a row.
    """

    pieces: Sequence[Piece]
    find_spacer: Callable[[Sequence[Span]], Span | None]

    def __post_init__(self) -> None:
        exonic = reduce(or_, (piece.exonic for piece in self.pieces), 0)
        intronic = reduce(or_, (piece.spanned ^ piece.exonic for piece in self.pieces), 0)
        self._alternative = exonic & intronic

    def paths(self) -> list[Path]:
        """Return one path for each chain of introns, and those without any."""
        found: list[Path] = []
        seeds = [
            piece
            for rank, piece in enumerate(self.pieces)
            if rank < _SURE_SEEDS or piece.reads >= _FAINTEST * piece.depth
        ]
        for seed in sorted(seeds, key=lambda piece: -len(piece.introns)):
            hosts = [path for path in found if path.explains(seed)]
            if hosts and not self._may_end_sooner(seed, hosts):
                continue
            path = self._grown(Path(seed.introns, seed.ends, seed.spanned, seed.exonic))
            if not any(_is_same(path, other) for other in found):
                found.append(path)
        for path in found:
            path.pieces = [piece for piece in self.pieces if path.explains(piece)]
        return found

    def _may_end_sooner(self, seed: Piece, hosts: Sequence[Path]) -> bool:
        """Tell whether a piece could prove an end that lies inside all paths that explain it."""
        proven = [end.belief(0) >= _LIKELY for end in seed.ends]
        if not seed.introns:
            return all(proven) and all(host.introns for host in hosts)
        return all(
            (proven[0] and host.introns[0] != seed.introns[0])
            or (proven[1] and host.introns[-1] != seed.introns[-1])
            for host in hosts
        )

    def _grown(self, path: Path) -> Path:
        """Grow both ends, but not from one gene into the next by an overlap of their UTRs."""
        for side in (1, 0):
            joints = []
            for before, piece, after in self._steps(path, side):
                path = after
                if set(before.introns).isdisjoint(piece.introns):
                    joints.append((before, piece))
            if joints and (spacer := self.find_spacer(path.exons)):
                path = next((own for own, piece in joints if _parts(spacer, own, piece)), path)
        return path

    def _steps(self, path: Path, side: int) -> Iterator[tuple[Path, Piece, Path]]:
        """Yield the path before and after each piece that it takes in at one end."""
        sign, near = _SIGNS[side], self.pieces
        while True:
            tip = sign * path.ends[side].position
            near = [piece for piece in near if sign * piece.ends[side].position > tip]
            further = [piece for piece in near if self._continues(path, piece, side)]
            passing = (p.reads for p in further if sign * p.ends[side].position > tip + REACH)
            path.proofs[side] = path.ends[side].belief(sum(passing))
            if not further or path.proofs[side] >= _LIKELY:
                return
            piece, linkage = self._choose(path, further)
            joined = Path(
                tuple(sorted({*path.introns, *piece.introns})),
                (path.ends[0], piece.ends[1]) if side else (piece.ends[0], path.ends[1]),
                path.spanned | piece.spanned,
                path.exonic | piece.exonic,
                list(path.proofs),
                path.linkage * linkage,
            )
            yield path, piece, joined
            path = joined

    def _continues(self, path: Path, piece: Piece, side: int) -> bool:
        """Tell whether the piece overlaps and agrees, and is of no RNA that ends in the path."""
        if not path.agrees(piece) or overlap(path, piece) <= 0:
            return False
        facing = piece.ends[1 - side]
        is_inside = _SIGNS[side] * (facing.position - path.ends[1 - side].position) > 2 * REACH
        return not (is_inside and facing.belief(facing.passing) >= _LIKELY)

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


def _parts(spacer: Span, one: Stretch, other: Stretch) -> bool:
    """Tell whether each of the two reaches into one of the ORFs around the spacer, and only one."""
    reached = {(each.start < spacer[0], each.end > spacer[1]) for each in (one, other)}
    return reached == {(True, False), (False, True)}


def _is_same(path: Path, other: Path) -> bool:
    if path.introns or other.introns:
        return path.introns == other.introns
    return 2 * overlap(path, other) > min(each.end - each.start for each in (path, other))
