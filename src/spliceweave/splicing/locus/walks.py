"""Walks that cover a splice graph, so that seeds and chains cross every edge."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Int32s, Int64s
from spliceweave.core.jit import kernel
from spliceweave.graph.graph import Graph
from spliceweave.splicing.tunables import SHORTEST_WALK_BRANCH


class Cover(NamedTuple):
    """Walk w is the graph bases `bases[offsets[w]:offsets[w + 1]]`, from a source to a sink."""

    bases: Int32s
    offsets: Int64s


def cover_graph(graph: Graph) -> Cover:
    """Find the best-supported walk, and then few further ones that take in every branch."""
    paths = graph.paths
    return Cover(*_cover(graph.node_starts, graph.edges, paths.nodes, paths.node_offsets))


@kernel
def _cover(
    node_starts: Int32s, edges: Int32s, path_nodes: Int32s, path_offsets: Int32s
) -> tuple[Int32s, Int64s]:
    """Repeatedly take the walk with the most support on edges and nodes not yet covered.

    A little of the covered support still counts, so a branch is reached by the common way.
    """
    count = len(node_starts) - 1
    first_edge, is_sink = np.zeros(count + 1, np.int64), np.ones(count, np.bool_)
    for edge in range(len(edges)):
        first_edge[edges[edge, 1] + 1] = edge + 1
        is_sink[edges[edge, 0]] = False
    for node in range(count):
        first_edge[node + 1] = max(first_edge[node + 1], first_edge[node])

    # The nodes come first, and then the edges.
    support, fresh = np.ones(count + len(edges)), np.ones(count + len(edges), np.bool_)
    for path in range(len(path_offsets) - 1):
        for at in range(path_offsets[path], path_offsets[path + 1]):
            node = path_nodes[at]
            support[node] += 1
            for edge in range(first_edge[node], first_edge[node + 1]):
                if at > path_offsets[path] and edges[edge, 0] == path_nodes[at - 1]:
                    support[count + edge] += 1

    weight, way_in = np.empty(count), np.empty(count, np.int64)
    bases, offsets = np.empty(node_starts[-1], np.int32), np.zeros(len(support) + 1, np.int64)
    remaining, walks = len(support), 0
    while remaining:
        last = -1
        for node in range(count):
            weight[node], way_in[node] = 0.0, -1
            for edge in range(first_edge[node], first_edge[node + 1]):
                through = weight[edges[edge, 0]] + support[count + edge]
                if way_in[node] < 0 or through > weight[node]:
                    weight[node], way_in[node] = through, edge
            weight[node] += support[node]
            if is_sink[node] and (last < 0 or weight[node] > weight[last]):
                last = node
        if offsets[walks] + node_starts[-1] > len(bases):
            old, bases = bases, np.empty(2 * len(bases), np.int32)
            for at in range(offsets[walks]):
                bases[at] = old[at]
        node, end, gained = last, offsets[walks], 0
        while node >= 0:
            for base in range(node_starts[node + 1] - 1, node_starts[node] - 1, -1):
                bases[end] = base
                end += 1
            gained += fresh[node] * (node_starts[node + 1] - node_starts[node])
            for item in (node, count + way_in[node] if way_in[node] >= 0 else node):
                if fresh[item]:
                    fresh[item], remaining = False, remaining - 1
                    support[item] *= 1e-9
            node = edges[way_in[node], 0] if way_in[node] >= 0 else -1
        for at in range((end - offsets[walks]) // 2):
            low, high = offsets[walks] + at, end - 1 - at
            bases[low], bases[high] = bases[high], bases[low]
        if walks == 0 or gained >= SHORTEST_WALK_BRANCH:
            walks += 1
            offsets[walks] = end
    return bases[: offsets[walks]], offsets[: walks + 1]
