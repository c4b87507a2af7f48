"""Shards: runs of consecutive clusters, each the work of one job, and their stored graphs.

Shards in order hold the graphs in order, so no result depends on how many there are.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple, Self, overload

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.sequences import offsets_of
from spliceweave.formats import store
from spliceweave.graph.graph import Graph, Paths

_GRAPH_ARRAYS = ("codes", "node_starts", "edges")
_PATH_ARRAYS = ("numbers", "reverse", "node_offsets", "nodes", "run_offsets", "runs")
# A graph costs about as much as this many further bases of its members.
_GRAPH_WORK = 3000


def cluster_names(
    labels: NDArray[np.int64], groups: NDArray[np.int64] | None = None, titles: Sequence[str] = ()
) -> store.PackedNames:
    """Name the clusters by number, or as the user's table names the groups of their members."""
    used, firsts = np.unique(labels, return_index=True)
    if groups is None:
        return store.PackedNames.pack(f"cluster{label + 1}" for label in used[used >= 0])
    return store.PackedNames.pack(titles[group] for group in groups[firsts[used >= 0]])


def clusters_of_shard(
    labels: NDArray[np.int64], lengths: NDArray[np.int64], shard: int, shards: int
) -> range:
    """Return the clusters of one shard, counted from 0, out of several with about equal work."""
    work = np.bincount(labels + 1, weights=lengths)[1:] + _GRAPH_WORK
    middles = np.cumsum(work) - work / 2
    first, stop = np.searchsorted(middles, work.sum() * np.array([shard, shard + 1]) / shards)
    return range(first, stop)


@dataclass(frozen=True, eq=False)
class PackedGraphs:
    """Graphs with their arrays end to end. `first` is the cluster of the first."""

    first: int
    names: store.PackedNames
    path_names: store.PackedNames
    arrays: list[NDArray[Any]]
    offsets: NDArray[np.int64]  # Row `g` is where graph `g` starts in each of `arrays`.

    def graph(self, number: int) -> Graph:
        """Return one graph, whose arrays stay in the file."""
        starts, ends = self.offsets[number : number + 2].tolist()
        codes, node_starts, edges, *rest = (
            array[start:end] for array, start, end in zip(self.arrays, starts, ends, strict=True)
        )
        numbers = len(_GRAPH_ARRAYS)  # There is a name for each of the paths' numbers.
        paths = Paths(self.path_names[starts[numbers] : ends[numbers]], *rest)
        return Graph(self.names[number], codes, node_starts, edges, paths)


class GraphColumns(NamedTuple):
    """Some graphs on their way to a store. `lengths[g]` is graph `g`'s share of each array."""

    arrays: list[NDArray[Any]]
    lengths: NDArray[np.int64]
    path_names: list[str]

    @classmethod
    def of(cls, graphs: Sequence[Graph]) -> Self:
        """Lay one or more graphs end to end."""
        fields = [*_GRAPH_ARRAYS, *(f"paths.{name}" for name in _PATH_ARRAYS)]
        columns = [list(map(attrgetter(field), graphs)) for field in fields]
        lengths = np.array([list(map(len, column)) for column in columns]).T
        names = [name for graph in graphs for name in graph.paths.names]
        return cls(list(map(np.concatenate, columns)), lengths, names)


def save_columns(
    path: str | Path, parts: Iterable[GraphColumns], names: Iterable[str], first: int
) -> None:
    """Store the graphs of the clusters from `first` on, under these names. The bases stream by."""
    others, path_names = [], []
    lengths = [np.zeros((1, len(_GRAPH_ARRAYS) + len(_PATH_ARRAYS)), np.int64)]
    with store.writing(path) as writer:
        start = writer.align()
        for (codes, *rest), own_lengths, own_names in parts:
            writer.file.write(codes.data)
            others.append(rest)
            lengths.append(own_lengths)
            path_names += own_names
        offsets = np.concatenate(lengths).cumsum(axis=0)
        written: Any = store.Written(start, np.dtype(np.uint8), (int(offsets[-1, 0]),))
        arrays = [written, *map(np.concatenate, zip(*others, strict=True))]
        packed_names = store.PackedNames.pack(names), store.PackedNames.pack(path_names)
        writer.value = PackedGraphs(first, *packed_names, arrays, offsets)


def save_graphs(
    path: str | Path, graphs: Sequence[Graph], names: Iterable[str], first: int
) -> None:
    """The same, for graphs that are at hand."""
    save_columns(path, [GraphColumns.of(graphs)] if graphs else [], names, first)


class StoredGraphs(Sequence[Graph]):
    """The graphs of consecutive shards, each loaded when it is asked for."""

    def __init__(self, paths: Iterable[str | Path]) -> None:
        self._shards: list[PackedGraphs] = [store.load(path) for path in paths]
        self._starts = offsets_of([len(shard.names) for shard in self._shards]).tolist()
        self.first = self._shards[0].first

    def __len__(self) -> int:
        return int(self._starts[-1])

    @overload
    def __getitem__(self, number: int) -> Graph: ...
    @overload
    def __getitem__(self, number: slice) -> list[Graph]: ...
    def __getitem__(self, number: int | slice) -> Graph | list[Graph]:
        if isinstance(number, slice):
            return [self[each] for each in range(len(self))[number]]
        number = range(len(self))[number]
        shard = bisect_right(self._starts, number) - 1
        return self._shards[shard].graph(number - self._starts[shard])
