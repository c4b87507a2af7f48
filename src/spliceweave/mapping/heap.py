"""A binary min-heap of integers in an array whose first element is its size."""

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.jit import inner

Heap = NDArray[np.int64]

# An item is `vertex << SHIFT | payload`, so that the items of one vertex come out together.
SHIFT = 32
PAYLOAD = (1 << SHIFT) - 1


@inner
def push(heap: Heap, item: int) -> bool:
    """Add an item, and tell whether there was room."""
    place = heap[0] + 1
    if place == len(heap):
        return False
    heap[0] = place
    while place > 1 and heap[place >> 1] > item:
        heap[place] = heap[place >> 1]
        place >>= 1
    heap[place] = item
    return True


@inner
def pop(heap: Heap) -> int:
    """Take out the least item."""
    least, item, size = heap[1], heap[heap[0]], heap[0] - 1
    heap[0], place = size, 1
    while 2 * place <= size:
        child = 2 * place
        if child < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= item:
            break
        heap[place], place = heap[child], child
    heap[place] = item
    return least
