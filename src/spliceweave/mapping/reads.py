"""Mapping reads to graphs: optimally if they are within the fuzziness, and otherwise not at all."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import Alignment
from spliceweave.core.arrays import Int32s
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.core.threads import Progress, map_in_order, no_progress
from spliceweave.graph.graph import Graph
from spliceweave.mapping.candidates import make_finder
from spliceweave.mapping.contexts import ContextIndex, index_contexts
from spliceweave.mapping.losses import DEFAULT_SCORING, Losses, losses_of
from spliceweave.mapping.paths import make_table
from spliceweave.mapping.search import RESULT, Room, map_batch
from spliceweave.mapping.vertices import Vertices, vertices_of

_BATCH_BASES = 1 << 16
_FIRST_ROOM, _MOST_ROOM = 1 << 14, 1 << 22
_MOST_LOSS = 1 << 28  # Losses take the upper half of a 64-bit cell.
_DEFAULT_MISMATCHES_PER_BASE = 0.04


class ReadMapping(NamedTuple):
    """Where a read lies.

    Attributes:
        alignment: Of the whole read to what `nodes` spell. Its `target` is the graph's number.
        nodes: A walk in that graph.
        matches: The columns with equal bases.
    """

    alignment: Alignment
    nodes: Int32s
    matches: int
    mapq: int


@dataclass(frozen=True, eq=False)
class IndexedGraphs:
    """Graphs that are ready for reads to be mapped to."""

    graphs: Sequence[Graph]
    vertices: Vertices
    index: ContextIndex

    @classmethod
    def build(cls, graphs: Sequence[Graph], context_length: int | None = None) -> Self:
        """Index graphs. The context length changes the speed of mapping, never its scores."""
        vertices = vertices_of(graphs)
        return cls(graphs, vertices, index_contexts(vertices, context_length))


def map_reads(
    reference: IndexedGraphs,
    reads: Sequences,
    scoring: Scoring = DEFAULT_SCORING,
    fuzziness: int | None = None,
    threads: int = 1,
    progress: Progress = no_progress,
) -> Iterator[ReadMapping | None]:
    """Yield each read's best alignment to any path on either strand, or None if it loses too much.

    Args:
        fuzziness: How far below a perfect match a read may score. By default, as far as a
            mismatch in every 25 bases would take it.
    """
    costs = losses_of(scoring)
    if fuzziness is None:
        limits = np.rint(reads.lengths * costs.mismatch * _DEFAULT_MISMATCHES_PER_BASE)
    elif fuzziness < 0:
        raise ValueError("the fuzziness cannot be negative")
    else:
        limits = np.full(len(reads), min(fuzziness, _MOST_LOSS))
    # No read needs more than it would lose if all its bases were inserted, beside one deletion.
    worst = 2 * costs.gap_open + (reads.lengths + 1) * (costs.gap_extend + costs.perfect.max())
    limits = np.minimum(limits, np.minimum(worst, _MOST_LOSS)).astype(np.int64)
    cuts = np.flatnonzero(np.diff(reads.offsets[:-1] // _BATCH_BASES)) + 1
    batches = map(range, [0, *cuts], [*cuts, len(reads)])
    firsts = offsets_of([graph.node_count for graph in reference.graphs])
    work = partial(_map_batch, reference, firsts, reads, costs, limits)
    done = 0
    for mappings in map_in_order(work, batches, threads):
        yield from mappings
        done += len(mappings)
        progress(done, len(reads))


def _map_batch(
    reference: IndexedGraphs,
    first_nodes: NDArray[np.int64],
    reads: Sequences,
    costs: Losses,
    limits: NDArray[np.int64],
    batch: range,
) -> list[ReadMapping | None]:
    offsets = np.array(reads.offsets[batch.start : batch.stop + 1])
    longest, size = int(np.diff(offsets).max(initial=0)), _FIRST_ROOM
    mappings: list[ReadMapping | None] = []
    while len(mappings) < len(batch):
        first, room = batch[len(mappings)], _make_room(reference.index, longest, size)
        results = np.zeros(batch.stop - first, RESULT)
        cigars, nodes = np.empty(size, np.uint32), np.empty(size, np.int32)
        arguments = (np.asarray(reads.codes), offsets[len(mappings) :], limits[first:], room)
        count = map_batch(reference.vertices, costs, *arguments, results, cigars, nodes)
        if not count and size == _MOST_ROOM:
            problem = (
                f"read {reads.names[first]!r} is too long or too repetitive for this fuzziness"
            )
            raise SpliceweaveError(problem, "Lower --fuzziness, or cut the read into parts.")
        size *= 1 if count else 4
        step = node = 0
        for number, row in enumerate(results[:count].tolist(), first):
            score, reverse, start, matches, mapq, step_count, node_count = row
            if not step_count:
                mappings.append(None)
                continue
            graph = int(first_nodes.searchsorted(nodes[node], side="right")) - 1
            cigar = cigars[step : step + step_count].copy()
            walk = nodes[node : node + node_count] - int(first_nodes[graph])
            alignment = Alignment(score, start, 0, cigar, bool(reverse), graph, number)
            mappings.append(ReadMapping(alignment, walk, matches, mapq))
            step, node = step + step_count, node + node_count
    return mappings


def _make_room(index: ContextIndex, length: int, size: int) -> Room:
    return Room(
        make_finder(index.left, index.right, index.context_length, size),
        make_table(length, size),
        np.empty(size, np.int64),
        np.empty(size, np.int32),
        np.empty((2, length), np.uint8),
        np.empty((size, 4), np.int64),
        np.empty((size, 2), np.int32),
    )
