"""A hash table of k-mers that grows while it is searched."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Int32s, Int64s, Record, Records
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel

MOST_COPIES = 8  # Of one k-mer. More would make a repeat cost quadratic time.


class KmerTable(NamedTuple):
    """Chains of entries, newest first. Entry 0 ends every chain, and `size[0]` are in use."""

    buckets: Int32s
    entries: Records
    size: Int64s


def entry_type(*fields: tuple[str, type]) -> np.dtype[np.void]:
    """Return the type of entries that hold these fields about a k-mer, whose `key` has 32 bits."""
    return np.dtype([("key", np.uint32), ("next", np.int32), *fields])


def empty_table(entry: np.dtype[np.void], capacity: int = 1) -> KmerTable:
    """Make a table with room for `capacity - 1` entries."""
    buckets = np.zeros(1 << (capacity // 4).bit_length(), np.int32)
    return KmerTable(buckets, np.empty(capacity, entry), np.ones(1, np.int64))


def with_room(table: KmerTable, more: int) -> KmerTable:
    """Return the table, or a larger copy of it, with room for this many more entries."""
    size = int(table.size[0])
    if size + more <= len(table.entries):
        return table
    larger = empty_table(table.entries.dtype, 2 * (size + more))
    larger.entries[:size], larger.size[0] = table.entries[:size], size
    _rehash(larger)
    return larger


@kernel
def _rehash(table: KmerTable) -> None:
    for number in range(1, table.size[0]):
        bucket = bucket_of(table, wide(table.entries[number].key))
        table.entries[number].next, table.buckets[bucket] = table.buckets[bucket], number


@inner
def bucket_of(table: KmerTable, key: int) -> int:
    """Return the place in `table.buckets` of the chain that holds a key, among others."""
    return (key * 0x1E3779B97F4A7C15 >> 32) & (len(table.buckets) - 1)


@inner
def count_copies(table: KmerTable, key: int) -> int:
    """Count the entries with this key."""
    copies, number = 0, table.buckets[bucket_of(table, key)]
    while number:
        copies += table.entries[number].key == key
        number = table.entries[number].next
    return copies


@inner
def add_entry(table: KmerTable, key: int) -> Record:
    """Add an entry, for which there must be room, and return it for the caller to fill in."""
    bucket, number = bucket_of(table, key), table.size[0]
    entry = table.entries[number]
    entry.key, entry.next = key, table.buckets[bucket]
    table.buckets[bucket], table.size[0] = number, number + 1
    return entry
