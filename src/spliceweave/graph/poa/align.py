"""Aligning a sequence to a graph: its anchors and the stretches between them, last first."""

import numpy as np

from spliceweave.core.bases import Codes
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner
from spliceweave.graph.poa.anchors import MARGIN, chain_anchors
from spliceweave.graph.poa.dp import Aligner, align_between
from spliceweave.graph.poa.partial_order import NONE, PartialOrder


@inner
def align_to_graph(
    graph: PartialOrder, bases: Codes, aligner: Aligner, least_anchored: int, may_reorder: bool
) -> int:
    """Fill `aligner.columns` and return their number, or 0 if too few bases are in anchors."""
    anchors, columns = aligner.anchors, aligner.columns
    size, anchored = chain_anchors(graph, bases, anchors, may_reorder)
    if size == 0 or anchored < least_anchored:
        return 0
    count, end, sink = 0, len(bases), wide(NONE)
    for place in range(size + 1):
        low, source = max(end - aligner.scores.longest_end, 0) - 1, wide(NONE)
        anchor = anchors.found[anchors.chain[min(place, size - 1)]]
        if place == 0:
            low = anchor.end - (1 if anchor.end == end else MARGIN + 2)
            end = min(end, low + 1 + aligner.scores.longest_end)
        elif place < size:
            low = anchors.found[anchors.chain[place - 1]].departure
        if place < size:
            source = wide(anchors.trail[anchor.offset + low])
        if (source and sink) or end > low + 1:
            count = align_between(graph, bases, low + 1, end, source, sink, aligner, count)
        if place == size:
            break
        end = anchor.arrival
        trail, rows = anchors.trail[anchor.offset + end : anchor.offset + low + 1], columns[count:]
        for row in range(len(trail)):
            rows[row, 0], rows[row, 1] = low - row, trail[np.uint64(len(trail) - 1 - row)]
        count += len(trail)
        sink = wide(columns[count - 1, 1])
    return count
