"""The introns that a corridor allows, as lists of donors and acceptors.

Sites are rare among the columns, so the recurrence visits only them. They come in *kinds*: one for
each motif and piece of length, and one for each known junction. An intron joins a donor to an
acceptor of its kind, and scores the sum of the two, as in `dp.model`.
"""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Int32s, Int64s, Records
from spliceweave.core.bases import encode
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.splicing.distant.corridor import Site
from spliceweave.splicing.distant.tunables import WEAKEST_SITE_BITS
from spliceweave.splicing.dp.columns import UNUSED
from spliceweave.splicing.dp.model import (
    END,
    IMPOSSIBLE,
    MAJOR,
    MINOR,
    START,
    base_at,
    signal_at,
)

SPLICE_SITE = np.dtype(
    [
        ("column", "i8"),
        ("score", "i8"),
        ("partners", "i8"),  # For an acceptor, the end of the donors that are far enough before it.
    ]
)
_MINOR_DONOR = tuple(encode("ATATCC").tolist())  # AT-AC has no learned signal, but is this strict.
_MINOR_DONOR_BITS = 8  # What its four further bases say.


class Splices(NamedTuple):
    """Kind k has `donors[kinds[k, START]:kinds[k + 1, START]]`, and so for acceptors and END."""

    donors: Records
    acceptors: Records
    kinds: Int64s


@kernel
def find_splices(site: Site, positions: Int32s) -> Splices:
    """List the sites in these columns."""
    jumps, known = site.model.jumps, site.junctions
    major, counts = np.empty((2, len(positions)), SPLICE_SITE), np.zeros(2, np.int64)
    minor, minor_counts = np.empty((2, len(positions)), SPLICE_SITE), np.zeros(2, np.int64)
    _read_sites(site, positions, major, counts, minor, minor_counts)

    room = len(jumps) * (max(counts[0], counts[1]) + max(minor_counts[0], minor_counts[1]))
    sites = np.empty((2, room + len(known)), SPLICE_SITE)
    kinds, kind = np.zeros((2 * len(jumps) + len(known) + 1, 2), np.int64), 0
    for turn in range(2 * len(jumps)):
        jump, is_minor = jumps[turn // 2], turn % 2
        own, sizes = (minor, minor_counts) if is_minor else (major, counts)
        if jump.family != MAJOR or not sizes[START]:
            continue
        for side in range(2):
            kinds[kind + 1, side] = kinds[kind, side] + sizes[side]
            for number in range(sizes[side]):
                new, column = sites[side, kinds[kind, side] + number], own[side, number].column
                ramp = int(jump.slope * positions[column])
                new.column = column
                new.score = own[side, number].score + (-ramp if side else ramp - jump.cost)
        donor = kinds[kind, START]
        for acceptor in sites[END, kinds[kind, END] : kinds[kind + 1, END]]:
            latest = positions[acceptor.column] - jump.shortest
            while (
                donor < kinds[kind + 1, START] and positions[sites[START, donor].column] <= latest
            ):
                donor += 1
            acceptor.partners = donor
        kind += 1
    for junction in known:
        donor, acceptor = sites[START, kinds[kind, START]], sites[END, kinds[kind, END]]
        donor.column, donor.score = _column_of(positions, junction.start), junction.score
        acceptor.column, acceptor.score = _column_of(positions, junction.end), 0
        acceptor.partners = kinds[kind, START] + 1
        if donor.column and acceptor.column:
            kinds[kind + 1, START], kinds[kind + 1, END] = acceptor.partners, kinds[kind, END] + 1
            kind += 1
    return Splices(sites[START], sites[END], kinds[: kind + 1])


@inner
def _read_sites(
    site: Site,
    positions: Int32s,
    major: Records,
    counts: Int64s,
    minor: Records,
    minor_counts: Int64s,
) -> None:
    """List the GT-AG sites whose signals are not hopeless, and the AT-AC ones."""
    model, strand, usual = site.model, site.strand, IMPOSSIBLE
    for motif in model.motifs[START, MAJOR]:
        usual = max(usual, motif)
    weakest = -WEAKEST_SITE_BITS * site.limits.bit
    minor_score = IMPOSSIBLE
    for kind in range(1, len(model.jumps)):
        if model.jumps[kind].family == MINOR:  # It costs the last piece of length, and its motif.
            minor_score = model.jumps[kind - 1].cost - model.jumps[kind].cost
            minor_score += _MINOR_DONOR_BITS * site.limits.bit
    for column in range(len(positions)):
        position = wide(positions[column])
        for side in range(2 * (position != UNUSED)):
            first = position - 2 * side
            pair = 5 * base_at(strand, first) + base_at(strand, first + 1)
            score = model.motifs[side, MAJOR, pair]
            if score != IMPOSSIBLE:
                score += signal_at(model, strand, side, position)
                major[side, counts[side]].column, major[side, counts[side]].score = column, score
                counts[side] += score >= weakest + (usual if side == START else 0)
            elif model.motifs[side, MINOR, pair] != IMPOSSIBLE:
                new = minor[side, minor_counts[side]]
                new.column, new.score = column, minor_score if side == START else 0
                is_site = _is_minor_donor(site, position) if side == START else minor_counts[START]
                minor_counts[side] += is_site > 0


@inner
def _is_minor_donor(site: Site, position: int) -> int:
    for base in _MINOR_DONOR:
        if base_at(site.strand, position) != base:
            return 0
        position += 1
    return 1


@inner
def _column_of(positions: Int32s, position: int) -> int:
    """Return a position's column, or 0 if it has none."""
    low, high = 0, len(positions)
    while low < high:
        middle = probe = (low + high) // 2
        while probe < high and positions[probe] == UNUSED:
            probe += 1
        if probe < high and positions[probe] == position:
            return probe
        low, high = (
            (probe + 1, high) if probe < high and positions[probe] < position else (low, middle)
        )
    return 0
