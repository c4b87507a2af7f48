"""The check of a graph that a caller hands to a public function."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from spliceweave.core.arrays import Int32s
from spliceweave.core.bases import as_codes, plain
from spliceweave.core.checks import check_type, checked_offsets
from spliceweave.core.errors import SpliceweaveError
from spliceweave.graph.graph import Graph

_REMEDY = "Use `read_graphs`, `weave_graphs` or `Graph.from_nodes`."


def checked_graph(graph: Graph) -> Graph:
    """Return a graph as kernels take it: in upper case, with N for every ambiguous base.

    Raises:
        SpliceweaveError: If it is not what the class `Graph` promises.
    """
    check_type(graph, Graph, "the graph", _REMEDY)
    what = f"graph {graph.name!r}"
    codes = plain(as_codes(graph.codes, what))
    count = max(graph.node_count, 1)
    starts = checked_offsets(graph.node_starts, count, len(codes), f"the node starts of {what}")
    if (empty := starts[1:] == starts[:-1]).any():
        problem = f"node {empty.argmax()} of {what} is empty"
        raise SpliceweaveError(problem, "Remove it, and join its neighbours.")
    edges = _checked_edges(graph, what)
    _check_annotations(graph, what)
    return replace(graph, codes=codes, node_starts=starts.astype(np.int32), edges=edges)


def checked_graphs(graphs: Iterable[Graph], what: str) -> list[Graph]:
    """Check each of many."""
    check_type(graphs, Iterable, what, "Give a list of graphs.")
    return [checked_graph(graph) for graph in graphs]


def _checked_edges(graph: Graph, what: str) -> Int32s:
    edges = np.asarray(graph.edges)
    if not edges.size:
        return np.empty((0, 2), np.int32)
    if edges.shape[1:] != (2,) or edges.dtype.kind not in "iu":
        raise SpliceweaveError(f"the edges of {what} are not pairs of node numbers", _REMEDY)
    sources, targets = edges.astype(np.int64).T
    if (wrong := (sources < 0) | (sources >= targets) | (targets >= graph.node_count)).any():
        source, target = edges[wrong.argmax()]
        raise SpliceweaveError(
            f"{what} has an edge from node {source} to node {target}",
            f"Number the nodes from 0 to {graph.node_count - 1}, so that every edge runs upwards.",
        )
    ranks = targets * graph.node_count + sources
    if (ranks[1:] < ranks[:-1]).any():
        remedy = "Sort them by their second node and then by their first, as `from_nodes` does."
        raise SpliceweaveError(f"the edges of {what} are out of order", remedy)
    return np.ascontiguousarray(edges, np.int32)


def _check_annotations(graph: Graph, what: str) -> None:
    """Check that the paths and the segments' names are of this graph."""
    paths, count = graph.paths, graph.node_count
    nodes = np.asarray(paths.nodes)
    checked_offsets(paths.node_offsets, len(paths), len(nodes), f"the path offsets of {what}")
    if len(nodes) and not 0 <= nodes.min() <= nodes.max() < count:
        raise SpliceweaveError(f"a path of {what} walks a node that it lacks", _REMEDY)
    if len(paths.reverse) != len(paths):
        raise SpliceweaveError(f"the paths of {what} do not each have a direction", _REMEDY)
    if len(graph.segments) not in (0, count) or len(graph.flipped) not in (0, len(graph.segments)):
        raise SpliceweaveError(f"the segments of {what} are not one for each node", _REMEDY)
