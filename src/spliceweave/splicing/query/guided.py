"""Aligning queries at one locus: anchors from their guides, and the recurrence in between."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.alignment import Cigar
from spliceweave.core.arrays import Flags, Int32s, Int64s, Records
from spliceweave.core.bases import Codes
from spliceweave.core.integers import wide
from spliceweave.core.jit import kernel
from spliceweave.splicing.dp.model import SENSE, Model, Strand, base_at
from spliceweave.splicing.dp.traceback import STEP
from spliceweave.splicing.query.anchors import ANCHOR, UNGUIDED, Limits, Pair, find_anchors
from spliceweave.splicing.query.gaps import Junctions, Search, close_gaps
from spliceweave.splicing.query.results import HIT, UNKNOWN, best_part, drop_chance_exons, write_hit
from spliceweave.splicing.query.windows import Workspace

_TAIL_BITS = 4  # What a poly-A tail says about the direction.


class Queries(NamedTuple):
    """Sequences that read along a graph, without their tails.

    Attributes:
        directions: What each query's tail suggests: SENSE, ANTISENSE or UNKNOWN.
        runs: Rows of `(position in codes, graph base, length)`, where they agree with the graph.
    """

    codes: Codes
    offsets: Int64s
    directions: Int64s
    runs: Int32s
    run_offsets: Int32s


@kernel
def align_guided(
    queries: Queries,
    wanted: Flags,
    placement: Int32s,
    strand: Strand,
    models: tuple[Model, Model],
    junctions: Junctions,
    limits: Limits,
    space: Workspace,
) -> tuple[Records, Cigar]:
    """Give each wanted query a `HIT`, guided by the genome position of each graph base."""
    count, longest = len(queries.directions), 0
    for number in range(count):
        longest = max(longest, queries.offsets[number + 1] - queries.offsets[number])
    hits, cigars = np.zeros(count, HIT), np.empty(2 * len(queries.codes), np.uint32)
    guide, anchors = np.empty(longest, np.int32), np.empty(longest + 1, ANCHOR)
    traces, used = np.empty((2, longest), STEP), 0
    for number in range(count):
        if not wanted[number]:
            continue
        offset, hit = queries.offsets[number], hits[number]
        pair = Pair(queries.codes[offset : queries.offsets[number + 1]], strand)
        for at in range(len(pair.query)):
            guide[at] = UNGUIDED
        for run in range(queries.run_offsets[number], queries.run_offsets[number + 1]):
            for at in range(queries.runs[run, 2]):
                guide[queries.runs[run, 0] - offset + at] = placement[queries.runs[run, 1] + at]
        first, end = find_anchors(pair, models[SENSE], guide, limits, anchors)
        if first == end:
            continue
        hint = queries.directions[number]
        lead = 0 if hint == UNKNOWN else (1 - 2 * hint) * _TAIL_BITS * limits.bit
        search = Search(pair, models, junctions, limits, space, traces)
        best = close_gaps(search, anchors[first:end], lead)
        model, listed, trace = models[best], junctions[best], traces[best]
        hit.query_start, hit.query_end = best_part(pair, model, listed, limits, trace)
        if hit.query_start < hit.query_end:
            drop_chance_exons(trace, hit.query_start, hit.query_end)
            hit.first_step = used
            hit.direction = best if write_hit(pair, model, limits, trace, hit, cigars) else hint
            used += hit.steps
    return hits, cigars[:used].copy()


@kernel
def guided_scores(queries: Queries, placement: Int32s, strand: Strand, model: Model) -> Int64s:
    """Score each query's guided bases where the guide puts them: a cheap preview of its hit."""
    scores = np.zeros(len(queries.directions), np.int64)
    for number in range(len(scores)):
        for run in queries.runs[queries.run_offsets[number] : queries.run_offsets[number + 1]]:
            for at in range(run[2]):
                position = placement[run[1] + at]
                if position != UNGUIDED:
                    base = base_at(strand, wide(position))
                    scores[number] += model.table[base, queries.codes[run[0] + at]]
    return scores
