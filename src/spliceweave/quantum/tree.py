"""A rooted tree of species."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Tree:
    """The leaves come first, every node comes before its parent, and the root is last.

    Attributes:
        species: The name of each leaf.
        parents: The parent of each node but the root.
        lengths: The branch above each node but the root, in substitutions per site.
    """

    species: tuple[str, ...]
    parents: tuple[int, ...]
    lengths: NDArray[np.float64]

    @property
    def root(self) -> int:
        """The number of the root, which is also the number of branches."""
        return len(self.parents)

    def children(self, node: int) -> list[int]:
        """List the nodes right below one."""
        return [child for child, parent in enumerate(self.parents) if parent == node]

    def depths(self) -> NDArray[np.float64]:
        """Return the distance from the root to each leaf."""
        depths = np.zeros(self.root + 1)
        for node in reversed(range(self.root)):
            depths[node] = depths[self.parents[node]] + self.lengths[node]
        return depths[: len(self.species)]

    def restricted(self, species: Collection[str]) -> Self:
        """Keep two or more species, rooted at their last common ancestor."""
        leaves = [leaf for leaf, name in enumerate(self.species) if name in species]
        live_children = np.zeros(self.root + 1, np.int64)
        for node, parent in enumerate(self.parents):
            live_children[parent] += node in leaves or live_children[node] > 0
        kept = leaves + np.flatnonzero(live_children > 1).tolist()
        numbers = {node: number for number, node in enumerate(kept)}
        parents, lengths = [], []
        for node in kept[:-1]:
            parent, length = self.parents[node], self.lengths[node]
            while parent not in numbers:
                parent, length = self.parents[parent], length + self.lengths[parent]
            parents.append(numbers[parent])
            lengths.append(length)
        names = tuple(self.species[leaf] for leaf in leaves)
        return type(self)(names, tuple(parents), np.array(lengths))
