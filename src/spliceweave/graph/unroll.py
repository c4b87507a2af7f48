"""From a graph with cycles to an acyclic one that has all its walks up to some length.

The nodes are ranked so that only links that close a cycle run backwards. A walk that takes such a
link goes on in *copies* of the nodes, in a new layer for each further turn, and returns to the
originals once it passes the loop's last node. A copy is made only if a walk can reach it.
"""

import heapq
from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Flags, Int64s
from spliceweave.graph.unfold import NextSteps, choose_strands

# Beside the graph itself, the copies may take four times its size, or this much.
_SPARE_NODES, _SPARE_BASES = 1 << 20, 1 << 26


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


class _Ranked(NamedTuple):
    """Nodes by rank, each with its length and the ranks that may follow it."""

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
    graph = _Ranked(lengths[steps >> 1].tolist(), after)
    while (copied := _copy_loops(graph, reach)) is None:
        reach //= 4
    nodes, edges = copied
    return Unrolled(steps[nodes], edges, components, reach)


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


def _loop_ends(graph: _Ranked, reach: int) -> set[int]:
    """Return the last rank of each loop. Short loops that overlap are one, and share copies."""
    starts = np.cumsum([0, *graph.lengths]).tolist()
    ends: list[int] = []
    for rank, others in enumerate(graph.after):
        first = min(others, default=rank + 1)
        if first <= rank:
            if ends and first <= ends[-1] and starts[rank] - starts[first] <= reach:
                ends.pop()
            ends.append(rank)
    return set(ends)


def _copy_loops(graph: _Ranked, reach: int) -> tuple[Int64s, Int64s] | None:
    """Return the rank of each node, originals and copies, and their edges; or None if too many."""
    spare_nodes = max(_SPARE_NODES, 4 * len(graph.lengths))
    spare_bases = max(_SPARE_BASES, 4 * sum(graph.lengths))
    ends, nodes, originals = _loop_ends(graph, reach), array("q"), array("q")
    to_originals, to_copies = array("q"), array("q")  # Pairs: (node, rank) and (node, node).
    # The copies that are due, by (layer, rank): the fewest bases on the way, and the nodes before.
    due: dict[tuple[int, int], tuple[int, list[int]]] = {}
    queue: list[tuple[int, int]] = []

    def lead_to_copy(copy: tuple[int, int], walked: int) -> None:
        """Link the newest node to a copy, which a walk enters after so many copied bases."""
        if walked < reach:
            if copy not in due:
                heapq.heappush(queue, copy)
            fewest, sources = due.get(copy, (walked, []))
            sources.append(len(nodes) - 1)
            due[copy] = min(fewest, walked), sources

    for last, others in enumerate(graph.after):
        originals.append(len(nodes))
        nodes.append(last)
        for other in others:
            if other > last:
                to_originals.extend((len(nodes) - 1, other))
            else:
                lead_to_copy((1, other), 0)
        while queue and last in ends:
            layer, rank = copy = heapq.heappop(queue)
            walked, sources = due.pop(copy)
            to_copies.extend(node for source in sources for node in (source, len(nodes)))
            nodes.append(rank)
            spare_nodes, spare_bases = spare_nodes - 1, spare_bases - graph.lengths[rank]
            if min(spare_nodes, spare_bases) < 0:
                return None
            for other in graph.after[rank]:
                if other > last:
                    to_originals.extend((len(nodes) - 1, other))
                else:
                    lead_to_copy((layer + (other <= rank), other), walked + graph.lengths[rank])
    edges = np.array(to_originals, np.int64).reshape(-1, 2)
    edges[:, 1] = np.array(originals)[edges[:, 1]]
    return np.array(nodes), np.concatenate((edges, np.array(to_copies, np.int64).reshape(-1, 2)))
