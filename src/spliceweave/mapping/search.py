"""The kernel that maps a batch of reads: candidates, best path, and the best rival for MAPQ."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import DELETION, MATCH, OP_BITS, OP_MASK, Cigar
from spliceweave.core.arrays import Int32s, Record, Records
from spliceweave.core.bases import MASKED, Codes, N
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.mapping.candidates import EVERYWHERE, NO_ROOM, Finder, find_starts
from spliceweave.mapping.heap import PAYLOAD, SHIFT, Heap, push
from spliceweave.mapping.losses import BoundedRead, Losses
from spliceweave.mapping.paths import PathTable, extend_paths, trace_path
from spliceweave.mapping.vertices import Vertices

_HIGHEST_MAPQ = 60
DECISIVE_MISMATCHES = 3  # A rival this much worse leaves the highest MAPQ.
_FIRST_ERRORS = 5  # The first search allows fewer errors than this, and most reads need no other.
_STARTS_PER_TABLE = 4096

# An unmapped read has no steps. `start` counts in the first node.
MAPPING_RECORD = np.dtype(
    [
        (name, np.int64)
        for name in ("score", "reverse", "start", "matches", "mapq", "steps", "nodes")
    ]
)


class Room(NamedTuple):
    """Room for one read at a time.

    Attributes:
        strands: The read and its reverse complement.
        ends: A row of `(loss, first vertex, last vertex, strand)` for each vertex at which an
            alignment ends.
        columns: The best alignment, as `trace_path` gives it.
    """

    finder: Finder
    table: PathTable
    heap: Heap
    starts: Int32s
    strands: Codes
    ends: NDArray[np.int64]
    columns: Int32s


class ReadBatch(NamedTuple):
    """Read `i` is `codes[offsets[i]:offsets[i + 1]]`, and may lose `limits[i]`."""

    codes: Codes
    offsets: NDArray[np.int64]
    limits: NDArray[np.int64]


class MappedBatch(NamedTuple):
    """A `MAPPING_RECORD` for each read, and their CIGARs and walks end to end."""

    records: Records
    cigars: Cigar
    nodes: Int32s


@kernel
def map_batch(
    graph: Vertices, costs: Losses, reads: ReadBatch, room: Room, mapped: MappedBatch
) -> int:
    """Fill in the zeroed records, and return for how many reads there was room.

    The limit on the loss starts low and rises, until the best alignment and its rivals are within.
    """
    (codes, offsets, limits), (results, cigars, nodes) = reads, mapped
    margin = DECISIVE_MISMATCHES * costs.mismatch
    step_count = node_count = 0
    for number in range(len(results)):
        length, perfect = offsets[number + 1] - offsets[number], 0
        for at in range(length):
            base = min(codes[offsets[number] + at] % MASKED, N)
            room.strands[0, at], room.strands[1, length - 1 - at] = (
                base,
                3 - base if base < N else N,
            )
            perfect += costs.perfect[base]
        limit = min(_FIRST_ERRORS * costs.least_error - 1, limits[number])
        while length:
            count, best, size = _search(graph, costs, length, limit, room)
            if count == NO_ROOM or max(step_count, node_count) + size > len(cigars):
                return number
            if not count:
                if limit == limits[number]:
                    break
                limit = min(2 * limit + 1, limits[number])
                continue
            loss = room.ends[best, 0]
            if limit < loss + margin - 1:
                limit = loss + margin - 1
                continue
            result = results[number]
            result.score, result.reverse = perfect - loss, room.ends[best, 3]
            lead = _lead(graph, room.ends[:count], best, margin)
            result.mapq = _HIGHEST_MAPQ * lead // margin
            read, columns = room.strands[result.reverse][:length], room.columns[:size]
            _summarise(graph, read, columns, result, cigars[step_count:], nodes[node_count:])
            step_count, node_count = step_count + result.steps, node_count + result.nodes
            break
    return len(results)


@inner
def _search(
    graph: Vertices, costs: Losses, length: int, limit: int, room: Room
) -> tuple[int, int, int]:
    """Find all ends within the limit. Return their number, the best, and its number of columns."""
    table, ends = room.table, room.ends
    count = best = size = 0
    for strand in range(2):
        query = BoundedRead(room.strands[strand][:length], costs, limit)
        found = find_starts(room.finder, graph, query, room.heap, room.starts)
        if found == NO_ROOM:
            return NO_ROOM, 0, 0
        total = len(graph.bases) if found == EVERYWHERE else found
        for first in range(0, total, _STARTS_PER_TABLE):
            room.heap[0] = 0
            for place in range(first, min(first + _STARTS_PER_TABLE, total)):
                vertex = place if found == EVERYWHERE else room.starts[total - 1 - place]
                if not push(room.heap, vertex << SHIFT | PAYLOAD):
                    return NO_ROOM, 0, 0
            rows, best_row = extend_paths(graph, query, room.heap, table), -1
            if rows == NO_ROOM or count + rows > len(ends) or rows + length > len(room.columns):
                return NO_ROOM, 0, 0
            for number in range(rows):
                row = table.rows[number]
                if row.high > length:
                    cell = table.best[row.offset + length]
                    ends[count, 0], ends[count, 1] = cell >> SHIFT, cell & PAYLOAD
                    ends[count, 2], ends[count, 3] = row.vertex, strand
                    if count == 0 or ends[count, 0] < ends[best, 0]:
                        best, best_row = count, number
                    count += 1
            if best_row >= 0:
                size = trace_path(graph, query, table, best_row, room.columns)
    return count, best, size


@inner
def _node_of(graph: Vertices, vertex: int) -> int:
    low, high = 0, len(graph.node_starts) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if graph.node_starts[middle] <= vertex else (low, middle)
    return low


@inner
def _original(graph: Vertices, vertex: int) -> int:
    """Return the vertex that this one is an unrolled copy of, or else itself."""
    node = _node_of(graph, vertex)
    return graph.node_starts[graph.originals[node]] + vertex - graph.node_starts[node]


@inner
def _mirror(graph: Vertices, vertex: int) -> int:
    """Return the vertex that is the same base of the same segment on the other strand, or -1."""
    node = _node_of(graph, vertex)
    if graph.mirrors[node] < 0:
        return -1
    return graph.node_starts[graph.mirrors[node] + 1] - 1 - (vertex - graph.node_starts[node])


@inner
def _lead(graph: Vertices, ends: NDArray[np.int64], best: int, margin: int) -> int:
    """Return how much more the best rival loses. A rival shares neither end with the best."""
    first, last, lead = _original(graph, ends[best, 1]), _original(graph, ends[best, 2]), margin
    mirrored = _mirror(graph, last), _mirror(graph, first)
    for other in range(len(ends)):
        start, end = (first, last) if ends[other, 3] == ends[best, 3] else mirrored
        behind = ends[other, 0] - ends[best, 0]
        if behind >= lead or _original(graph, ends[other, 1]) == start:
            continue
        if _original(graph, ends[other, 2]) != end:
            lead = behind
    return lead


@inner
def _summarise(
    graph: Vertices, read: Codes, columns: Int32s, result: Record, cigar: Cigar, nodes: Int32s
) -> None:
    """Turn columns into a CIGAR and a walk of nodes."""
    at = node_end = 0
    for row in range(len(columns) - 1, -1, -1):
        operation, vertex = columns[row, 0], wide(columns[row, 1])
        if not result.steps or cigar[result.steps - 1] & OP_MASK != operation:
            cigar[result.steps] = operation
            result.steps += 1
        cigar[result.steps - 1] += 1 << OP_BITS
        if vertex >= node_end:
            nodes[result.nodes] = node = _node_of(graph, vertex)
            if not result.nodes:
                result.start = vertex - graph.node_starts[node]
            result.nodes, node_end = result.nodes + 1, graph.node_starts[node + 1]
        if operation == MATCH:
            result.matches += graph.bases[vertex] == read[at] and read[at] != N
        at += operation != DELETION
