"""A sequence graph that spells every one of its sequences, merged in one at a time."""

import numpy as np

from spliceweave.core.checks import (
    check_number,
    checked_sequences,
)
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.core.threads import Progress, no_progress
from spliceweave.graph.graph import Graph
from spliceweave.graph.poa.builder import MISFIT, GraphBuilder
from spliceweave.graph.poa.dp import PoaScores
from spliceweave.graph.poa.grow import Ingredients, Task

DEFAULT_THRESHOLD = 0.3

# Haplotypes differ far more than a gene's transcripts do, and have no exons to keep apart.
_SCORES = PoaScores(match=2, mismatch=2, gap_open=3, gap_extend=1, long_gap=30, longest_end=500)


def merge_sequences(
    sequences: Sequences,
    threshold: float = DEFAULT_THRESHOLD,
    name: str = "graph",
    progress: Progress = no_progress,
) -> Graph:
    """Merge sequences in order, each in the orientation in which more of it matches.

    Args:
        threshold: The share of a sequence that must match the graph, or else it becomes a
            separate path. If it is the longest so far, the share is of the longest before it.

    Raises:
        SpliceweaveError: If a sequence is empty, since no path could spell it.
    """
    sequences = checked_sequences(sequences, "sequences")
    check_number(threshold, "threshold", 0, 1)
    lengths, offsets = sequences.lengths, np.array(sequences.offsets)
    if not len(lengths) or not lengths.all():
        what = repr(sequences.names[int(lengths.argmin())]) if len(lengths) else "the input"
        raise SpliceweaveError(f"{what} is empty, and cannot be a path", "Remove it.")
    reverse = np.zeros(len(lengths), np.bool_)
    members = Ingredients(np.asarray(sequences.codes), offsets[:-1], offsets[1:], reverse)
    builder = GraphBuilder(members, _SCORES, shortest_k=7)
    recorded, longest = [], 0
    for number, length in enumerate(lengths.tolist()):
        chosen, matches = np.array([number]), []
        for is_reverse in (False, True):
            members.reverse[number] = is_reverse
            matches.append(builder.run(Task.COUNT, chosen, 1)[0][0])
        fits = max(matches) >= threshold * min(length, longest)
        members.reverse[number] = fits and matches[1] > matches[0]
        recorded.append(builder.run(Task.SPELL, chosen, 1 if fits else MISFIT))
        longest = max(longest, length)
        progress(number + 1, len(lengths))
    counts, steps = map(np.concatenate, zip(*recorded, strict=True))
    return builder.finish(name, (counts, steps), sequences.names, np.arange(len(lengths)))
