"""The likelihood of each stretch under every path that the locus graph offers it.

Paths are walked depth first from where the stretch is tied to the genome, so those that start
alike share their rows. A closed stretch also has a backward table, which ends a path in one step.
"""

from typing import NamedTuple, Self

import numpy as np

from spliceweave.core.arrays import Int64s, Record, Records
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.splicing.coverage import Depth
from spliceweave.splicing.realign.errors import ErrorModel
from spliceweave.splicing.realign.forward import (
    ALL,
    Forward,
    Spelling,
    advance,
    base_along,
    bases_before_end,
    begin,
    best_end,
    join,
)
from spliceweave.splicing.realign.pile import Pile
from spliceweave.splicing.realign.rivals import Rivals
from spliceweave.splicing.realign.stretches import CLOSED, MOST_JUNCTIONS, OPAQUE, OPEN_LEFT
from spliceweave.splicing.realign.tunables import (
    END_X_DROP_BITS,
    MOST_DELETED,
    MOST_PATHS,
    OPAQUE_ERROR,
    UNSPLICED_READS,
)
from spliceweave.splicing.tunables import SHORTEST_EXON

PATH = np.dtype(
    [
        ("likelihood", "f8"),  # Over that of the stretch's own path, which comes first.
        ("unspliced", "f4"),  # The reads that run on where it does, past a splice site.
        ("count", "i4"),
        ("junctions", "i4", MOST_JUNCTIONS),  # In the order in which the stretch's table runs.
        ("rows", "i2"),  # With `bases`, the cell in which an open stretch ends.
        ("bases", "i2"),
    ],
    align=True,
)
_EXIT = np.dtype([("leaves", "i8"), ("lands", "i8"), ("junction", "i8"), ("unspliced", "f8")])
# One exon of the path that is being walked.
_EXON = np.dtype(
    [
        ("start", "i8"),
        ("position", "i8"),
        ("row", "i8"),
        ("exit", "i8"),  # The next to try.
        ("junction", "i8"),  # The one that led here.
        ("unspliced", "f8"),
        ("worth", "f8"),  # Of the best place so far at which an open stretch could end.
    ]
)
_WALKED_PATHS = 1024
_NO_LIMIT = 1e9
_X_DROP = 2.0**-END_X_DROP_BITS
# A path is kept down to this likelihood. With a junction that no read has, it must be about as
# likely as the stretch's own, or not far less probable.
_LEAST_LIKELIHOOD, _LEAST_NEW_LIKELIHOOD, _LEAST_NEW_ODDS = 2.0**-45, 2.0**-2, 2.0**-14


class LocusGraph(NamedTuple):
    """The rivals, with an `_EXIT` for each, in order along the genome and against it."""

    junctions: Records
    of_introns: Int64s
    ahead: Records
    behind: Records

    @classmethod
    def of(cls, rivals: Rivals, inner_depth: Depth) -> Self:
        """`inner_depth` leaves out the reads' ends, which run into introns by chance."""
        junctions = rivals.junctions
        ahead, behind = np.empty((2, len(junctions)), _EXIT)
        ahead["junction"] = behind["junction"] = np.arange(len(junctions))
        ahead["leaves"], ahead["lands"] = junctions["start"], junctions["end"]
        behind["leaves"], behind["lands"] = -junctions["end"], -junctions["start"]
        for exits, inside in ((ahead, junctions["start"]), (behind, junctions["end"] - 1)):
            unspliced = inner_depth.at(inside) + UNSPLICED_READS
            exits["unspliced"] = np.where(junctions["major"], unspliced, _NO_LIMIT)
        return cls(*rivals, ahead, behind[np.argsort(behind["leaves"], kind="stable")])


class StretchPaths(NamedTuple):
    """Stretch s has the paths `table[offsets[s]:offsets[s + 1]]`. With none, it stays as it is."""

    table: Records
    offsets: Int64s


class _Walk(NamedTuple):
    """What walking the paths of one stretch reads and writes."""

    pile: Pile
    graph: LocusGraph
    errors: ErrorModel
    ahead: Forward
    behind: Forward
    spelling: Spelling
    exons: Records
    ends: Records  # For each of `exons`, the path that ends in it.
    found: Records


def score_paths(
    pile: Pile, stretches: Records, graph: LocusGraph, errors: ErrorModel
) -> tuple[Records, Int64s]:
    """Return the paths of these stretches, and how many each has. Some become `OPAQUE`."""
    exons, ends = np.zeros(MOST_JUNCTIONS + 1, _EXON), np.zeros(MOST_JUNCTIONS + 1, PATH)
    found = np.zeros(_WALKED_PATHS, PATH)
    tables = Forward.new(errors), Forward.new(errors)
    walk = _Walk(pile, graph, errors, *tables, Spelling.new(), exons, ends, found)
    table, counts = np.empty(len(stretches) * MOST_PATHS, PATH), np.zeros(len(stretches), np.int64)
    _score_all(walk, stretches, table, counts)
    return table[: counts.sum()].copy(), counts


