"""From a graph with cycles to an acyclic one that has all its walks up to some length.

The nodes are ranked so that only links that close a cycle run backwards. A walk that takes such a
link goes on in *copies* of the nodes, in a new layer for each further turn, and returns to the
originals once it passes the loop's last node. A copy is made only if a walk can reach it.

Short loops are unrolled first, each in its place. Otherwise every one of their many layers would
hold all that follows them in a longer loop.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Flags, Int64s
from spliceweave.graph.unfold import NextSteps, choose_strands

# Beside the graph itself, the copies may take four times its size, or this much.
_SPARE_NODES, _SPARE_BASES = 1 << 20, 1 << 26
_SHORT_LOOP = 256  # In nodes, from its first to its last.


class Unrolled(NamedTuple):
    """What `unfold` returns, but a step may repeat.

    Attributes:
        reach: Every walk of this many bases is there. It is less than was asked for if the copies
            would have been too many.
    """

    steps: Int64s
    edges: Int64s
    components: Int64s
    reach: int


class _Room(NamedTuple):
    """The most that an unrolled graph may hold."""

    nodes: int
    bases: int


class _Ranked(NamedTuple):
    """Nodes by rank, each with its step, its length and the ranks that may follow it."""

    steps: list[int]
    lengths: list[int]
    after: list[list[int]]


def unroll(lengths: Int64s, links: Int64s, reach: int) -> Unrolled:
    """Unroll segments of these lengths, and links as `unfold` takes them, for `reach` bases."""
    chosen, components = choose_strands(len(lengths), links)
    following = NextSteps(len(lengths), links)
    steps = _rank(following, chosen)
    ranks = np.empty(len(chosen), np.int64)
    ranks[steps] = np.arange(len(steps))
    rank_of = ranks.tolist()
    after = [[rank_of[other] for other in following.after(step)] for step in steps.tolist()]
    graph = _Ranked(steps.tolist(), lengths[steps >> 1].tolist(), after)
    nodes, bases = len(steps), sum(graph.lengths)
    room = _Room(nodes + max(4 * nodes, _SPARE_NODES), bases + max(4 * bases, _SPARE_BASES))
    while True:
        partly = _copy_loops(graph, reach, _SHORT_LOOP, room)
        if whole := partly and _copy_loops(partly, reach, len(partly.steps), room):
            break
        reach //= 2
    edges = [(node, other) for node, others in enumerate(whole.after) for other in others]
    return Unrolled(
        np.array(whole.steps), np.array(edges, np.int64).reshape(-1, 2), components, reach
    )


def _rank(following: NextSteps, chosen: Flags) -> Int64s:
    """Sort the chosen steps as near to the file's order as may be, and so keep each loop short."""
    numbers = np.arange(len(chosen))
    places = np.where(numbers & 1, 2 * len(chosen) - numbers, numbers)  # One strand runs backwards.
    steps: list[int] = numbers[chosen][np.argsort(places[chosen])].tolist()
    place = places.tolist()
    closing = _closing_links(following, steps, place)
    waiting = following.entries.tolist()
    for _, target in closing:
        waiting[target] -= 1
    ready, order = [(place[step], step) for step in steps if not waiting[step]], []
    while ready:
        order.append(step := heapq.heappop(ready)[1])
        for other in following.after(step):
            if (step, other) not in closing:
                waiting[other] -= 1
                if not waiting[other]:
                    heapq.heappush(ready, (place[other], other))
    return np.array(order, np.int64)


def _closing_links(
    following: NextSteps, steps: list[int], place: list[int]
) -> set[tuple[int, int]]:
    """Return the links that lead a depth-first search back to a step on its own path."""

    def ways_on(step: int) -> Iterator[int]:
        return iter(sorted(following.after(step), key=place.__getitem__))

    seen, on_path = bytearray(len(place)), bytearray(len(place))
    closing = set()
    for root in steps:
        path = [] if seen[root] else [(root, ways_on(root))]
        while path:
            step, ways = path[-1]
            seen[step] = on_path[step] = True
            other = next(ways, None)
            if other is None:
                on_path[path.pop()[0]] = False
            elif on_path[other]:
                closing.add((step, other))
            elif not seen[other]:
                path.append((other, ways_on(other)))
    return closing


def _loop_ends(graph: _Ranked, longest: int) -> set[int]:
    """Return the last rank of each loop of at most this many nodes. Those that overlap are one."""
    ends: list[int] = []
    for rank, others in enumerate(graph.after):
        if firsts := [other for other in others if 0 <= rank - other < longest]:
            while ends and min(firsts) <= ends[-1]:
                ends.pop()
            ends.append(rank)
    return set(ends)


def _copy_loops(graph: _Ranked, reach: int, longest: int, room: _Room) -> _Ranked | None:
    """Unroll the loops of at most `longest` nodes, if there is room. Longer ones stay loops."""
    ends, originals = _loop_ends(graph, longest), []
    ranks: list[int] = []  # For each new node, the old one that it is or copies.
    exits: list[list[int]] = []  # The old ranks of the originals that follow it.
    links: list[tuple[int, int]] = []  # From new nodes to copies.
    # The copies that are due, by (layer, rank): the fewest copied bases on the way, and from where.
    due: dict[tuple[int, int], tuple[int, list[int]]] = {}
    queue: list[tuple[int, int]] = []

    def add_node(rank: int, layer: int, last: int, walked: int) -> None:
        """Add a node, after which a walk has passed so many copied bases, and link it onwards."""
        leaving = []
        for other in graph.after[rank]:
            if other > last or rank - other >= longest:
                leaving.append(other)
            elif walked < reach:
                copy = layer + (other <= rank), other
                if copy not in due:
                    heapq.heappush(queue, copy)
                fewest, sources = due.get(copy, (walked, []))
                sources.append(len(ranks))
                due[copy] = min(fewest, walked), sources
        ranks.append(rank)
        exits.append(leaving)

    bases = sum(graph.lengths)
    for last in range(len(graph.steps)):
        originals.append(len(ranks))
        add_node(last, 0, last, 0)
        while queue and last in ends:
            layer, rank = copy = heapq.heappop(queue)
            walked, sources = due.pop(copy)
            links += ((source, len(ranks)) for source in sources)
            add_node(rank, layer, last, walked + graph.lengths[rank])
            bases += graph.lengths[rank]
            if len(ranks) + len(graph.steps) - last - 1 > room.nodes or bases > room.bases:
                return None
    after = [[originals[other] for other in others] for others in exits]
    for source, copy_node in links:
        after[source].append(copy_node)
    return _Ranked([graph.steps[r] for r in ranks], [graph.lengths[r] for r in ranks], after)
