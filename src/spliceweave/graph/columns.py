"""A graph from a multiple alignment, as in Ølberg (2005): one vertex for each base of a column."""

from collections.abc import Sequence

import numpy as np

from spliceweave.core.bases import INVALID, Codes, N, plain
from spliceweave.core.sequences import offsets_of
from spliceweave.graph.fuse import Walks, fuse
from spliceweave.graph.graph import Graph


def graph_from_alignment(name: str, names: Sequence[str], rows: Sequence[Codes]) -> Graph:
    """Make the graph whose paths spell these rows. A gap is `INVALID`, and no row is all gaps."""
    width, kinds = len(rows[0]), N + 1
    steps = []
    for row in rows:
        columns = np.flatnonzero(row != INVALID)
        # Equal bases in neighbouring columns get consecutive vertices, and so share a step.
        vertices = 1 + plain(row[columns]).astype(np.int64) * width + columns
        firsts = np.flatnonzero(np.diff(vertices, prepend=-1) != 1)
        lengths = np.diff(firsts, append=len(columns))
        steps.append(np.stack((firsts, vertices[firsts], lengths), axis=1).astype(np.int32))
    bases = np.append(np.uint8(N), np.repeat(np.arange(kinds, dtype=np.uint8), width))
    order = 1 + np.arange(kinds * width).reshape(kinds, width).T.ravel()
    numbers = np.arange(len(rows))
    walks = Walks(offsets_of([len(part) for part in steps]), np.concatenate(steps), 0 * numbers)
    members = (names, numbers, np.zeros(len(rows), np.bool_))
    return fuse(name, bases, order, walks, members, whole_nodes=True)
