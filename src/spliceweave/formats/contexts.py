"""The file that keeps a context index for reuse."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats import store
from spliceweave.graph.graph import Graph
from spliceweave.mapping.contexts import INDEX_VERSION, ContextIndex, checksum_of
from spliceweave.mapping.reads import IndexedGraphs
from spliceweave.mapping.vertices import vertices_of

_REMEDY = "Give --index a file that does not exist yet, and the index is made there."


def save_context_index(path: str | Path, reference: IndexedGraphs, reach: int = 0) -> None:
    """Write the index, without its graphs, which were read with this `reach`."""
    store.save(path, reference.index._replace(reach=reach))


def saved_reach(path: str | Path) -> int:
    """Return the `reach` with which the graphs of a saved index were read."""
    return _load(path).reach


def load_context_index(
    path: str | Path, graphs: Sequence[Graph], context_length: int | None = None
) -> IndexedGraphs:
    """Map a saved index into memory, if it is of these graphs and has any length asked for."""
    index, vertices = _load(path), vertices_of(graphs)
    if index.checksum != checksum_of(vertices):
        problem = "the index is of another graph"
        if (vertices.originals != np.arange(len(vertices.originals))).any():
            problem += ", or its cycles were unrolled for shorter reads"
    elif context_length not in (None, index.context_length):
        problem = f"the index has contexts of {index.context_length} bases, not {context_length}"
    else:
        return IndexedGraphs(graphs, vertices, index)
    raise SpliceweaveError(problem, _REMEDY, path)


def _load(path: str | Path) -> ContextIndex:
    try:
        index = store.load(path)
    except SpliceweaveError as error:
        raise SpliceweaveError(error.problem, _REMEDY, path) from None
    if not isinstance(index, ContextIndex):
        raise SpliceweaveError("this is no context index", _REMEDY, path)
    if index.version != INDEX_VERSION:
        problem = f"the index has format {index.version}, and ours is {INDEX_VERSION}"
        raise SpliceweaveError(problem, _REMEDY, path)
    return index
