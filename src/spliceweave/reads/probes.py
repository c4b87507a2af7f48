"""Finding adapters through sequencing errors, by Myers's bit-parallel edit distance.

An adapter is cut into probes, so that it is found even where only a part of it is legible.
"""

from collections.abc import Sequence
from functools import cache
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Int64s
from spliceweave.core.bases import Codes, N, encode, reverse_complement
from spliceweave.core.jit import inner
from spliceweave.reads.polya import EndView, base_of

END_ZONE = 200  # Adapters, barcodes and all lie within this many bases of an end.
PROBE_LENGTH = 32
SEED_LENGTH = 9

# How often a random position may match a probe: near an end, and anywhere in a read.
_CHANCE_AT_END, _CHANCE_INSIDE = 1.5e-6, 1e-9
_WAYS_TO_EDIT = 6  # About so many different strings come of one edit at one place.


class Probes(NamedTuple):
    """The probes of a library's adapters.

    Attributes:
        masks: For each probe and base, a bit for each place where the probe has that base.
        adapter: The number of each probe's adapter.
        outside: The bases of that adapter that lie outside the probe.
        seeds: For each k-mer, 1 + a probe that has it, negated for the other strand, or else 0.
        edits_at_end: For each length, the most edits that a match may have, or -1.
    """

    masks: Int64s
    lengths: Int64s
    adapter: Int64s
    outside: Int64s
    seeds: NDArray[np.int16]
    edits_at_end: Int64s
    edits_inside: Int64s


def make_probes(adapters: Sequence[str]) -> Probes:
    """Tile each adapter with probes, from its inner end outwards."""
    tiles = [
        (number, max(end - PROBE_LENGTH, 0))
        for number, text in enumerate(adapters)
        for end in range(len(text), 0, -PROBE_LENGTH)
    ]
    masks, lengths = np.zeros((len(tiles), N + 1), np.int64), np.zeros(len(tiles), np.int64)
    seeds = np.zeros(4**SEED_LENGTH, np.int16)
    for probe, (number, start) in enumerate(tiles):
        codes = encode(adapters[number][start : start + PROBE_LENGTH])
        lengths[probe] = len(codes)
        np.add.at(masks[probe], codes, 1 << np.arange(len(codes)))
        seeds[_seeds_of(codes)] = probe + 1
        seeds[_seeds_of(reverse_complement(codes))] = -(probe + 1)
    numbers, starts = np.array(tiles, np.int64).reshape(-1, 2).T.copy()
    limits = _most_edits(_CHANCE_AT_END), _most_edits(_CHANCE_INSIDE)
    return Probes(masks, lengths, numbers, starts, seeds, *limits)


def _seeds_of(codes: Codes) -> Int64s:
    return np.convolve(codes, 4 ** np.arange(SEED_LENGTH), "valid").astype(np.int64)


@cache
def _most_edits(chance: float) -> Int64s:
    def is_unlikely(length: int, edits: int) -> bool:
        return bool(comb(length, edits) * _WAYS_TO_EDIT**edits <= chance * 4**length)

    lengths = range(PROBE_LENGTH + 1)
    return np.array([sum(is_unlikely(n, edits) for edits in range(n)) - 1 for n in lengths])


@inner
def match_probe(probes: Probes, probe: int, view: EndView, stop: int, limits: Int64s) -> int:
    """Return where the innermost match within `stop` bases ends, or 0 if there is none.

    The view may begin in the middle of the probe. `limits` gives the edits for each length.
    """
    length = probes.lengths[probe]
    rising = falling = edits = 0  # The bits mark where the DP's column rises and falls by 1.
    end, fewest = 0, 0
    for at in range(min(stop, view.length)):
        equal = probes.masks[probe, base_of(view, at)]
        vertical = equal | falling
        horizontal = (((equal & rising) + rising) ^ rising) | equal
        up, down = falling | ~(horizontal | rising), rising & horizontal
        edits += (up >> length - 1 & 1) - (down >> length - 1 & 1)
        up, down = up << 1, down << 1
        rising, falling = down | ~(vertical | up), up & vertical
        if edits <= limits[min(at + 1, length)]:
            is_another = end == 0 or at - end >= length // 2
            if is_another or edits <= fewest:
                end, fewest = at + 1, edits
    return end
