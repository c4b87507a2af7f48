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
        originals: The first node with the same segment and strand. That is the node itself,
            unless a cycle was unrolled.
        mirrors: The first node with the same segment on the other strand, as in an inversion.
            Otherwise -1.
    """

    bases: Codes
    after: Neighbours
    before: Neighbours
    node_starts: NDArray[np.int64]
    originals: NDArray[np.int64]
    mirrors: NDArray[np.int64]


def vertices_of(graphs: Sequence[Graph]) -> Vertices:
    """Lay graphs end to end, and link their bases."""
    if (size := sum(len(graph.codes) for graph in graphs)) > _MOST_BASES:
        problem = f"the graph has {size:,} bases, and the limit is {_MOST_BASES:,}"
        raise SpliceweaveError(problem, "Map to one chromosome at a time.")
    firsts = offsets_of([graph.node_count for graph in graphs])
    originals, mirrors = np.arange(firsts[-1]), np.full(firsts[-1], -1)
    for graph, first in zip(graphs, firsts.tolist(), strict=False):
        if len(set(graph.segments)) == len(graph.segments):
            continue
        flips = graph.flipped.tolist() or [False] * graph.node_count
        steps = list(zip(graph.segments, flips, strict=True))
        nodes = {step: node for node, step in reversed(list(enumerate(steps, first)))}
        own = slice(first, first + len(steps))
        originals[own] = [nodes[step] for step in steps]
        mirrors[own] = [nodes.get((name, not flipped), -1) for name, flipped in steps]
    expanded = expand_graphs(graphs)
    links = expanded.after, expanded.before
    return Vertices(expanded.bases, *links, expanded.node_starts, originals, mirrors)
