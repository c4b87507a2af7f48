"""Graphs expanded to one vertex per base, which is how a base-by-base DP or search reads them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Flags, Int32s, Int64s
from spliceweave.core.bases import Codes
from spliceweave.core.sequences import offsets_of
from spliceweave.graph.graph import Graph


class Neighbours(NamedTuple):
    """The neighbours of vertex `v` on one side are `targets[offsets[v]:offsets[v + 1]]`."""

    offsets: Int32s
    targets: Int32s


class ExpandedGraph(NamedTuple):
    """A vertex for each graph base, in topological order. Neighbours are in ascending order.

    Attributes:
        node_starts: The first vertex of each node, and then the number of vertices.
    """

    bases: Codes
    before: Neighbours
    after: Neighbours
    node_starts: Int64s

    @property
    def sinks(self) -> Flags:
        """Whether each vertex has none after it."""
        return np.equal(self.after.offsets[:-1], self.after.offsets[1:])


def expand_graphs(graphs: Sequence[Graph]) -> ExpandedGraph:
    """Lay graphs end to end, and link their bases. One graph alone keeps its bases' numbers."""
    bases = np.concatenate([graph.codes for graph in graphs])
    starts = offsets_of(np.concatenate([np.diff(graph.node_starts) for graph in graphs]))
    first_nodes = offsets_of([graph.node_count for graph in graphs])
    edges = np.concatenate([graph.edges + first_nodes[n] for n, graph in enumerate(graphs)])
    # A base follows the one before it in its node, or the last base of each node before its own.
    inside = np.delete(np.arange(len(bases), dtype=np.int32), starts[:-1])
    sources = np.concatenate((inside - 1, starts[edges[:, 0] + 1] - 1), dtype=np.int32)
    targets = np.concatenate((inside, starts[edges[:, 1]]), dtype=np.int32)

    def neighbours(near: Int32s, far: Int32s) -> Neighbours:
        offsets = offsets_of(np.bincount(near, minlength=len(bases))).astype(np.int32)
        return Neighbours(offsets, far[np.argsort(near, kind="stable")])

    return ExpandedGraph(bases, neighbours(targets, sources), neighbours(sources, targets), starts)
