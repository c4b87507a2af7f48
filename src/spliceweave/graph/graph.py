"""The one graph type: an acyclic graph of sequences, with the paths it was built from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Int32s
from spliceweave.core.bases import Codes


@dataclass(frozen=True, eq=False)
class Paths:
    """The sequences that run through a graph: each is a walk of nodes plus its own edits.

    Path `p` walks `nodes[node_offsets[p]:node_offsets[p + 1]]`, along edges. Its sequence, turned
    round if `reverse[p]`, agrees with the graph in `runs[run_offsets[p]:run_offsets[p + 1]]`.
    A run is `(position in that turned sequence, graph base, length)`: an exact match inside one
    node. What lies between and beyond the runs is the sequence's own: errors, or a trimmed tail.

    Attributes:
        names: The name of each sequence.
        numbers: The place of each sequence in the input.
        reverse: Whether the graph spells the sequence's reverse complement.
    """

    names: Sequence[str] = ()
    numbers: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    reverse: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, np.bool_))
    node_offsets: Int32s = field(default_factory=lambda: np.zeros(1, np.int32))
    nodes: Int32s = field(default_factory=lambda: np.empty(0, np.int32))
    run_offsets: Int32s = field(default_factory=lambda: np.zeros(1, np.int32))
    runs: Int32s = field(default_factory=lambda: np.empty((0, 3), np.int32))

    def __len__(self) -> int:
        return len(self.names)

    def nodes_of(self, path: int) -> Int32s:
        """Return the nodes that one path walks."""
        return self.nodes[self.node_offsets[path] : self.node_offsets[path + 1]]

    def runs_of(self, path: int) -> Int32s:
        """Return where one path's sequence agrees with the graph."""
        return self.runs[self.run_offsets[path] : self.run_offsets[path + 1]]


@dataclass(frozen=True, eq=False)
class Graph:
    """A directed acyclic graph whose nodes are numbered in topological order.

    Attributes:
        name: The name of the gene or cluster.
        codes: The bases of all nodes, end to end, as the codes 0 to 4. An index into this array
            is a "graph base".
        node_starts: Node `v` holds `codes[node_starts[v]:node_starts[v + 1]]`, never nothing.
        edges: Rows of `(from, to)` with `from < to`, sorted by `to` and then by `from`.
        paths: The sequences that the graph was made from.
        segments: For a graph from a file, the name that each node has there.
        flipped: With `segments`, whether each node is its segment's reverse complement.
    """

    name: str
    codes: Codes
    node_starts: Int32s
    edges: Int32s
    paths: Paths = field(default_factory=Paths)
    segments: Sequence[str] = ()
    flipped: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, np.bool_))

    @classmethod
    def from_nodes(
        cls, name: str, nodes: Sequence[Codes], edges: Sequence[tuple[int, int]] = ()
    ) -> Self:
        """Make a graph without paths from nodes that are already in topological order."""
        starts = np.cumsum([0, *map(len, nodes)], dtype=np.int32)
        ordered = np.array(sorted(set(edges), key=lambda edge: edge[::-1]), np.int32)
        return cls(name, np.concatenate(nodes), starts, ordered.reshape(-1, 2))

    @classmethod
    def of_sequence(
        cls, name: str, codes: Codes, member: tuple[str, int, bool], start: int = 0
    ) -> Self:
        """Make a graph of one node, which one sequence walks.

        Args:
            member: The name, number and `reverse` of that sequence.
            start: Where the node starts in it.
        """
        offsets = np.arange(2, dtype=np.int32)
        runs = np.array([[start, 0, len(codes)]], np.int32)
        numbers, reverse = np.array([member[1]], np.int64), np.array([member[2]])
        paths = Paths([member[0]], numbers, reverse, offsets, offsets[:1], offsets, runs)
        return cls(name, codes, offsets * len(codes), np.empty((0, 2), np.int32), paths)

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self.node_starts) - 1

    def node(self, number: int) -> Codes:
        """Return the bases of one node."""
        return self.codes[self.node_starts[number] : self.node_starts[number + 1]]

    def spell(self, nodes: Int32s) -> Codes:
        """Return the bases along a walk."""
        return np.concatenate([self.node(node) for node in nodes.tolist()])

    def successors(self) -> tuple[Int32s, Int32s]:
        """Return `(offsets, nodes)`: those after `v` are `nodes[offsets[v]:offsets[v + 1]]`."""
        edges = self.edges[np.argsort(self.edges[:, 0], kind="stable")]
        offsets = np.searchsorted(edges[:, 0], np.arange(self.node_count + 1))
        return offsets.astype(np.int32), np.ascontiguousarray(edges[:, 1])

    def predecessors(self) -> tuple[Int32s, Int32s]:
        """Return `(offsets, nodes)`: those before `v` are `nodes[offsets[v]:offsets[v + 1]]`."""
        offsets = np.searchsorted(self.edges[:, 1], np.arange(self.node_count + 1))
        return offsets.astype(np.int32), np.ascontiguousarray(self.edges[:, 0])
