"""The chains of many graphs or reads in flat arrays."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from spliceweave.core.arrays import Flags, Int32s, Int64s, Records
from spliceweave.core.sequences import Sequences, offsets_of

# Positions count along the strand that the walk or the read aligns to.
CHAIN = np.dtype(
    [
        ("walk", "i8"),
        ("score", "f8"),
        ("contig", "i8"),
        ("reverse", "i8"),
        ("query_start", "i8"),
        ("query_end", "i8"),
        ("start", "i8"),
        ("end", "i8"),
    ]
)


class Chain(NamedTuple):
    """One `CHAIN`, with its HSPs as rows of `(walk position, strand position, length)`."""

    walk: int
    score: float
    contig: int
    reverse: bool
    query_start: int
    query_end: int
    start: int
    end: int
    matches: Int32s


class ChainTable(NamedTuple):
    """The chains of `owners[n]` are `chains[offsets[n]:offsets[n + 1]]`, by walk, the best first.

    Attributes:
        skipped: For each owner, the seeds that were too frequent to follow.
        match_offsets: Where each chain's HSPs start in `matches`.
    """

    owners: Int64s
    skipped: Int64s
    offsets: Int64s
    chains: Records
    match_offsets: Int64s
    matches: Int32s

    @classmethod
    def concatenate(cls, parts: Iterable[Self]) -> Self:
        """Join tables."""
        parts, none = list(parts), np.empty(0, np.int64)
        return cls(
            np.concatenate([none, *(part.owners for part in parts)]),
            np.concatenate([none, *(part.skipped for part in parts)]),
            offsets_of(np.concatenate([none, *(np.diff(part.offsets) for part in parts)])),
            np.concatenate([np.empty(0, CHAIN), *(part.chains for part in parts)]),
            offsets_of(np.concatenate([none, *(np.diff(part.match_offsets) for part in parts)])),
            np.concatenate([np.empty((0, 3), np.int32), *(part.matches for part in parts)]),
        )

    def part(self, first: int, end: int) -> Self:
        """Return the table of the owners from one place up to another."""
        offsets = self.offsets[first : end + 1]
        match_offsets = self.match_offsets[offsets[0] : offsets[-1] + 1]
        return type(self)(
            self.owners[first:end],
            self.skipped[first:end],
            offsets - offsets[0],
            self.chains[offsets[0] : offsets[-1]],
            match_offsets - match_offsets[0],
            self.matches[match_offsets[0] : match_offsets[-1]],
        )

    def select(self, kept: Flags) -> Self:
        """Keep every owner, but only some chains."""
        sizes = np.diff(self.match_offsets)
        return self._replace(
            offsets=offsets_of(kept)[self.offsets],
            chains=self.chains[kept],
            match_offsets=offsets_of(sizes[kept]),
            matches=self.matches[np.repeat(kept, sizes)],
        )

    def chains_at(self, place: int) -> list[Chain]:
        """Return the chains of the owner at one place."""
        first, end = self.offsets[place : place + 2].tolist()
        spans = pairwise(self.match_offsets[first : end + 1].tolist())
        return [
            Chain._make((walk, score, contig, bool(reverse), *extent, self.matches[slice(*span)]))
            for (walk, score, contig, reverse, *extent), span in zip(
                self.chains[first:end].tolist(), spans, strict=True
            )
        ]

    def copies(self) -> Int64s:
        """Count each owner's chains that take in the middle of its best one."""
        places, chains = self.places(), self.chains
        middles = (chains["query_start"] + chains["query_end"])[self.offsets[places]] // 2
        same = (chains["query_start"] <= middles) & (middles < chains["query_end"])
        return np.bincount(places[same], minlength=len(self.owners))

    def places(self) -> Int64s:
        """Return the place of each chain's owner."""
        return np.repeat(np.arange(len(self.owners)), np.diff(self.offsets))


def genome_spans(chains: Records, genome: Sequences) -> Int64s:
    """Return the starts and the ends of chains, as offsets in the whole genome."""
    first, last = genome.offsets[chains["contig"]], genome.offsets[chains["contig"] + 1]
    spans = np.stack((chains["start"], chains["end"]))
    return np.where(chains["reverse"], last - spans[::-1], first + spans)


class ShardChains(NamedTuple):
    """The chains of a shard's graphs, by their place in it, and those of its lone reads."""

    of_graphs: ChainTable
    of_reads: ChainTable
