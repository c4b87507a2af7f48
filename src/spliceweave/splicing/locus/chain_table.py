"""The chains of many graphs or reads in flat arrays, as they pass from one rule to the next."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from spliceweave.core.arrays import Int64s, Records
from spliceweave.core.sequences import offsets_of
from spliceweave.splicing.locus.chains import Chain

_CHAIN = np.dtype(
    [("walk", "i4"), ("score", "f8"), ("contig", "i4"), ("reverse", "?"), ("matches", "i4")]
)


class GroupChains(NamedTuple):
    """A group's chains, by walk and then best first, and how many seeds were too frequent."""

    chains: list[Chain]
    skipped: int


class ChainTable(NamedTuple):
    """The chains of `owners[n]` are `chains[offsets[n]:offsets[n + 1]]`. The owners ascend."""

    owners: Int64s
    skipped: Int64s
    offsets: Int64s
    chains: Records
    match_offsets: Int64s
    matches: Int64s

    @classmethod
    def pack(cls, owners: Int64s, found: Sequence[GroupChains]) -> Self:
        """Lay the chains of some owners end to end."""
        order = np.argsort(owners)
        found = [found[place] for place in order.tolist()]
        chains = [chain for own in found for chain in own.chains]
        rows = np.array(
            [(c.walk, c.score, c.contig, c.reverse, len(c.matches)) for c in chains], _CHAIN
        )
        return cls(
            owners[order],
            np.array([own.skipped for own in found], np.int64),
            offsets_of([len(own.chains) for own in found]),
            rows,
            offsets_of(rows["matches"]),
            np.concatenate([np.empty((0, 3), np.int64), *(chain.matches for chain in chains)]),
        )

    def unpack(self) -> list[GroupChains]:
        """Return every owner's chains."""
        return [self._at(place) for place in range(len(self.owners))]

    def get(self, owner: int) -> GroupChains | None:
        """Return one owner's chains, if it is in the table."""
        place = self.owners.searchsorted(owner)
        is_there = place < len(self.owners) and self.owners[place] == owner
        return self._at(int(place)) if is_there else None

    def _at(self, place: int) -> GroupChains:
        first, end = self.offsets[place : place + 2].tolist()
        rows = zip(
            self.chains[first:end].tolist(), self.match_offsets[first:end].tolist(), strict=True
        )
        chains = [
            Chain.of(walk, score, contig, reverse, self.matches[at : at + count])
            for (walk, score, contig, reverse, count), at in rows
        ]
        return GroupChains(chains, int(self.skipped[place]))


class ShardChains(NamedTuple):
    """For each run of a shard's graphs: the chains of graphs, by place, and of lone reads."""

    of_graphs: list[ChainTable]
    of_reads: list[ChainTable]
