"""Choosing the isoforms among a locus's paths, and giving each its confidence."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import compress

from spliceweave.annotation.assembly import Path, overlap
from spliceweave.annotation.introns import Introns
from spliceweave.annotation.pieces import Piece


class Selector:
    """Holds paths to what the run's introns and its noise allow."""

    def __init__(self, introns: Introns, redundancy: float, least: float) -> None:
        # The chance that a path is an accident of one molecule. A contig stands for many.
        self._accident = redundancy / 2
        self.least, self.odd_splicing = least, introns.odd_splicing
        self._starts, self._ends = introns.starts.tolist(), introns.ends.tolist()
        self._numbers = {
            span: n for n, span in enumerate(zip(self._starts, self._ends, strict=True))
        }
        self._aligned, self._spliced = introns.aligned.tolist(), introns.spliced.tolist()
        self._retained = introns.retained.tolist()

    def select(self, paths: list[Path]) -> list[Path]:
        """Judge each path against those that remain, the weakest first. Return the best first."""
        share_reads(paths)
        homes = Counter(piece for path in paths for piece in path.pieces)
        kept = sorted(paths, key=lambda path: -path.reads)
        for path in kept[::-1]:
            rivals = [other for other in kept if other.exonic & path.exonic and other is not path]
            rivals = [other for other in rivals if overlap(path, other) > 0]
            hosts = [other for other in rivals if _is_part(path, other)]
            path.own = sum(
                piece.reads
                for piece in path.pieces
                if (piece.introns == path.introns if hosts else homes[piece] == 1)
            )
            others = (
                _reads_against(path, max(rivals, key=lambda other: other.reads)) if rivals else 0
            )
            path.confidence = self._confidence(path, others) * _true_ends(path, hosts)
            if path.confidence < self.least:
                kept.remove(path)
                homes.subtract(path.pieces)
        if len(kept) < len(paths):
            share_reads(kept)
        return sorted(kept, key=lambda path: -path.reads)

    def _confidence(self, path: Path, others: int) -> float:
        """Return the probability that a path is true, if a rival has so many reads against it."""
        numbers = [self._numbers[intron] for intron in path.introns]
        confidence = math.prod(self._aligned[n] for n in numbers)
        # The same few reads stand behind all that is rare in a path, so only the weakest counts.
        beliefs = [1.0, *(self._spliced[n] for n in numbers)]
        for start, end in path.exons:
            inside = range(bisect_right(self._starts, start), bisect_left(self._starts, end))
            beliefs += [self._retained[n] for n in inside if self._ends[n] < end]
        if others and path.own <= others:
            beliefs.append(self.odd_splicing.belief(path.own, others))
            confidence *= path.linkage
        return confidence * min(beliefs) * (1 - self._accident**path.own)


def _reads_against(path: Path, rival: Path) -> int:
    """Count the rival's reads that do not fit the path. Short ones may be silent on the matter."""
    against = sum(piece.reads for piece in set(rival.pieces).difference(path.pieces))
    return max(min(against, round(rival.reads)), 1)


def _true_ends(path: Path, hosts: Sequence[Path]) -> float:
    """Return the probability of the ends beyond which its hosts have further introns.

    An end needs no proof if the path gets there by retaining one of those.
    """
    beliefs = [1.0]
    for host in hosts:
        is_short = [
            (not path.introns or host.introns[side] != path.introns[side])
            and not any(start < left and right < end for left, right in host.introns)
            for side, (start, end) in ((0, path.exons[0]), (-1, path.exons[-1]))
        ]
        beliefs.append(math.prod(compress(path.proofs, is_short)))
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
        for sharers, count in shares.items():
            total = sum(path.reads for path in sharers)
            for path in sharers:
                reads[path] += count * path.reads / total
        for path in paths:
            path.reads = reads[path]
