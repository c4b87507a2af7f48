"""The full DP of a read against every vertex: the reference that the fuzzy search is held to."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Int32s
from spliceweave.core.bases import Codes, N, plain, reverse_complement
from spliceweave.core.checks import (
    check_rounded_scoring,
    check_score_range,
    checked_sequences,
)
from spliceweave.core.jit import kernel
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.graph.checks import checked_graphs
from spliceweave.graph.graph import Graph
from spliceweave.mapping.losses import DEFAULT_SCORING

_IMPOSSIBLE = -(1 << 30)


class _Nodes(NamedTuple):
    """A graph, with the nodes before `v` in `predecessors[offsets[v]:offsets[v + 1]]`."""

    codes: Codes
    node_starts: Int32s
    offsets: Int32s
    predecessors: Int32s
    slots: Int32s


def full_scores(
    graphs: Sequence[Graph], reads: Sequences, scoring: Scoring = DEFAULT_SCORING
) -> NDArray[np.int64]:
    """Return the best score of each whole read against any path, on either strand."""
    graphs, reads = checked_graphs(graphs, "graphs"), checked_sequences(reads, "reads")
    check_rounded_scoring(scoring)
    check_score_range(scoring, int(reads.lengths.max(initial=0)))
    table, gaps = scoring.table()[: N + 1], (round(scoring.gap_open), round(scoring.gap_extend))
    scores = np.full(len(reads), _IMPOSSIBLE)
    for graph in graphs:
        slots = _share_slots(graph)
        nodes = _Nodes(graph.codes, graph.node_starts, *graph.predecessors(), slots)
        for number, (_, codes) in enumerate(reads.items()):
            rows = np.empty((slots.max() + 2, 2, len(codes) + 1), np.int32)
            for read in (plain(codes), plain(reverse_complement(codes))):
                profile = np.ascontiguousarray(table[:, read])
                scores[number] = max(scores[number], _score(nodes, profile, *gaps, rows))
    return scores


def _share_slots(graph: Graph) -> Int32s:
    """Give each node a slot for its last row, which is free again after its last successor."""
    last_use = np.arange(graph.node_count)
    np.maximum.at(last_use, graph.edges[:, 0], graph.edges[:, 1])
    slots, count = np.empty(graph.node_count, np.int32), 0
    free: list[int] = []
    due: dict[int, list[int]] = {}
    for node, last in enumerate(last_use.tolist()):
        slots[node] = slot = free.pop() if free else count
        count = max(count, slot + 1)
        due.setdefault(last, []).append(slot)
        free += due.pop(node, [])
    return slots


@kernel
def _score(nodes: _Nodes, profile: Int32s, gap_open: int, gap_extend: int, rows: Int32s) -> int:
    """Run the recurrence of `mapping.paths`, in scores, with every vertex a start."""
    codes, node_starts, offsets, predecessors, slots = nodes
    width, top, matched = rows.shape[2], _IMPOSSIBLE, rows[-1, 0]
    for node in range(len(slots)):
        best, deleted = rows[slots[node], 0], rows[slots[node], 1]
        for j in range(width):
            best[j], deleted[j] = -gap_open - j * gap_extend, _IMPOSSIBLE
        for other in predecessors[offsets[node] : offsets[node + 1]]:
            for j in range(width):
                best[j] = max(best[j], rows[slots[other], 0, j])
                deleted[j] = max(deleted[j], rows[slots[other], 1, j])
        for base in codes[node_starts[node] : node_starts[node + 1]]:
            scores, best[0] = profile[base], 0
            for j in range(width - 1):
                above = max(best[j + 1], -gap_open - (j + 1) * gap_extend)
                deleted[j + 1] = max(above - gap_open, deleted[j + 1]) - gap_extend
                diagonal = max(best[j], -gap_open - j * gap_extend)
                matched[j] = max(diagonal + scores[j], deleted[j + 1])
            inserted = _IMPOSSIBLE
            for j in range(width - 1):
                best[j + 1] = max(matched[j], inserted)
                inserted = max(matched[j] - gap_open, inserted) - gap_extend
            top = max(top, best[width - 1])
    return top
