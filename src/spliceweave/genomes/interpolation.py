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
_OVERLAP = 50


def interpolate(
    extender: Extender,
    alignments: list[Alignment],
    search: HspFinder,
    settings: HspSettings,
    unmask: bool,
) -> list[Alignment]:
    """Seed with exact 7-mers, chain and extend in each space, and return what that adds."""
    settings = HspSettings(
        settings.x_drop, settings.threshold, 0, _MOST_OCCURRENCES, entropy=settings.entropy
    )
    found = []
    for box in _spaces(alignments, len(extender.target), len(extender.query)):
        target = Sequences.from_pairs([("", extender.target[box[0] : box[1]])])
        index = build_index(target, _SEED, unmask=unmask)
        hsps, _ = search(index, target, np.array([box[2:] * 2]), settings)
        hsps["target_start"] += box[0]
        hsps["query_start"] += box[2]
        chain = best_chain(limit_depth(sorted_hsps(hsps), _DEPTH), (0, 0))
        found += extender.extend(chain, settings.threshold, box)
    return found


def _spaces(alignments: list[Alignment], target_length: int, query_length: int) -> Iterator[Box]:
    """Yield the box from each alignment to the next within `WINDOW`, or half a window if none."""
    ordered = sorted(alignments, key=lambda each: (each.target_start, each.query_start))
    starts = np.array([(each.target_start, each.query_start) for each in ordered]).reshape(-1, 2)
    target_starts = np.ascontiguousarray(starts[:, 0])
    follows = np.zeros(len(ordered), bool)
    for each in ordered:
        t, q = each.target_end, each.query_end
        low, high = np.searchsorted(target_starts, (each.target_start + 1, t + WINDOW))
        distances = starts[low:high] - (t, q)
        ahead = (starts[low:high, 1] > each.query_start) & (distances[:, 1] < WINDOW)
        # One that overlaps this alignment's end continues it only if it starts near that end.
        ahead = low + np.flatnonzero(ahead & (distances.min(axis=1, initial=0) > -_OVERLAP))
        if len(ahead):
            following = ahead[starts[ahead].sum(axis=1).argmin()]
            follows[following] = True
            t_end, q_end = starts[following].tolist()
        else:
            t_end, q_end = min(t + WINDOW // 2, target_length), min(q + WINDOW // 2, query_length)
        if t_end > t and q_end > q:
            yield t, t_end, q, q_end
    for t, q in starts[~follows].tolist():
        if t and q:
            yield max(0, t - WINDOW // 2), t, max(0, q - WINDOW // 2), q
