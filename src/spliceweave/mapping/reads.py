"""Mapping reads to graphs: optimally if they are within the fuzziness, and otherwise not at all."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import Alignment
from spliceweave.core.arrays import Int32s
from spliceweave.core.checks import (
    check_count,
    check_number,
    check_rounded_scoring,
    check_threads,
    check_type,
    checked_sequences,
)
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.core.threads import Progress, map_in_order, no_progress
from spliceweave.graph.checks import checked_graphs
from spliceweave.graph.graph import Graph
from spliceweave.mapping.candidates import make_finder
from spliceweave.mapping.contexts import LONGEST_CONTEXT, ContextIndex, index_contexts
from spliceweave.mapping.losses import DEFAULT_SCORING, Losses, losses_of
from spliceweave.mapping.paths import make_path_table
from spliceweave.mapping.search import (
    DECISIVE_MISMATCHES,
    MAPPING_RECORD,
    MappedBatch,
    ReadBatch,
    Room,
    map_batch,
)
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
        graphs = checked_graphs(graphs, "graphs")
        check_count(len(graphs), "the number of graphs", 1)
        if context_length is not None:
            check_count(context_length, "context_length", 1, LONGEST_CONTEXT)
        vertices = vertices_of(graphs)
        return cls(graphs, vertices, index_contexts(vertices, context_length))


def map_reads(
    reference: IndexedGraphs,
    reads: Sequences,
    scoring: Scoring = DEFAULT_SCORING,
    fuzziness: int | None = None,
    threads: int = 1,
    progress: Progress = no_progress,
    *,
    on_oversized: Callable[[int], object] = lambda number: None,
) -> Iterator[ReadMapping | None]:
    """Yield each read's best alignment to any path on either strand, or None if it loses too much.

    Args:
        fuzziness: How far below a perfect match a read may score. By default, as far as a
            mismatch in every 25 bases would take it.
        on_oversized: Gets the number of each read that is left unmapped because it is too long or
            too repetitive for the memory that one read may take.
    """
    check_type(reference, IndexedGraphs, "reference", "Use `IndexedGraphs.build`.")
    reads = checked_sequences(reads, "reads")
    check_rounded_scoring(scoring)
    check_threads(threads)
    costs = losses_of(scoring)
    codes, limits = np.asarray(reads.codes), _limits(reads, costs, fuzziness)
    cuts = np.flatnonzero(np.diff(reads.offsets[:-1] // _BATCH_BASES)) + 1
    batches = map(range, [0, *cuts], [*cuts, len(reads)])
    firsts = offsets_of([graph.node_count for graph in reference.graphs])
    work = partial(_map_range, reference, firsts, ReadBatch(codes, reads.offsets, limits), costs)

    def mapped() -> Iterator[ReadMapping | None]:  # Apart, so that bad input is refused at once.
        done = 0
        for mappings, oversized in map_in_order(work, batches, threads):
            for number in oversized:
                on_oversized(number)
            yield from mappings
            done += len(mappings)
            progress(done, len(reads))

    return mapped()


def reach_of(
    reads: Sequences, scoring: Scoring = DEFAULT_SCORING, fuzziness: int | None = None
) -> int:
    """Return how far to unroll a graph's cycles for these reads.

    That is the longest walk that an alignment or its rival may take, rounded up to a power of two
    so that one index serves many runs.
    """
    costs = losses_of(scoring)
    losses = _limits(reads, costs, fuzziness) + DECISIVE_MISMATCHES * costs.mismatch
    deleted = np.maximum(losses - costs.gap_open, 0) // costs.gap_extend
    return 1 << int((reads.lengths + deleted).max(initial=0)).bit_length()


def _limits(reads: Sequences, costs: Losses, fuzziness: int | None) -> NDArray[np.int64]:
    """Return the most that each read may lose."""
    if fuzziness is None:
        limits = np.rint(reads.lengths * costs.mismatch * _DEFAULT_MISMATCHES_PER_BASE)
    else:
        check_number(fuzziness, "fuzziness", 0)
        limits = np.full(len(reads), min(fuzziness, _MOST_LOSS))
    # No read needs more than it would lose if all its bases were inserted, beside one deletion.
    worst = 2 * costs.gap_open + (reads.lengths + 1) * (costs.gap_extend + costs.perfect.max())
    return np.asarray(np.minimum(limits, np.minimum(worst, _MOST_LOSS)), np.int64)


def _map_range(
    reference: IndexedGraphs,
    first_nodes: NDArray[np.int64],
    reads: ReadBatch,
    costs: Losses,
    numbers: range,
) -> tuple[list[ReadMapping | None], list[int]]:
    """Map some reads, with more room whenever one needs it. Also return those that never fit."""
    mappings: list[ReadMapping | None] = []
    oversized, size = [], _FIRST_ROOM
    while len(mappings) < len(numbers):
        first = numbers[len(mappings)]
        offsets = np.array(reads.offsets[first : numbers.stop + 1])
        room = _make_room(reference.index, int(np.diff(offsets).max()), size)
        records = np.zeros(numbers.stop - first, MAPPING_RECORD)
        mapped = MappedBatch(records, np.empty(size, np.uint32), np.empty(size, np.int32))
        rest = ReadBatch(reads.codes, offsets, reads.limits[first:])
        if count := map_batch(reference.vertices, costs, rest, room, mapped):
            mappings += _unpack(mapped._replace(records=records[:count]), first, first_nodes)
        elif size < _MOST_ROOM:
            size *= 4
        else:
            mappings.append(None)
            oversized.append(first)
    return mappings, oversized


def _unpack(
    mapped: MappedBatch, first: int, first_nodes: NDArray[np.int64]
) -> Iterator[ReadMapping | None]:
    step = node = 0
    for number, row in enumerate(mapped.records.tolist(), first):
        score, reverse, start, matches, mapq, step_count, node_count = row
        if not step_count:
            yield None
            continue
        graph = int(first_nodes.searchsorted(mapped.nodes[node], side="right")) - 1
        cigar = mapped.cigars[step : step + step_count].copy()
        walk = mapped.nodes[node : node + node_count] - int(first_nodes[graph])
        alignment = Alignment(score, start, 0, cigar, bool(reverse), graph, number)
        yield ReadMapping(alignment, walk, matches, mapq)
        step, node = step + step_count, node + node_count


def _make_room(index: ContextIndex, length: int, size: int) -> Room:
    return Room(
        make_finder(index.left, index.right, index.context_length, size),
        make_path_table(length, size),
        np.empty(size, np.int64),
        np.empty(size, np.int32),
        np.empty((2, length), np.uint8),
        np.empty((size, 4), np.int64),
        np.empty((size, 2), np.int32),
    )
