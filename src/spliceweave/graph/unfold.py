"""From segments that links may enter on either strand, as in GFA, to an acyclic directed graph.

A step is `2 * segment + (1 if reversed else 0)`, so `step ^ 1` is its other strand. A link from
`a` to `b` is also a link from `b ^ 1` to `a ^ 1`.
"""

import heapq
from collections.abc import Iterable

import numpy as np

from spliceweave.core.arrays import Flags, Int64s
from spliceweave.core.disjoint_sets import connected_components


class CycleError(ValueError):
    """The links lead from a segment back to itself."""

    def __init__(self, segment: int) -> None:
        super().__init__(segment)
        self.segment = segment


class NextSteps:
    """The steps that may follow each step."""

    def __init__(self, count: int, links: Int64s) -> None:
        both = np.concatenate((links, links[:, ::-1] ^ 1))
        sources, targets = np.divmod(np.unique(both[:, 0] * 2 * count + both[:, 1]), 2 * count)
        self.edges = np.stack((sources, targets), axis=1)
        self.entries = np.bincount(targets, minlength=2 * count)
        self._offsets = np.searchsorted(sources, np.arange(2 * count + 1)).data
        self._targets = targets.data

    def after(self, step: int) -> Iterable[int]:
        return self._targets[self._offsets[step] : self._offsets[step + 1]]


def unfold(count: int, links: Int64s) -> tuple[Int64s, Int64s, Int64s]:
    """Choose strands such that every walk, or else its reverse, runs forwards.

    One strand of each segment is enough, unless a walk can pass from one strand of a component to
    the other, as at an inversion. Such a component is kept on both.

    Returns:
        The chosen steps in topological order, the edges between their places in that order, and
        for each segment a label of its connected component.

    Raises:
        CycleError: If some walk passes a segment twice in the same direction.
    """
    neighbours = NextSteps(count, links)
    order = _sort(neighbours)
    chosen, components = choose_strands(count, links)
    order = order[chosen[order]]
    places = np.empty(2 * count, np.int64)
    places[order] = np.arange(len(order))
    return order, places[neighbours.edges[chosen[neighbours.edges].all(axis=1)]], components


def choose_strands(count: int, links: Int64s) -> tuple[Flags, Int64s]:
    """Return which steps are kept, and each segment's component. No link leaves those steps."""
    opposed = (links[:, 0] ^ links[:, 1]) & 1 == 1
    components, flipped = connected_components(count, links >> 1, opposed)
    steps = np.arange(2 * count)
    chosen = (steps & 1) == flipped[steps >> 1]
    inverting = links[chosen[links[:, 0]] != chosen[links[:, 1]], 0]
    return chosen | np.isin(components, components[inverting >> 1])[steps >> 1], components


def _sort(neighbours: NextSteps) -> Int64s:
    """Sort the steps of both strands topologically, as near to the order of the file as may be."""
    waiting = neighbours.entries.copy().data
    ready: list[int] = np.flatnonzero(neighbours.entries == 0).tolist()
    order, done = np.empty(len(waiting), np.int64), 0
    while ready:
        order[done] = step = heapq.heappop(ready)
        done += 1
        for following in neighbours.after(step):
            waiting[following] -= 1
            if not waiting[following]:
                heapq.heappush(ready, following)
    if done == len(order):
        return order
    # Every step that is left has a predecessor that is left, so going back must close a cycle.
    step, seen = int(np.flatnonzero(waiting)[0]), set()
    while step not in seen:
        seen.add(step)
        step = next(other ^ 1 for other in neighbours.after(step ^ 1) if waiting[other ^ 1])
    raise CycleError(step >> 1)
