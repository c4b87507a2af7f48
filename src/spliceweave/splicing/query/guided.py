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
from spliceweave.splicing.query.anchors import (
    ANCHOR,
    UNGUIDED,
    Junctions,
    Limits,
    Pair,
    best_run,
    find_anchors,
)
from spliceweave.splicing.query.gaps import Search, close_gaps
from spliceweave.splicing.query.reseeding import reseed
from spliceweave.splicing.query.results import (
    RESULT,
    UNKNOWN,
    best_part,
    drop_chance_exons,
    write_result,
)
from spliceweave.splicing.query.windows import Workspace
from spliceweave.splicing.tunables import TAIL_BITS

# A strand of a contig, and where its junctions for each direction start and end.
PLACE = np.dtype(
    [
        (name, "i8")
        for name in (
            "contig",
            "contig_start",
            "contig_end",
            "reverse",
            "sense",
            "antisense",
            "beyond",
        )
    ]
)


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


class Target(NamedTuple):
    """One strand at a locus, with the scores and the known junctions for each direction."""

    strand: Strand
    models: tuple[Model, Model]
    junctions: Junctions


class Targets(NamedTuple):
    """A `Target` for each query, or one for all: a `PLACE` in the genome and among `junctions`."""

    genome: Codes
    places: Records
    models: tuple[Model, Model]
    junctions: Records


@kernel
def align_guided(
    queries: Queries,
    wanted: Flags,
    placement: Int32s,
    targets: Targets,
    limits: Limits,
    space: Workspace,
) -> tuple[Records, Cigar]:
    """Give each wanted query a `RESULT`, guided by the position of each graph base.

    Without a `placement`, the queries' runs give positions in place of graph bases.
    """
    models, listed = targets.models, targets.junctions
    count, longest = len(queries.directions), 0
    for number in range(count):
        longest = max(longest, queries.offsets[number + 1] - queries.offsets[number])
    results, cigars = np.zeros(count, RESULT), np.empty(2 * len(queries.codes), np.uint32)
    guide, anchors = np.empty(longest, np.int32), np.empty(longest + 2, ANCHOR)
    traces, used = np.empty((2, longest), STEP), 0
    for number in range(count):
        if not wanted[number]:
            continue
        offset, result = queries.offsets[number], results[number]
        place = targets.places[min(number, len(targets.places) - 1)]
        strand = Strand(targets.genome[place.contig_start : place.contig_end], place.reverse > 0)
        junctions = listed[place.sense : place.antisense], listed[place.antisense : place.beyond]
        pair = Pair(queries.codes[offset : queries.offsets[number + 1]], strand)
        for at in range(len(pair.query)):
            guide[at] = UNGUIDED
        for run in queries.runs[queries.run_offsets[number] : queries.run_offsets[number + 1]][
            ::-1
        ]:
            for at in range(run[2]):  # Where two runs overlap, the earlier one prevails.
                guide[run[0] - offset + at] = (
                    placement[run[1] + at] if len(placement) else run[1] + at
                )
        found = find_anchors(pair, models[SENSE], guide, limits, anchors)
        first, end = best_run(anchors[:found], junctions, limits)
        if first == end:
            continue
        found = reseed(pair, models[SENSE], limits, anchors, (first, end), space.scan)
        hint = queries.directions[number]
        lead = 0 if hint == UNKNOWN else (1 - 2 * hint) * TAIL_BITS * limits.bit
        search = Search(pair, models, junctions, limits, space, traces)
        best = close_gaps(search, anchors[:found], lead)
        model, trace = models[best], traces[best]
        drop_chance_exons(trace[: len(pair.query)])
        result.query_start, result.query_end = best_part(
            pair, model, junctions[best], limits, trace, hint
        )
        if result.query_start < result.query_end:
            result.first_step = used
            result.direction = (
                best if write_result(pair, model, limits, trace, result, cigars) else hint
            )
            used += result.steps
    return results, cigars[:used].copy()


@kernel
def guided_scores(queries: Queries, placement: Int32s, strand: Strand, model: Model) -> Int64s:
    """Score each query's guided bases where the guide puts them: a cheap preview of its result."""
    scores = np.zeros(len(queries.directions), np.int64)
    for number in range(len(scores)):
        for run in queries.runs[queries.run_offsets[number] : queries.run_offsets[number + 1]]:
            for at in range(run[2]):
                position = placement[run[1] + at]
                if position != UNGUIDED:
                    base = base_at(strand, wide(position))
                    scores[number] += model.table[base, queries.codes[run[0] + at]]
    return scores
