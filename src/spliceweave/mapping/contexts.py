"""The index of left and right contexts (Leonardsen 2016).

A right context of a vertex is what some path spells from it onwards, and a left context the same
backwards. Each side's contexts are sorted, so those with a common prefix are a range, and the
array serves as a trie.
"""

import hashlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Int32s
from spliceweave.core.bases import Codes
from spliceweave.core.jit import kernel
from spliceweave.graph.expanded import Neighbours
from spliceweave.mapping.vertices import Vertices

INDEX_VERSION = 1
LONGEST_CONTEXT = 28
LENGTH_SHIFT = 2 * LONGEST_CONTEXT
MOST_CONTEXTS = 16  # Of one vertex on one side. A vertex that would have more gets shorter ones.


class Contexts(NamedTuple):
    """The contexts on one side.

    Attributes:
        keys: Sorted. A key is the context's length, and below `LENGTH_SHIFT` its bases, two bits
            each from the top. N counts as A, and so does whatever lies beyond the graph's end:
            either can only add candidates.
        vertices: The vertex of each.
        lengths: The distinct lengths.
    """

    keys: NDArray[np.int64]
    vertices: Int32s
    lengths: NDArray[np.int64]


class ContextIndex(NamedTuple):
    """The contexts of a graph, with the checksum of that graph and the version of this layout.

    `reach` is how far the graph's cycles, if it has any, were unrolled.
    """

    left: Contexts
    right: Contexts
    context_length: int
    checksum: str
    version: int = INDEX_VERSION
    reach: int = 0


def checksum_of(vertices: Vertices) -> str:
    """Digest all that the contexts depend on."""
    digest = hashlib.sha256()
    for part in (vertices.bases, *vertices.after):
        digest.update(part.data)
    return digest.hexdigest()


def index_contexts(vertices: Vertices, context_length: int | None = None) -> ContextIndex:
    """Index a graph. By default a context is so long that about 1 in 64 occurs by chance."""
    if context_length is None:
        context_length = (len(vertices.bases).bit_length() + 1) // 2 + 3
    if not 1 <= context_length <= LONGEST_CONTEXT:
        raise ValueError(f"the context length must be from 1 to {LONGEST_CONTEXT}")
    left, right = (
        _index_side(vertices.bases, side, context_length)
        for side in (vertices.before, vertices.after)
    )
    return ContextIndex(left, right, context_length, checksum_of(vertices))


def _index_side(bases: Codes, side: Neighbours, length: int) -> Contexts:
    room = np.empty((4, MOST_CONTEXTS), np.int64)
    count = _enumerate(bases, side, length, room, np.empty(0, np.int64), np.empty(0, np.int32))
    keys, owners = np.empty(count, np.int64), np.empty(count, np.int32)
    _enumerate(bases, side, length, room, keys, owners)
    owners = owners[np.argsort(keys)]
    keys.sort()
    bounds = np.searchsorted(keys, np.arange(length + 2) << LENGTH_SHIFT)
    return Contexts(keys, owners, np.flatnonzero(np.diff(bounds)))


@kernel
def _enumerate(
    bases: Codes,
    side: Neighbours,
    length: int,
    room: NDArray[np.int64],
    keys: NDArray[np.int64],
    owners: Int32s,
) -> int:
    """Grow all paths from each vertex base by base. With no room in `keys`, only count them."""
    words, ends, next_words, next_ends = room[0], room[1], room[2], room[3]
    total = 0
    for vertex in range(len(bases)):
        words[0], ends[0] = (bases[vertex] & 3) << (LENGTH_SHIFT - 2), vertex
        count = reached = 1
        while reached < length:
            grown = 0
            for path in range(count):
                first, last = side.offsets[ends[path]], side.offsets[ends[path] + 1]
                if grown + max(last - first, 1) > MOST_CONTEXTS:
                    grown = 0
                    break
                if first == last:
                    next_words[grown], next_ends[grown] = words[path], ends[path]
                    grown += 1
                for link in range(first, last):
                    next_ends[grown] = other = side.targets[link]
                    shift = LENGTH_SHIFT - 2 * reached - 2
                    next_words[grown] = words[path] | (bases[other] & 3) << shift
                    grown += 1
            if not grown:
                break
            count, reached = grown, reached + 1
            for path in range(count):
                words[path], ends[path] = next_words[path], next_ends[path]
        if len(keys):
            for path in range(count):
                keys[total + path] = reached << LENGTH_SHIFT | words[path]
                owners[total + path] = vertex
        total += count
    return total
