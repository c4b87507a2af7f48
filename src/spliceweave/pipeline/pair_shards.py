"""What passes between the jobs of a genome pair: its genomes, and the alignments of a shard."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import Alignment, Cigar
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.formats import store
from spliceweave.genomes.align import GenomeAligner, QueryStrand
from spliceweave.seeding.index import SeedIndex


class PreparedPair(NamedTuple):
    """Two genomes with their case kept, and the index of the first."""

    target: Sequences
    queries: Sequences
    seed_index: SeedIndex


class PackedAlignments(NamedTuple):
    """Alignments in three arrays. A row is (score, target start, query start, reverse, t, q)."""

    rows: NDArray[np.int64]
    cigars: Cigar
    offsets: NDArray[np.int64]

    @classmethod
    def pack(cls, alignments: Iterable[Alignment]) -> Self:
        """Pack alignments whose scores are whole numbers."""
        rows, cigars = [], []
        for a in alignments:
            rows.append((a.score, a.target_start, a.query_start, a.reverse, a.target, a.query))
            cigars.append(a.cigar)
        joined = np.concatenate([np.empty(0, np.uint32), *cigars])
        return cls(np.array(rows, np.int64), joined, offsets_of([len(cigar) for cigar in cigars]))

    def unpack(self) -> Iterator[Alignment]:
        """Yield the alignments."""
        for number, (score, t, q, reverse, target, query) in enumerate(self.rows.tolist()):
            cigar = self.cigars[self.offsets[number] : self.offsets[number + 1]]
            yield Alignment(score, t, q, cigar, bool(reverse), target, query)


def shard_strands(aligner: GenomeAligner, shard: int, shards: int) -> list[QueryStrand]:
    """Return the run of query strands that falls to a shard, which counts from 1."""
    strands = aligner.strands()
    bounds = offsets_of(aligner.queries.lengths[[strand.query for strand in strands]])
    owners = (bounds[:-1] + bounds[1:]) * shards // (2 * bounds[-1] + 1) + 1
    return [strand for strand, owner in zip(strands, owners, strict=True) if owner == shard]


def load_alignments(paths: Iterable[str | Path]) -> list[Alignment]:
    """Join stored shards. In the order of their numbers they equal one whole run."""
    return [alignment for path in paths for alignment in store.load(path).unpack()]
