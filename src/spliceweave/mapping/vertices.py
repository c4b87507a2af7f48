"""Graphs as the mapper sees them: one vertex per base, numbered in topological order."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Int32s
from spliceweave.core.bases import Codes
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import offsets_of
from spliceweave.graph.graph import Graph

_MOST_BASES = 1 << 30


class Neighbours(NamedTuple):
    """The neighbours of vertex `v` on one side are `targets[offsets[v]:offsets[v + 1]]`."""

    offsets: Int32s
    targets: Int32s


class Vertices(NamedTuple):
    """The bases of some graphs, end to end.

    Attributes:
        node_starts: The first vertex of each node, and then the number of vertices.
        mirrors: For a node that is another's reverse complement, as in an inversion, that other
            node. Otherwise -1.
    """

    bases: Codes
    after: Neighbours
    before: Neighbours
    node_starts: NDArray[np.int64]
    mirrors: NDArray[np.int64]


def vertices_of(graphs: Sequence[Graph]) -> Vertices:
    """Lay graphs end to end, and link their bases."""
    bases = np.concatenate([graph.codes for graph in graphs])
    if len(bases) > _MOST_BASES:
        problem = f"the graph has {len(bases):,} bases, and the limit is {_MOST_BASES:,}"
        raise SpliceweaveError(problem, "Map to one chromosome at a time.")
    starts = offsets_of(np.concatenate([np.diff(graph.node_starts) for graph in graphs]))
    firsts = offsets_of([graph.node_count for graph in graphs])
    edges = np.concatenate([graph.edges + firsts[n] for n, graph in enumerate(graphs)])
    inside = np.delete(np.arange(len(bases), dtype=np.int32), starts[:-1])
    sources = np.concatenate((inside - 1, starts[edges[:, 0] + 1] - 1), dtype=np.int32)
    targets = np.concatenate((inside, starts[edges[:, 1]]), dtype=np.int32)

    def neighbours(near: Int32s, far: Int32s) -> Neighbours:
        offsets = offsets_of(np.bincount(near, minlength=len(bases))).astype(np.int32)
        return Neighbours(offsets, far[np.argsort(near, kind="stable")])

    mirrors = np.full(firsts[-1], -1)
    for graph, first in zip(graphs, firsts.tolist(), strict=False):
        flipped = {graph.segments[node]: node for node in np.flatnonzero(graph.flipped).tolist()}
        for node, name in enumerate(graph.segments if flipped else ()):
            if (other := flipped.get(name, node)) != node:
                mirrors[first + node], mirrors[first + other] = first + other, first + node
    return Vertices(
        bases, neighbours(sources, targets), neighbours(targets, sources), starts, mirrors
    )
