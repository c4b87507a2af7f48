"""The best local alignment between any path of one graph and any path of another."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import DELETION, INSERTION, MATCH, Alignment, pack_cigar
from spliceweave.core.arrays import Int32s, Int64s
from spliceweave.core.bases import N, reverse_complement
from spliceweave.core.checks import (
    check_choice,
    check_scoring,
)
from spliceweave.core.scoring import GapCost, Scoring
from spliceweave.graph.checks import checked_graph
from spliceweave.graph.compare_table import UNREACHABLE, best_columns
from spliceweave.graph.graph import Graph
from spliceweave.pairwise.problem import checked_pieces, gaps_of, score_table, whole_scale

if TYPE_CHECKING:
    from pandas import DataFrame


class NodeMatch(NamedTuple):
    """Two nodes, the columns that pair their bases, and how many of those agree."""

    first: int
    second: int
    columns: int
    matches: int


@dataclass(frozen=True, eq=False)
class GraphComparison:
    """An alignment of two walks.

    Attributes:
        alignment: Its target is what the first walk spells, and its query what the second does.
        first_nodes: The walk in the first graph. It is empty if nothing scores above 0.
        second_nodes: That in the second, along its edges even if the alignment is reversed.
        node_matches: In the order of the first walk.
    """

    alignment: Alignment
    first_nodes: Int32s
    second_nodes: Int32s
    node_matches: tuple[NodeMatch, ...]

    @property
    def identity(self) -> float:
        """The share of the columns with two bases in which they agree."""
        matches = sum(match.matches for match in self.node_matches)
        return matches / max(self.alignment.length_of(MATCH), 1)

    def to_frame(self) -> "DataFrame":
        """Return `node_matches` as a pandas data frame."""
        from pandas import DataFrame

        return DataFrame(self.node_matches, columns=list(NodeMatch._fields))


def compare_graphs(
    first: Graph,
    second: Graph,
    scoring: Scoring,
    strands: tuple[bool, ...] = (False, True),
    gaps: Sequence[GapCost] | None = None,
) -> GraphComparison:
    """Find the best local alignment of two graphs. The given orientation wins a tie.

    Args:
        strands: Whether to try the second graph as given (False), reverse-complemented, or both.
        gaps: Affine pieces to use in place of those of `scoring`.
    """
    check_scoring(scoring)
    check_choice(set(strands), ({False}, {True}, {False, True}), "the set of strands")
    return compare_checked(checked_graph(first), checked_graph(second), scoring, strands, gaps)


def compare_checked(
    first: Graph,
    second: Graph,
    scoring: Scoring,
    strands: tuple[bool, ...],
    gaps: Sequence[GapCost] | None,
) -> GraphComparison:
    """Do the work of `compare_graphs`, on graphs and scores that have passed its checks."""
    scores = score_table(scoring)
    pieces = checked_pieces(gaps_of(scoring) if gaps is None else gaps)
    scale = whole_scale(scores, pieces) or math.inf
    reach = np.abs(np.append(scores, pieces)).max() * (len(first.codes) + len(second.codes) + 64)
    scale = min(scale, -UNREACHABLE / max(reach, 1))  # Round only where 32 bits force it.
    scores, costs = np.rint(scores * scale), np.rint(np.multiply(pieces, scale)).astype(np.int64)

    found = []
    for reverse in strands:
        other = _turned(second) if reverse else second
        score, pairs = best_columns(first, other, scores, costs)
        found.append(_describe(first, other, score / scale, pairs, reverse))
    return max(found, key=lambda each: each.alignment.score)


def _turned(graph: Graph) -> Graph:
    edges = graph.node_count - 1 - graph.edges[:, ::-1]
    starts = len(graph.codes) - graph.node_starts[::-1]
    return Graph(graph.name, reverse_complement(graph.codes), starts, edges[np.lexsort(edges.T)])


def _describe(
    first: Graph, second: Graph, score: float, pairs: Int64s, reverse: bool
) -> GraphComparison:
    """Turn columns into walks. If `reverse`, `second` is the graph turned round."""
    walks, starts, nodes = [], [], np.empty_like(pairs)
    for side, graph in enumerate((first, second)):
        nodes[:, side] = np.searchsorted(graph.node_starts, pairs[:, side], "right") - 1
        present = pairs[:, side] >= 0
        walks.append(np.unique(nodes[present, side]).astype(np.int32))
        starts.append(
            int((pairs[present, side] - graph.node_starts[nodes[present, side]])[:1].sum())
        )
    if reverse:
        walks[1] = second.node_count - 1 - walks[1][::-1]
        nodes[:, 1] = second.node_count - 1 - nodes[:, 1]
    operations = np.where(pairs[:, 0] < 0, INSERTION, np.where(pairs[:, 1] < 0, DELETION, MATCH))
    cigar = pack_cigar(
        (operation, len(list(run))) for operation, run in groupby(operations.tolist())
    )
    paired = operations == MATCH
    bases, other_bases = first.codes[pairs[paired, 0]], second.codes[pairs[paired, 1]]
    matches = tuple(_node_matches(nodes[paired], (bases == other_bases) & (bases < N)))
    alignment = Alignment(score, starts[0], starts[1], cigar, reverse)
    return GraphComparison(alignment, walks[0], walks[1], matches)


def _node_matches(nodes: Int64s, agree: NDArray[np.bool_]) -> Iterator[NodeMatch]:
    starts = np.flatnonzero(np.diff(nodes, axis=0, prepend=-1).any(axis=1)).tolist()
    for start, end in zip(starts, [*starts[1:], len(nodes)], strict=False):
        first, second = nodes[start].tolist()
        yield NodeMatch(first, second, end - start, int(agree[start:end].sum()))