@kernel
def _score_all(walk: _Walk, stretches: Records, table: Records, counts: Int64s) -> None:
    used = 0
    for number in range(len(stretches)):
        stretch, kept = stretches[number], 0
        if stretch.kind != OPAQUE:
            found = walk.found[: _walk_paths(walk, stretch)]
            kept = _keep_likely(walk.graph, stretch, found, table[used:])
        if not kept and stretch.introns:
            stretch.kind, kept = OPAQUE, _keep_own(walk.graph, stretch, table[used:])
        counts[number], used = kept, used + kept


@inner
def _walk_paths(walk: _Walk, stretch: Record) -> int:
    """Fill `walk.found`, and count the paths."""
    backwards, closed = stretch.kind == OPEN_LEFT, stretch.kind == CLOSED
    exits = walk.graph.behind if backwards else walk.graph.ahead
    origin, limit = (-stretch.right, -stretch.left) if backwards else (stretch.left, stretch.right)
    most_rows = stretch.end - stretch.first + MOST_DELETED
    depth = count = rows_behind = 0
    _enter(walk, wide(0), exits, origin, wide(0), wide(-1))
    if not stretch.introns and not _has_exit(walk, stretch, exits, limit):
        return 0
    begin(walk.ahead, walk.spelling, walk.pile, stretch, wide(-1 if backwards else 1), walk.errors)
    if closed:
        begin(walk.behind, walk.spelling, walk.pile, stretch, wide(-1), walk.errors)
    while depth >= 0 and count < len(walk.found) - 1:
        exon = walk.exons[depth]
        furthest = min(exon.position + most_rows - exon.row, limit)
        if depth == MOST_JUNCTIONS or exon.exit == len(exits) or exits[exon.exit].leaves > furthest:
            if not closed or (depth == 0 and furthest == limit):
                _grow(walk, stretch, depth, furthest)
                count += _end_here(walk, stretch, depth, count)
            depth -= 1
            continue
        way, exon.exit = exits[exon.exit], exon.exit + 1
        rest = limit - way.lands
        ends_path = closed and 0 < rest <= most_rows - exon.row - (way.leaves - exon.position)
        goes_on = rest > 0 and _may_go_on(walk, stretch, way.junction)
        if (ends_path or goes_on or way.unspliced < _NO_LIMIT) and not closed:
            _grow(walk, stretch, depth, way.leaves)
            if exon.position < way.leaves:  # The stretch has stopped matching.
                exon.exit = len(exits)
                continue
        exon.unspliced = min(exon.unspliced, way.unspliced)
        if not _may_take(walk, stretch, way.junction) or not (ends_path or goes_on):
            continue
        if ends_path:
            _grow(walk, stretch, depth, way.leaves)
            while rows_behind < rest:
                base = base_along(walk.behind, walk.pile.genome, rows_behind - limit)
                advance(walk.behind, rows_behind, base)
                rows_behind += 1
            path, count = walk.found[count], count + 1
            walk.exons[depth + 1].junction = way.junction
            _name_junctions(walk, path, depth + 1)
            path.likelihood = join(walk.ahead, exon.row, walk.behind, rest)
            path.unspliced = _NO_LIMIT
        if goes_on:
            _enter(
                walk,
                depth + 1,
                exits,
                way.lands,
                exon.row + way.leaves - exon.position,
                way.junction,
            )
            if not closed or _has_exit_before(walk.exons[depth + 1], exits, limit, most_rows):
                _grow(walk, stretch, depth, way.leaves)
                depth += 1
    return count


@inner
def _enter(walk: _Walk, depth: int, exits: Records, position: int, row: int, junction: int) -> None:
    """Start an exon, and find the first exit that leaves it long enough."""
    exon = walk.exons[depth]
    exon.start = exon.position = position
    exon.row, exon.junction, exon.unspliced, exon.worth = row, junction, _NO_LIMIT, 0.0
    low, high, first = 0, len(exits), position + (SHORTEST_EXON if depth else 1)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if exits[middle].leaves < first else (low, middle)
    exon.exit = low


@inner
def _has_exit_before(exon: Record, exits: Records, limit: int, most_rows: int) -> bool:
    furthest = min(exon.position + most_rows - exon.row, limit)
    return exon.exit < len(exits) and exits[exon.exit].leaves <= furthest


@inner
def _has_exit(walk: _Walk, stretch: Record, exits: Records, limit: int) -> bool:
    """Tell whether a stretch without an intron comes to any major junction."""
    exon = walk.exons[0]
    furthest = min(exon.position + stretch.end - stretch.first + SHORTEST_EXON, limit)
    for way in exits[exon.exit :]:
        if way.leaves > furthest:
            break
        if way.unspliced < _NO_LIMIT and way.lands < limit:
            return True
    return False


@inner
def _is_own(graph: LocusGraph, stretch: Record, junction: int) -> bool:
    own = False
    for intron in range(stretch.first_intron, stretch.first_intron + stretch.introns):
        own |= graph.of_introns[intron] == junction
    return own


