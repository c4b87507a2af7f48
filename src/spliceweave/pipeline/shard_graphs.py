"""Building a shard's graphs some at a time, in the form in which they are stored."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spliceweave.cluster.clusters import Clusters
from spliceweave.core.arrays import Flags, Int64s
from spliceweave.core.bases import plain, reverse_complement
from spliceweave.core.threads import Progress, no_progress
from spliceweave.graph.poa.build import each_graph
from spliceweave.pipeline.shards import GraphColumns
from spliceweave.reads.trimmed import Reads

_LONE_READS, _GRAPHS = 4096, 64  # At a time.


def build_columns(
    reads: Reads, clusters: Clusters, own: range, threads: int = 1, progress: Progress = no_progress
) -> Iterator[GraphColumns]:
    """Yield the graphs of these clusters, as `build_graphs` would make them."""
    members = np.flatnonzero((own.start <= clusters.labels) & (clusters.labels < own.stop))
    if len(members) == len(own):  # As in every large and noisy library.
        members = members[np.argsort(clusters.labels[members])]
        for first in range(0, len(members), _LONE_READS):
            numbers = members[first : first + _LONE_READS]
            yield _of_lone_reads(reads, numbers, clusters.reverse[numbers])
        return
    graphs, done = each_graph(*reads, clusters, own, threads), 0
    while some := list(islice(graphs, _GRAPHS)):
        yield GraphColumns.of(some)
        done += len(some)
        progress(done, len(own))


def _of_lone_reads(reads: Reads, numbers: Int64s, reverse: Flags) -> GraphColumns:
    """Make a graph of one node from each read, without an object for any."""
    transcripts, count = reads.sequences, len(numbers)
    starts, ends = reads.tails.start[numbers], reads.tails.end[numbers]
    origins, sizes = transcripts.offsets[numbers], ends - starts
    spans = zip((origins + starts).tolist(), (origins + ends).tolist(), reverse, strict=True)
    codes = [
        reverse_complement(transcripts.codes[start:end]) if turn else transcripts.codes[start:end]
        for start, end, turn in spans
    ]
    shifts = np.where(reverse, transcripts.offsets[numbers + 1] - origins - ends, starts)
    zeros, offsets = np.zeros(count, np.int32), np.tile(np.arange(2, dtype=np.int32), count)
    node_starts = np.column_stack((zeros, sizes)).astype(np.int32).ravel()
    runs = np.column_stack((shifts, zeros, sizes)).astype(np.int32)
    graph: list[NDArray[Any]] = [
        plain(np.concatenate(codes)),
        node_starts,
        np.empty((0, 2), np.int32),
    ]
    arrays: list[NDArray[Any]] = [*graph, numbers, reverse, offsets, zeros, offsets, runs]
    lengths = np.tile([len(array) // count for array in arrays], (count, 1))
    lengths[:, 0] = sizes
    return GraphColumns(arrays, lengths, [transcripts.names[n] for n in numbers.tolist()])
