"""Choosing the isoforms among a locus's paths, and giving each its confidence."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence

from spliceweave.annotation.assembly import Path, overlap
from spliceweave.annotation.introns import Introns
from spliceweave.annotation.pieces import Piece


class Selector:
    """Holds paths to what the run's introns and its noise allow."""

    def __init__(self, introns: Introns, least: float) -> None:
        self.least, self.odd_splicing = least, introns.odd_splicing
        self._starts, self._ends = introns.starts.tolist(), introns.ends.tolist()
        spans = zip(self._starts, self._ends, strict=True)
        self._spliced = dict(zip(spans, introns.spliced.tolist(), strict=True))
        self._retained = introns.retained.tolist()

    def select(self, paths: list[Path]) -> list[Path]:
        """Judge each path against those that remain, the weakest first. Return the best first."""
        share_reads(paths)
        homes = Counter(piece for path in paths for piece in path.pieces)
        kept = sorted(paths, key=lambda path: -path.reads)
        for path in kept[::-1]:
            rivals = [other for other in kept if other.exonic & path.exonic and other is not path]
            rivals = [other for other in rivals if overlap(path, other) > 0]
            path.confidence = self._structure(path) * self._distinctness(path, rivals, homes)
            if path.confidence < self.least:
                kept.remove(path)
                homes.subtract(path.pieces)
        if len(kept) < len(paths):
            share_reads(kept)
        return sorted(kept, key=lambda path: -path.reads)

    def _structure(self, path: Path) -> float:
        """Return the probability that its junctions are true, and the introns that it retains."""
        belief = math.prod(self._spliced[intron] for intron in path.introns)
        for start, end in path.exons:
            inside = range(bisect_right(self._starts, start), bisect_left(self._starts, end))
            belief *= min((self._retained[n] for n in inside if self._ends[n] < end), default=1)
        return belief

    def _distinctness(self, path: Path, rivals: Sequence[Path], homes: Counter[Piece]) -> float:
        """Return the probability that it is more than a fragment or a slip of its rivals."""
        if not rivals:
            return 1.0
        hosts = [other for other in rivals if _is_part(path, other)]
        if hosts:
            own = sum(piece.reads for piece in path.pieces if piece.introns == path.introns)
        else:
            own = sum(piece.reads for piece in path.pieces if homes[piece] == 1)
        others = round(max(other.reads for other in rivals))
        belief = self._shortness(path, hosts) if hosts else 1.0
        return (
            belief
            if own >= others
            else belief * path.linkage * self.odd_splicing.belief(own, others)
        )

    def _shortness(self, path: Path, hosts: Sequence[Path]) -> float:
        """Return the probability of those ends at which other paths have further introns."""
        if not path.introns:
            return path.proofs[0] * path.proofs[1]
        beliefs = (
            (path.proofs[0] if host.introns[0] != path.introns[0] else 1)
            * (path.proofs[1] if host.introns[-1] != path.introns[-1] else 1)
            for host in hosts
        )
        return min(beliefs)


def _is_part(path: Path, other: Path) -> bool:
    """Tell whether the other has all the path's introns in a row, and more."""
    count = len(path.introns)
    if count >= len(other.introns):
        return False
    if not count:
        return 2 * overlap(path, other) > path.end - path.start
    first = bisect_left(other.introns, path.introns[0])
    return other.introns[first : first + count] == path.introns


def share_reads(paths: Sequence[Path], rounds: int = 5) -> None:
    """Set each path's `reads` roughly: a piece goes to the paths that it is most of."""
    homes: dict[Piece, list[Path]] = {}
    for path in paths:
        path.reads = 1.0
        for piece in path.pieces:
            homes.setdefault(piece, []).append(path)
    shares: Counter[tuple[Path, ...]] = Counter()
    for piece, own in homes.items():
        whole = [path for path in own if path.introns == piece.introns]
        shares[tuple(whole or own)] += piece.reads
    for _ in range(rounds):
        reads = dict.fromkeys(paths, 1e-9)
        for own, count in shares.items():
            total = sum(path.reads for path in own)
            for path in own:
                reads[path] += count * path.reads / total
        for path in paths:
            path.reads = reads[path]
