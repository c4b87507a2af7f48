"""A graph together with its transcripts, in the form that the aligner works on."""

from typing import NamedTuple, Self

import numpy as np

from spliceweave.core.arrays import Flags, Int64s, Records
from spliceweave.core.bases import MASKED, Codes, N, T
from spliceweave.core.jit import kernel
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.graph.graph import Graph
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.dp.model import ANTISENSE, SENSE
from spliceweave.splicing.locus.chain_table import ChainTable
from spliceweave.splicing.locus.walks import Cover, cover_graph
from spliceweave.splicing.query.guided import Queries
from spliceweave.splicing.query.results import UNKNOWN

# A read as a query: its number, whether it is reverse-complemented, and what is cut off it then.
MEMBER = np.dtype([("transcript", "i8"), ("reverse", "i8"), ("head", "i8"), ("tail", "i8")])

_DIRECTION_OF_TAIL = np.array([UNKNOWN, SENSE, ANTISENSE])


class Group(NamedTuple):
    """The bases of a graph, the walks that cover it, and a query and a `MEMBER` per transcript."""

    codes: Codes
    cover: Cover
    queries: Queries
    members: Records
    graph: Graph


def group_of_graph(graph: Graph, reads: Reads) -> Group:
    """Join a graph with the transcripts that its paths name."""
    paths = graph.paths
    members, codes, offsets, directions = _cut_out(
        trimmed_pieces(paths.numbers, reads), paths.reverse, reads
    )
    runs = paths.runs.copy()
    runs[:, 0] += np.repeat(offsets[:-1] - members["head"], np.diff(paths.run_offsets))
    queries = Queries(codes, offsets, directions, runs, paths.run_offsets)
    return Group(graph.codes, cover_graph(graph), queries, members, graph)


def trimmed_pieces(numbers: Int64s, reads: Reads) -> Int64s:
    """Return a *piece* for each read: a row of `(transcript, start, end, strand of its tail)`."""
    tails = reads.tails
    return np.column_stack(
        (numbers, tails.start[numbers], tails.end[numbers], tails.strand[numbers])
    )


class LoneReads(NamedTuple):
    """Reads, or parts of them, that are aligned alone: a `MEMBER` and a direction for each."""

    members: Records
    sequences: Sequences
    directions: Int64s
    backwards: bool = False

    @classmethod
    def cut(cls, pieces: Int64s, reads: Reads, *, backwards: bool = False) -> Self:
        """Copy pieces out. Read backwards, each is its own decoy."""
        members, codes, offsets, directions = _cut_out(
            pieces, np.zeros(len(pieces), np.bool_), reads
        )
        if backwards:
            codes = codes[
                np.repeat(offsets[:-1] + offsets[1:] - 1, np.diff(offsets)) - np.arange(len(codes))
            ]
        return cls(members, Sequences([""] * len(pieces), codes, offsets), directions, backwards)

    def queries(self, chains: ChainTable) -> Queries:
        """Return a query for each chain, with its HSPs as runs."""
        places, whole = chains.places(), self.sequences
        offsets = offsets_of(whole.lengths[places])
        codes = _copy_out(
            whole.codes, whole.offsets[places], offsets, np.zeros(len(places), np.bool_)
        )
        runs = chains.matches.copy()
        runs[:, 0] += np.repeat(offsets[:-1], np.diff(chains.match_offsets)).astype(np.int32)
        return Queries(
            codes, offsets, self.directions[places], runs, chains.match_offsets.astype(np.int32)
        )


def single_query(codes: Codes, direction: int = UNKNOWN) -> Queries:
    """Return one query whose every base is the graph base of the same number."""
    run = np.array([[0, 0, len(codes)]], np.int32)
    return Queries(
        codes, np.array([0, len(codes)]), np.array([direction]), run, np.arange(2, dtype=np.int32)
    )


def _cut_out(pieces: Int64s, reverse: Flags, reads: Reads) -> tuple[Records, Codes, Int64s, Int64s]:
    """Return the members, their codes and offsets, and the directions that their tails suggest."""
    transcripts, (numbers, starts, ends, strands) = reads.sequences, pieces.T
    origins = transcripts.offsets[numbers]
    after = transcripts.offsets[numbers + 1] - origins - ends
    members = np.empty(len(numbers), MEMBER)
    members["transcript"], members["reverse"] = numbers, reverse
    members["head"], members["tail"] = np.where(reverse, (after, starts), (starts, after))
    offsets = offsets_of(ends - starts)
    codes = _copy_out(transcripts.codes, origins + starts, offsets, reverse)
    return members, codes, offsets, _DIRECTION_OF_TAIL[strands * (1 - 2 * reverse)]


@kernel
def _copy_out(source: Codes, starts: Int64s, offsets: Int64s, reverse: Flags) -> Codes:
    codes = np.empty(offsets[-1], np.uint8)
    for number in range(len(starts)):
        first, end = offsets[number], offsets[number + 1]
        for at in range(end - first):
            base = min(source[starts[number] + at] % MASKED, N)
            if reverse[number]:
                codes[end - 1 - at] = base if base == N else T - base
            else:
                codes[first + at] = base
    return codes
