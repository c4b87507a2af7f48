"""LASTZ's limits on repeats: for each query, and for the target over all queries."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import MATCH, Alignment
from spliceweave.core.bases import MASKED, N
from spliceweave.core.sequences import Sequences
from spliceweave.seeding.hsps import Hsps
from spliceweave.seeding.index import SeedIndex

# The most that a query may have, and whether one with more keeps that much, or nothing.
QueryLimit = tuple[float, bool]


@dataclass
class Skipped:
    """What was left out as repetitive: look-ups of words, HSPs beyond the depth, whole queries."""

    words: int = 0
    hsps: int = 0
    queries: int = 0

    def __bool__(self) -> bool:
        return bool(self.words or self.hsps or self.queries)

    def __str__(self) -> str:
        counts = {
            "look-ups of frequent seed words (--maxwordcount)": self.words,
            "HSPs under many better ones (--maxdepth)": self.hsps,
            "queries or strands over their limit (--queryhsplimit, --querydepth)": self.queries,
        }
        parts = [f"{count:,} {what}" for what, count in counts.items() if count]
        return f"Skipped as repeats: {' and '.join(parts) or 'nothing'}."


def word_count_keeping(index: SeedIndex, percent: float) -> int:
    """Return the lowest limit on a word's count that keeps this share of the indexed positions."""
    counts = np.diff(index.starts)
    words = np.bincount(counts[counts > 0], minlength=1)
    kept = np.cumsum(words * np.arange(len(words)))
    return max(1, int(np.searchsorted(kept, kept[-1] * percent / 100)))


def best_hsps(hsps: Hsps, count: int, bases: int) -> Hsps:
    """Keep the `count` best HSPs, and those that first add up to `bases`, with their ties.

    A limit of 0 is none.
    """
    if not (count or bases) or not len(hsps):
        return hsps
    ranked = hsps[np.argsort(-hsps["score"])]
    kept = min(len(hsps), count or len(hsps))
    if bases:
        kept = min(kept, int(np.searchsorted(np.cumsum(ranked["length"]), bases)) + 1)
    return hsps[hsps["score"] >= ranked["score"][kept - 1]]


def within_depth(alignments: list[Alignment], length: int, limit: QueryLimit) -> list[Alignment]:
    """Of one strand's alignments, keep the best until their pairs exceed the mean depth."""
    most, keep = limit
    ranked = sorted(alignments, key=lambda each: -each.score)
    depths = np.cumsum([each.length_of(MATCH) for each in ranked]) / length
    within = int(np.searchsorted(depths, most, "right"))
    if within == len(alignments):
        return alignments
    kept = set(ranked[: within + 1] if keep else [])
    return [each for each in alignments if each in kept]


class Census:
    """Counts the alignments over each target base, and makes it an N in `target` at `limit`."""

    def __init__(self, target: Sequences, limit: int) -> None:
        self.target, self._limit = replace(target, codes=target.codes.copy()), limit
        self._counts: NDArray[np.integer] = np.zeros(len(target.codes), np.min_scalar_type(limit))

    def add(self, alignments: Iterable[Alignment]) -> None:
        """Count each alignment's whole span, gaps included."""
        for each in alignments:
            offset = self.target.offsets[each.target]
            span = slice(offset + each.target_start, offset + each.target_end)
            counts, codes = self._counts[span], self.target.codes[span]
            counts += counts < self._limit
            codes[(counts == self._limit) & (codes < MASKED)] = N
