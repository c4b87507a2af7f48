"""Sums over sorted lists of spans."""

from collections.abc import Iterable, Sequence

from spliceweave.core.annotation import Span


def total_length(spans: Iterable[Span]) -> int:
    """Count the bases."""
    return sum(end - start for start, end in spans)


def shared_bases(first: Sequence[Span], second: Sequence[Span]) -> int:
    """Count the bases in both."""
    total = i = j = 0
    while i < len(first) and j < len(second):
        (start, end), (other_start, other_end) = first[i], second[j]
        total += max(0, min(end, other_end) - max(start, other_start))
        i, j = i + (end <= other_end), j + (other_end <= end)
    return total
