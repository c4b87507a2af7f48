"""Judging genome alignments by their columns without a gap (Harris 2007, 5.6 and B.5)."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import DELETION, INSERTION, MATCH, OP_BITS, OP_MASK, Alignment
from spliceweave.core.arrays import Int64s
from spliceweave.core.sequences import Sequences
from spliceweave.evaluation.roc import RocCurve, roc_curve


def aligned_columns(alignments: Sequence[Alignment]) -> Int64s:
    """Count each alignment's columns that have two bases."""
    cigars = (alignment.cigar for alignment in alignments)
    return np.array([(c[c & OP_MASK == MATCH] >> OP_BITS).sum() for c in cigars], np.int64)


def shared_columns(alignments: Sequence[Alignment], reference: Sequence[Alignment]) -> Int64s:
    """Count each alignment's columns that pair the same two bases as a column of the reference."""
    owner, *lines, start, length = _runs([*alignments, *reference]).T
    # Lay all diagonals of all pairs of strands along one axis, far apart.
    start = start + (np.unique(lines, axis=1, return_inverse=True)[1].ravel() << 33)
    ours = owner < len(alignments)
    order = np.argsort(start[~ours])
    low = np.append(-1, start[~ours][order])
    high = np.maximum.accumulate(np.append(-1, (start + length)[~ours][order]))
    total = np.cumsum(high - np.maximum(low, np.append(-1, high[:-1])))

    def covered_before(place: Int64s) -> Int64s:
        last = np.searchsorted(low, place, "right") - 1
        return total[last] - np.maximum(high[last] - place, 0)

    shared = covered_before((start + length)[ours]) - covered_before(start[ours])
    return np.bincount(owner[ours], shared, len(alignments)).astype(np.int64)


def column_roc(alignments: Sequence[Alignment], truth: Sequence[Alignment]) -> RocCurve:
    """Trace true against false columns, each of which takes the score of its alignment."""
    true = shared_columns(alignments, truth)
    return roc_curve([each.score for each in alignments], true, aligned_columns(alignments) - true)


def backward(sequences: Sequences) -> Sequences:
    """Reverse each sequence without complementing it, which keeps its make-up but no homology."""
    return Sequences.from_pairs((name, codes[::-1]) for name, codes in sequences.items())


def backward_roc(alignments: Sequence[Alignment], decoys: Sequence[Alignment]) -> RocCurve:
    """Trace all aligned columns, true or not, against those aligned to the backward query."""
    both = [*alignments, *decoys]
    columns, real = aligned_columns(both), np.arange(len(both)) < len(alignments)
    return roc_curve([each.score for each in both], columns * real, columns * ~real)


def best_scores(alignments: Iterable[Alignment], target: Sequences) -> NDArray[np.float64]:
    """Give each base of `target.codes` the score of the best alignment that pairs it, or 0."""
    best = np.zeros(len(target.codes))
    for each in alignments:
        sequence = best[target.offsets[each.target] :]
        for operation, start, _, length in each.steps():
            if operation == MATCH:
                run = sequence[start : start + length]
                np.maximum(run, each.score, out=run)
    return best


def _runs(alignments: Sequence[Alignment]) -> Int64s:
    """List each run as (alignment, target, query, reverse, diagonal, target start, length)."""
    tables = [np.empty((0, 7), np.int64)]
    for number, each in enumerate(alignments):
        operations, lengths = each.cigar & OP_MASK, (each.cigar >> OP_BITS).astype(np.int64)
        t = each.target_start + np.cumsum(lengths * (operations != INSERTION)) - lengths
        q = each.query_start + np.cumsum(lengths * (operations != DELETION)) - lengths
        fields = np.broadcast_arrays(
            number, each.target, each.query, each.reverse, t - q, t, lengths
        )
        tables.append(np.column_stack(fields)[operations == MATCH])
    return np.concatenate(tables)
