"""A graph together with its transcripts, in the form that the aligner works on."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Flags, Int64s, Records
from spliceweave.core.bases import MASKED, Codes, N, T
from spliceweave.core.jit import kernel
from spliceweave.core.sequences import offsets_of
from spliceweave.graph.graph import Graph
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.dp.model import ANTISENSE, SENSE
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


def group_of_graph(graph: Graph, reads: Reads) -> Group:
    """Join a graph with the transcripts that its paths name."""
    paths = graph.paths
    members, codes, offsets, directions = _trim(paths.numbers, paths.reverse, reads)
    runs = paths.runs.copy()
    runs[:, 0] += np.repeat(offsets[:-1] - members["head"], np.diff(paths.run_offsets))
    queries = Queries(codes, offsets, directions, runs, paths.run_offsets)
    return Group(graph.codes, cover_graph(graph), queries, members)


def groups_of_one(numbers: Int64s, reads: Reads, *, backwards: bool = False) -> list[Group]:
    """Make each transcript a graph of its own. Read backwards, it is its own decoy."""
    forward = np.zeros(len(numbers), np.bool_)
    members, codes, offsets, directions = _trim(numbers, forward, reads)
    groups = []
    for at in range(len(numbers)):
        own = codes[offsets[at] : offsets[at + 1]]
        query = single_query(own[::-1].copy() if backwards else own, directions[at])
        cover = Cover(np.arange(len(own), dtype=np.int32), query.offsets)
        groups.append(Group(query.codes, cover, query, members[at : at + 1]))
    return groups


def single_query(codes: Codes, direction: int = UNKNOWN) -> Queries:
    """Return one query whose every base is the graph base of the same number."""
    run = np.array([[0, 0, len(codes)]], np.int32)
    return Queries(
        codes, np.array([0, len(codes)]), np.array([direction]), run, np.arange(2, dtype=np.int32)
    )


def _trim(numbers: Int64s, reverse: Flags, reads: Reads) -> tuple[Records, Codes, Int64s, Int64s]:
    """Return the members, their codes and offsets, and the directions that their tails suggest."""
    transcripts, tails = reads
    starts, ends, origins = tails.start[numbers], tails.end[numbers], transcripts.offsets[numbers]
    after = transcripts.offsets[numbers + 1] - origins - ends
    members = np.empty(len(numbers), MEMBER)
    members["transcript"], members["reverse"] = numbers, reverse
    members["head"], members["tail"] = np.where(reverse, (after, starts), (starts, after))
    offsets = offsets_of(ends - starts)
    codes = _copy_out(transcripts.codes, origins + starts, offsets, reverse)
    return members, codes, offsets, _DIRECTION_OF_TAIL[tails.strand[numbers] * (1 - 2 * reverse)]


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
