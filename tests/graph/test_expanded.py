from spliceweave.core.bases import decode, encode
from spliceweave.graph.expanded import expand_graphs
from spliceweave.graph.graph import Graph


def listed(neighbours):
    offsets, targets = (array.tolist() for array in neighbours)
    return [targets[offsets[vertex] : offsets[vertex + 1]] for vertex in range(len(offsets) - 1)]


def test_bases_are_linked_inside_nodes_and_along_edges_but_not_across_graphs():
    nodes = [encode("AC"), encode("G"), encode("TT")]
    skipping = Graph.from_nodes("skipping", nodes, [(1, 2), (0, 2), (0, 1)])
    expanded = expand_graphs([skipping, Graph.from_nodes("plain", [encode("CA")])])
    assert decode(expanded.bases) == "ACGTTCA"
    assert listed(expanded.before) == [[], [0], [1], [1, 2], [3], [], [5]]
    assert listed(expanded.after) == [[1], [2, 3], [3], [4], [], [6], []]
    assert expanded.sinks.nonzero()[0].tolist() == [4, 6]
    assert expanded.node_starts.tolist() == [0, 2, 3, 5, 7]