@inner
def _may_take(walk: _Walk, stretch: Record, junction: int) -> bool:
    strand = walk.pile.reads[stretch.read].strand
    fits = strand * walk.graph.junctions[junction].strand >= 0
    return fits or _is_own(walk.graph, stretch, junction)


@inner
def _may_go_on(walk: _Walk, stretch: Record, junction: int) -> bool:
    """Tell whether to walk the exon after a junction. An end's one intron faces all its rivals."""
    faces_all = stretch.kind != CLOSED and stretch.introns == 1
    return (
        faces_all
        or walk.graph.junctions[junction].major > 0
        or _is_own(walk.graph, stretch, junction)
    )


@inner
def _grow(walk: _Walk, stretch: Record, depth: int, position: int) -> None:
    """Fill an exon's rows up to a position. An open stretch notes its best end, and may stop."""
    exon, table = walk.exons[depth], walk.ahead
    while exon.position < position:
        advance(table, exon.row, base_along(table, walk.pile.genome, exon.position))
        exon.row, exon.position = exon.row + 1, exon.position + 1
        if stretch.kind != CLOSED and not _note_end(walk, stretch, depth):
            return


@inner
def _note_end(walk: _Walk, stretch: Record, depth: int) -> bool:
    """Keep the last row's best cell if it is the exon's best end. Tell whether to go on."""
    exon, end = walk.exons[depth], walk.ends[depth]
    odds = best_end(walk.ahead, exon.row)
    share = min(exon.unspliced / stretch.depth, 1.0)
    if odds * share > exon.worth:
        exon.worth, end.likelihood, end.unspliced = odds * share, odds, exon.unspliced
        end.rows, end.bases = exon.row, bases_before_end(walk.ahead, exon.row, odds)
    return odds >= _X_DROP * walk.exons[0].worth or exon.position - exon.start < SHORTEST_EXON


@inner
def _end_here(walk: _Walk, stretch: Record, depth: int, count: int) -> int:
    """List the path that ends in this exon, if there is one."""
    exon, path = walk.exons[depth], walk.found[count]
    if stretch.kind == CLOSED:
        path.likelihood = walk.ahead.cells[exon.row, ALL, walk.ahead.shape[0]]
        path.unspliced = exon.unspliced
    elif exon.worth > 0:
        walk.found[count] = walk.ends[depth]
    else:
        return 0
    _name_junctions(walk, path, depth)
    return 1


@inner
def _name_junctions(walk: _Walk, path: Record, count: int) -> None:
    path.count = count
    for place in range(count):
        path.junctions[place] = walk.exons[place + 1].junction


@inner
def _keep_likely(graph: LocusGraph, stretch: Record, found: Records, kept: Records) -> int:
    """Copy the stretch's own path and its likeliest rivals. Without the first, copy none."""
    own = -1
    for number in range(len(found)):
        same = found[number].count == stretch.introns and found[number].likelihood > 0
        for place in range(found[number].count):
            same &= _is_own(graph, stretch, wide(found[number].junctions[place]))
        if same:
            own = number
    if own < 0:
        return 0
    kept[0], count = found[own], 1
    unit, own_prior = found[own].likelihood, _prior_of(graph, found[own])
    for number in range(len(found)):
        path = found[number]
        path.likelihood /= unit
        worth = _worth(graph, path, own_prior)
        if number == own or worth < 1:
            continue
        place = count
        if count == MOST_PATHS:
            place = 1
            for other in range(2, count):
                if _worth(graph, kept[other], own_prior) < _worth(graph, kept[place], own_prior):
                    place = other
            if _worth(graph, kept[place], own_prior) >= worth:
                continue
        kept[place], count = path, max(count, place + 1)
    kept[0].likelihood = 1.0
    return count


@inner
def _prior_of(graph: LocusGraph, path: Record) -> float:
    bits = 0.0
    for place in range(path.count):
        bits += graph.junctions[path.junctions[place]].prior
    return 2.0**bits


@inner
def _worth(graph: LocusGraph, path: Record, own_prior: float) -> float:
    """Say by what factor a path is worth keeping."""
    is_new = False
    for place in range(path.count):
        is_new |= not graph.junctions[path.junctions[place]].major
    if not is_new:
        return path.likelihood / _LEAST_LIKELIHOOD
    odds = path.likelihood * _prior_of(graph, path) / own_prior
    return max(path.likelihood / _LEAST_NEW_LIKELIHOOD, odds / _LEAST_NEW_ODDS)


@inner
def _keep_own(graph: LocusGraph, stretch: Record, kept: Records) -> int:
    """Give an opaque stretch its own path, and one without junctions that stands for all others."""
    own, other = kept[0], kept[1]
    own.likelihood, own.count, other.count = 1.0, stretch.introns, 0
    for place in range(stretch.introns):
        own.junctions[place] = graph.of_introns[stretch.first_intron + place]
    other.likelihood = OPAQUE_ERROR * min(_prior_of(graph, own), 1.0)
    own.unspliced = other.unspliced = _NO_LIMIT
    return 2
