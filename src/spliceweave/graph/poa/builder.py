"""The Python side of partial-order alignment: a growing graph, and the walks recorded on it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Int64s
from spliceweave.core.sequences import offsets_of
from spliceweave.graph.fuse import Walks, fuse
from spliceweave.graph.graph import Graph
from spliceweave.graph.poa.dp import PoaScores, make_aligner
from spliceweave.graph.poa.grow import Ingredients, Task, align_members, make_buffers
from spliceweave.graph.poa.partial_order import VERTICES, empty_graph, enlarged

MISFIT = 1 << 62  # As `least_anchored`, this makes a sequence a component of its own.


class GraphBuilder:
    """Aligns `Ingredients` into one graph."""

    def __init__(self, members: Ingredients, scores: PoaScores, shortest_k: int) -> None:
        self.members = members
        self._lengths = members.ends - members.starts
        self._longest = longest = int(self._lengths.max())
        # Long enough that few k-mers hit by chance, and short enough to fit 32 bits.
        k = min(max(shortest_k, (longest.bit_length() + 11) // 2), 16)
        self.graph = empty_graph(4 * longest, k)
        self._buffers = make_buffers(make_aligner(scores, longest, k), longest)

    def run(
        self, task: Task, chosen: Int64s, least_anchored: int
    ) -> tuple[Int64s, NDArray[np.int32]]:
        """Return the `results` and `steps` of `align_members` for all the chosen members."""
        results, parts, done = np.empty(len(chosen), np.int64), [], 0
        records = task in (Task.TRACE, Task.SPELL)
        room = int(self._lengths[chosen].sum()) // 16 + len(self._buffers.aligner.columns)
        while done < len(chosen):
            self.graph = enlarged(self.graph, self._longest)
            steps = np.empty((room * records, 3), np.int32)
            arguments = (int(task), least_anchored, self._buffers, results[done:], steps)
            count = align_members(self.graph, self.members, chosen[done:], *arguments)
            parts.append(steps[: results[done : done + count].sum()].copy())
            done += count
        return results, np.concatenate(parts)

    def finish(
        self,
        name: str,
        recorded: tuple[Int64s, NDArray[np.int32]],
        names: Sequence[str],
        numbers: Int64s,
        shifts: Int64s | None = None,
    ) -> Graph:
        """Fuse the recorded walks of all members, in order. Without `shifts` they are untrimmed."""
        vertices = self.graph.vertices[: self.graph.counts[VERTICES]]
        counts, steps = recorded
        whole = shifts is None
        walks = Walks(
            offsets_of(counts), steps, np.zeros_like(counts) if shifts is None else shifts
        )
        order = np.argsort(vertices["rank"], kind="stable")
        members = (names, numbers, self.members.reverse)
        return fuse(name, vertices["base"].copy(), order, walks, members, whole)
