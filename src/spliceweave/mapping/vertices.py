"""Graphs as the mapper sees them: one vertex per base, numbered in topological order."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import Codes
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import offsets_of
from spliceweave.graph.expanded import Neighbours, expand_graphs
from spliceweave.graph.graph import Graph

_MOST_BASES = 1 << 30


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
    if (size := sum(len(graph.codes) for graph in graphs)) > _MOST_BASES:
        problem = f"the graph has {size:,} bases, and the limit is {_MOST_BASES:,}"
        raise SpliceweaveError(problem, "Map to one chromosome at a time.")
    firsts = offsets_of([graph.node_count for graph in graphs])
    mirrors = np.full(firsts[-1], -1)
    for graph, first in zip(graphs, firsts.tolist(), strict=False):
        flipped = {graph.segments[node]: node for node in np.flatnonzero(graph.flipped).tolist()}
        for node, name in enumerate(graph.segments if flipped else ()):
            if (other := flipped.get(name, node)) != node:
                mirrors[first + node], mirrors[first + other] = first + other, first + node
    expanded = expand_graphs(graphs)
    return Vertices(expanded.bases, expanded.after, expanded.before, expanded.node_starts, mirrors)
