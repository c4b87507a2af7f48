"""Union-find, in which each item also runs with or against the root of its set."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Flags, Int64s
from spliceweave.core.jit import inner, kernel


class DisjointSets(NamedTuple):
    """A tree for each set. `flipped` is relative to the parent, and `size` holds at roots."""

    parent: Int64s
    flipped: Flags
    size: Int64s


def singletons(count: int) -> DisjointSets:
    """Put each of `count` items in a set of its own."""
    return DisjointSets(np.arange(count), np.zeros(count, np.bool_), np.ones(count, np.int64))


@inner
def find_root(sets: DisjointSets, item: int) -> tuple[int, bool]:
    """Return the root of an item's set, and whether the item runs against it."""
    flipped = False
    while sets.parent[item] != item:
        flipped ^= sets.flipped[item]
        item = sets.parent[item]
    return item, flipped


@inner
def unite(sets: DisjointSets, first: int, second: int, flipped: bool) -> int:
    """Unite the sets of two roots, and return the root that remains: that of the larger set."""
    if sets.size[first] < sets.size[second]:
        first, second = second, first
    sets.parent[second], sets.flipped[second] = first, flipped
    sets.size[first] += sets.size[second]
    return first


def all_roots(sets: DisjointSets) -> tuple[Int64s, Flags]:
    """Return what `find_root` would for every item."""
    roots, flipped = sets.parent, sets.flipped
    while (roots[roots] != roots).any():
        roots, flipped = roots[roots], flipped ^ flipped[roots]
    return roots, flipped


def connected_components(
    count: int, pairs: Int64s, opposed: Flags | None = None
) -> tuple[Int64s, Flags]:
    """Return the lowest item that pairs connect each item to, and whether the two are opposed.

    Args:
        pairs: A row of two items for each link.
        opposed: Which links join items that run against each other. Earlier links prevail.
    """
    sets = singletons(count)
    opposed = np.zeros(len(pairs), np.bool_) if opposed is None else np.array(opposed, np.bool_)
    _unite_pairs(sets, np.array(pairs, np.int64, order="C").reshape(-1, 2), opposed)
    roots, flipped = all_roots(sets)
    _, firsts, inverse = np.unique(roots, return_index=True, return_inverse=True)
    lowest = firsts[inverse]
    return lowest, flipped ^ flipped[lowest]


@kernel
def _unite_pairs(sets: DisjointSets, pairs: Int64s, opposed: Flags) -> None:
    for row in range(len(pairs)):
        first, first_flipped = find_root(sets, pairs[row, 0])
        second, second_flipped = find_root(sets, pairs[row, 1])
        if first != second:
            unite(sets, first, second, first_flipped ^ second_flipped ^ opposed[row])
