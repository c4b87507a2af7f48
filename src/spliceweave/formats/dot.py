"""Writing graphs for Graphviz."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import TextIO

from spliceweave.core.bases import decode
from spliceweave.formats.names import percent_encode
from spliceweave.graph.graph import Graph

# Graphviz reads escapes after a backslash, and entities after an ampersand.
_UNSAFE = re.compile(r'["\\&%\x00-\x1f\x7f]')
_SHOWN = 6  # The bases shown at each end of a long node.


def write_dot(file: TextIO, graphs: Iterable[Graph]) -> None:
    """Write one drawing with a box for each graph. An edge shows how many paths take it."""
    file.write('digraph spliceweave {\n  rankdir=LR;\n  node [shape=box, fontname="monospace"];\n')
    for number, graph in enumerate(graphs, 1):
        file.write(f"  subgraph cluster_{number} {{\n")
        file.write(f'    label="{percent_encode(graph.name, _UNSAFE)}";\n')
        for node in range(graph.node_count):
            text = decode(graph.node(node))
            if len(text) > 2 * _SHOWN + 3:
                text = rf"{text[:_SHOWN]}...{text[-_SHOWN:]}\n{len(text)} bases"
            file.write(f'    g{number}n{node + 1} [label="{text}"];\n')
        walks = (graph.paths.nodes_of(path).tolist() for path in range(len(graph.paths)))
        support = Counter(edge for walk in walks for edge in pairwise(walk))
        for source, target in graph.edges.tolist():
            label = f' [label="{count}"]' if (count := support[source, target]) else ""
            file.write(f"    g{number}n{source + 1} -> g{number}n{target + 1}{label};\n")
        file.write("  }\n")
    file.write("}\n")
