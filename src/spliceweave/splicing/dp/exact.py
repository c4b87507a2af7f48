"""The best alignment of a graph to a genome, found without seeds."""

from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Literal, get_args

import numpy as np

from spliceweave.core.alignment import DELETION, MATCH, Alignment, pack_cigar
from spliceweave.core.arrays import Int64s, Records
from spliceweave.core.bases import Codes
from spliceweave.core.checks import (
    check_choice,
    check_number,
    check_rounded_scoring,
    check_threads,
    checked_sequences,
)
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.core.threads import Progress, map_in_order, no_progress
from spliceweave.graph.checks import checked_graph
from spliceweave.graph.expanded import expand_graphs
from spliceweave.graph.graph import Graph
from spliceweave.splicing.dp.model import ANTISENSE, IMPOSSIBLE, SENSE, Strand, build_model
from spliceweave.splicing.dp.recurrence import Rows
from spliceweave.splicing.dp.strips import Mode, StripSearch, best_conceivable
from spliceweave.splicing.dp.traceback import SKIPPED

Direction = Literal["both", "forward", "reverse"]

_Case = tuple[int, bool, bool]  # The contig, the graph reversed, the splice sites reversed.
_HOPE = 0.8  # As a share of a perfect score.
_DIRECTIONS = {"both": (False, True), "forward": (False,), "reverse": (True,)}


@dataclass(frozen=True, eq=False)
class GraphAlignment:
    """The alignment of one path through a graph.

    Attributes:
        alignment: Its query is `sequence`.
        bases: The graph bases that are aligned, in the graph's order.
        sequence: What they spell.
        strand: The strand of the genome whose splice signals were used, 1 or -1.
    """

    alignment: Alignment
    bases: Int64s
    sequence: Codes
    strand: int


def align_exactly(
    graph: Graph,
    genome: Sequences,
    scoring: Scoring,
    *,
    mode: Mode = "semiglobal",
    graph_direction: Direction = "both",
    splice_direction: Direction = "both",
    memory: int = 256 << 20,
    threads: int = 1,
    progress: Progress = no_progress,
) -> GraphAlignment:
    """Find the best alignment of any path of the graph to any sequence of the genome.

    Args:
        mode: "semiglobal" aligns a whole path, with free end gaps, "global" charges for the
            genome's ends too, and "local" aligns any part of a path.
        graph_direction: "reverse" aligns the graph's reverse complement.
        splice_direction: "forward" takes introns that read GT-AG on the genome's forward strand,
            and "reverse" those that read CT-AC.
        memory: The most bytes to use for tables and checkpoints. It does not change the result.

    Ties go to the earlier sequence, and to forward before reverse.
    """
    graph, genome = checked_graph(graph), checked_sequences(genome, "genome")
    check_rounded_scoring(scoring)
    check_choice(mode, get_args(Mode), "mode")
    check_choice(graph_direction, _DIRECTIONS, "graph_direction")
    check_choice(splice_direction, _DIRECTIONS, "splice_direction")
    check_number(memory, "memory", 1)
    check_threads(threads)
    rows = _rows_of(graph)
    models = [build_model(scoring, direction) for direction in (SENSE, ANTISENSE)]
    cases = list(
        product(range(len(genome)), _DIRECTIONS[graph_direction], _DIRECTIONS[splice_direction])
    )
    if not cases:
        raise SpliceweaveError("the genome has no sequence", "Give at least one.")
    # Each thread holds a search, and so does the best result so far.
    searches = min(threads + 1, len(cases))

    def search(case: _Case, goal: int) -> StripSearch:
        contig, reverse, minus = case
        strand = Strand(genome[contig], reverse)
        return StripSearch(rows, models[reverse != minus], strand, mode, goal, memory, searches)

    # Hoping for a near-perfect score rules out most of the table. If that was too much to hope
    # for, the most promising case goes first, and its score is the goal for the others.
    promise = dict.fromkeys(cases, 0)
    for hope in (int(_HOPE * best_conceivable(rows, models[SENSE])), IMPOSSIBLE):
        best: list[tuple[_Case, StripSearch]] = []
        ordered = sorted(cases, key=promise.__getitem__, reverse=True)
        for first in range(0, len(cases), threads):
            batch, goal = ordered[first : first + threads], max([hope, *(s.score for _, s in best)])
            best += zip(
                batch, map_in_order(partial(search, goal=goal), batch, threads), strict=True
            )
            promise |= {case: tried.reach for case, tried in best}
            best = [min(best, key=lambda pair: (-pair[1].score, pair[0]))]
            progress(first + len(batch), len(cases))
        if best[0][1].score >= hope:
            break
    (contig, reverse, minus), found = best[0]
    trace = found.trace()
    bases = np.flatnonzero(trace["move"] != SKIPPED)
    start, steps = _steps_of(trace[bases], len(genome[contig]) if mode == "global" else None)
    alignment = Alignment(found.score, start, 0, pack_cigar(steps), target=contig)
    if reverse:
        start = len(genome[contig]) - alignment.target_end
        alignment = Alignment(found.score, start, 0, alignment.cigar[::-1].copy(), True, contig)
    return GraphAlignment(alignment, bases, graph.codes[bases], -1 if minus else 1)


def _rows_of(graph: Graph) -> Rows:
    expanded = expand_graphs([graph])
    slots = np.arange(len(expanded.bases), dtype=np.int32)
    return Rows(expanded.bases, *expanded.before, expanded.sinks, slots)


def _steps_of(trace: Records, whole: int | None) -> tuple[int, list[tuple[int, int]]]:
    """Return where a trace starts and its CIGAR steps, with end gaps if a `whole` is given."""
    moves = trace.tolist()
    start = position = moves[0][1] - (moves[0][0] == MATCH) if whole is None else 0
    steps, jump = [], DELETION
    for move, reached, next_jump in moves:
        steps += [(jump, reached - (move == MATCH) - position), (move, 1)]
        position, jump = reached, next_jump
    return start, [*steps, (DELETION, 0 if whole is None else whole - position)]
