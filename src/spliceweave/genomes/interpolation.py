"""A second, more sensitive round of alignment in the spaces between alignments."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import Alignment
from spliceweave.core.sequences import Sequences
from spliceweave.genomes.gapped import Box, Extender
from spliceweave.genomes.selection import best_chain, limit_depth
from spliceweave.seeding.extension import HspSettings
from spliceweave.seeding.hsps import HspSearch, sorted_hsps
from spliceweave.seeding.index import SeedIndex, build_index
from spliceweave.seeding.pattern import Seed

# `search_spans`, with the query's codes and the score table already given.
HspFinder = Callable[[SeedIndex, Sequences, NDArray[np.int64], HspSettings], HspSearch]

WINDOW = 20_000

_SEED = Seed.parse("match7")
_MOST_OCCURRENCES = 100
_DEPTH = 16


def interpolate(
    extender: Extender,
    alignments: list[Alignment],
    search: HspFinder,
    settings: HspSettings,
    unmask: bool,
    costs: tuple[float, float],
) -> list[Alignment]:
    """Seed with exact 7-mers, chain and extend in each space, and return what that adds."""
    settings = HspSettings(settings.x_drop, settings.threshold, 0, _MOST_OCCURRENCES, entropy=False)
    found = []
    for box in _spaces(alignments, len(extender.target), len(extender.query)):
        if box[0] == box[1] or box[2] == box[3]:
            continue
        target = Sequences.from_pairs([("", extender.target[box[0] : box[1]])])
        index = build_index(target, _SEED, unmask=unmask)
        hsps, _ = search(index, target, np.array([box[2:] * 2]), settings)
        hsps["target_start"] += box[0]
        hsps["query_start"] += box[2]
        chain = best_chain(limit_depth(sorted_hsps(hsps), _DEPTH), costs)
        found += extender.extend(chain, settings.threshold, box)
    return found


def _spaces(alignments: list[Alignment], target_length: int, query_length: int) -> Iterator[Box]:
    """Yield the boxes that LASTZ searches: between neighbours, and around each run of them.

    Alignments are taken along the target. One that nothing has continued yet is *loose*.
    """
    ordered = sorted(alignments, key=lambda each: (each.target_start, each.query_start))
    ends = np.array([(each.target_end, each.query_end) for each in ordered]).reshape(-1, 2)
    loose, near = np.ones(len(ordered), bool), np.empty(0, np.int64)
    for number, each in enumerate(ordered):
        t, q = each.target_start, each.query_start
        near = near[ends[near, 0] > t - WINDOW]
        target_gaps, query_gaps = t - ends[near, 0], q - ends[near, 1]
        is_before = (target_gaps >= 0) & (query_gaps >= 0)
        overlapping = near[~is_before & (np.abs(target_gaps - query_gaps) <= WINDOW)]
        neighbours = near[is_before & (query_gaps < WINDOW)]
        if len(overlapping):
            # It continues the latest of them, back to the first that reaches as far as itself.
            is_outrun = (ends[overlapping] < ends[number]).all(axis=1)
            is_outrun = np.logical_and.accumulate(is_outrun[::-1])[::-1]
            loose[overlapping[is_outrun]], loose[number] = False, is_outrun.all()
        elif len(neighbours):
            if len(free := neighbours[loose[neighbours]]):
                t_end, q_end = ends[free[ends[free].sum(axis=1).argmax()]].tolist()
                yield t_end, t, q_end, q
            loose[neighbours] = False
        else:
            yield max(0, t - WINDOW // 2), t, max(0, q - WINDOW // 2), q
        near = np.append(near, number)
    for t, q in ends[loose].tolist():
        yield t, min(t + WINDOW // 2, target_length), q, min(q + WINDOW // 2, query_length)
