"""What one sequence says for itself: codon usage, splice sites, starts and stops.

Every figure here is a rounded consensus or a prior.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Floats
from spliceweave.core.bases import A, C, Codes, G, N, T
from spliceweave.genefinding.codons import (
    BASES,
    IS_STOP,
    START_CODON,
    UNKNOWN_CODON,
    Usage,
    codon_usage,
    codons_ending,
)
from spliceweave.genefinding.guide import moving_sum
from spliceweave.genefinding.table import BETWEEN, Track, to_units

# Percentages of A, C, G and T by place, counted from the first base after the junction.
_DONOR = {
    -3: (33, 37, 18, 12), -2: (62, 11, 12, 15), -1: (10, 3, 80, 7),
    2: (55, 3, 39, 3), 3: (70, 8, 12, 10), 4: (8, 6, 80, 6), 5: (17, 16, 20, 47),
}  # fmt: skip
_ACCEPTOR = {
    **dict.fromkeys(range(-20, -14), (17, 30, 15, 38)),
    **dict.fromkeys(range(-14, -4), (9, 33, 10, 48)),
    -3: (5, 68, 1, 26), 0: (25, 14, 50, 11),
}  # fmt: skip
_KOZAK = {-3: (50, 8, 36, 6), -2: (30, 40, 17, 13), -1: (22, 44, 26, 8), 3: (22, 15, 48, 15)}
_UNLIKE_CONSENSUS = 0.02
_GC_DONORS = 0.008

# Priors in bits. One base in 150 of a gene ends an exon, and one in 4,000 of an intron ends that.
# Only short exons are ever in doubt, and they are 8 times rarer than those rates imply.
_DONOR_PRIOR, _ACCEPTOR_PRIOR, _START_PRIOR, _STOP_PRIOR = 7.0, 15.0, 14.0, 9.0
_CODON_PRIOR = 0.03
_UNKNOWN_CODON_SCORE = -1.0
_BLOCK, _BLOCKS_AROUND = 50, 21


class Signals(NamedTuple):
    """Log odds in bits at each place between bases, and -inf where the signal is lacking.

    Attributes:
        codons: The codon that ends here.
        background: The chance of each triplet, for each block of the sequence.
    """

    codons: NDArray[np.int32]
    background: Floats
    donors: Floats
    acceptors: Floats
    starts: Floats
    stops: Floats

    def content(self, usage: Usage) -> Floats:
        """Score the codon that ends at each place, against the triplets around it."""
        with np.errstate(divide="ignore"):
            bits = np.log2(codon_usage(self.background, usage) / self.background)
        bits = np.pad(bits, ((0, 0), (0, 1)), constant_values=_UNKNOWN_CODON_SCORE)
        return bits[np.arange(len(self.codons)) // _BLOCK, self.codons]


def read_signals(codes: Codes) -> Signals:
    """Score every signal of a sequence of plain codes, against the composition around it."""
    codons = codons_ending(codes)
    blocks = np.arange(len(codons)) // _BLOCK
    counts = np.bincount(blocks * 65 + codons, minlength=(blocks[-1] + 1) * 65).reshape(-1, 65)
    pairs = moving_sum(counts[:, :UNKNOWN_CODON], _BLOCKS_AROUND).reshape(-1, 4, 4, 4).sum(axis=1)
    # Pooled with the other strand, so that a gene's own bias does not pass for background.
    pairs = pairs + pairs[:, ::-1, ::-1].transpose(0, 2, 1) + 10
    singles = pairs.sum(axis=2) / pairs.sum(axis=(1, 2))[:, None]
    following = pairs / pairs.sum(axis=2, keepdims=True)
    first, second, third = BASES.T
    background = singles[:, first] * following[:, first, second] * following[:, second, third]

    margin = 20
    padded = np.pad(codes, margin, constant_values=N)

    def base(offset: int) -> Codes:
        return padded[margin + offset :][: len(codons)]

    def consensus(places: Mapping[int, tuple[int, ...]], shift: int = 0) -> Floats:
        odds = np.ones(len(codons))
        for offset, percentages in places.items():
            ratios = np.pad(
                np.array(percentages) / 100 / singles, ((0, 0), (0, 1)), constant_values=1
            )
            odds *= ratios[blocks, base(offset + shift)]
        return np.log2((1 - _UNLIKE_CONSENSUS) * odds + _UNLIKE_CONSENSUS)

    def where(present: NDArray[np.bool_], bits: Floats | float) -> Floats:
        return np.where(present, bits, -np.inf)

    two_bases, three_bases = 4, 6
    rarity = np.where(base(1) == C, np.log2(_GC_DONORS), 0)
    is_donor = (base(0) == G) & np.isin(base(1), (T, C))
    is_acceptor = (base(-2) == A) & (base(-1) == G)
    stop_follows = np.append(IS_STOP[codons], [False] * 3)[3:]
    return Signals(
        codons,
        background,
        where(is_donor, two_bases + rarity + consensus(_DONOR)),
        where(is_acceptor, two_bases + consensus(_ACCEPTOR)),
        where(codons == START_CODON, three_bases + consensus(_KOZAK, -3)),
        where(stop_follows, three_bases - np.log2(3)),
    )


def make_track(signals: Signals, earnings: Floats, usage: Usage, distance: float) -> Track:
    """Lay signals out for the table, less what each coding base earns in the guide alignment."""
    codons, places = signals.codons, np.arange(len(signals.codons))
    # The two sequences are one witness as long as they are alike, and two when long apart.
    weight = 1 - math.exp(-distance) / 2
    totals = np.pad(np.cumsum(np.append(0, earnings)), 3, mode="edge")

    def earned(start: int, end: int) -> Floats:
        return totals[places + 3 + end] - totals[places + 3 + start]

    def weighed(bits: Floats, prior: float) -> Floats:
        return weight * bits - prior / 2

    all_donors = weighed(signals.donors, _DONOR_PRIOR)
    all_acceptors = weighed(signals.acceptors, _ACCEPTOR_PRIOR)
    codon_ahead = np.append(codons, [UNKNOWN_CODON] * 3)[3:]
    exits, entries = np.empty((2, BETWEEN + 1, len(codons)))
    heads = np.zeros(exits.shape, np.int32)
    for phase in range(3):
        donors = np.append(all_donors, [-np.inf] * phase)[phase:]
        acceptors = np.append([-np.inf] * (3 - phase), all_acceptors)[: len(codons)]
        exits[phase] = np.where(codon_ahead == UNKNOWN_CODON, -np.inf, donors - earned(0, phase))
        entries[phase] = np.where(
            codons == UNKNOWN_CODON, -np.inf, acceptors - earned(phase - 3, 0)
        )
        heads[phase] = codon_ahead % UNKNOWN_CODON // 4 ** (3 - phase)
    exits[BETWEEN] = weighed(signals.stops, _STOP_PRIOR)
    entries[BETWEEN] = weighed(signals.starts, _START_PRIOR)
    own = weighed(signals.content(usage), _CODON_PRIOR) - earned(-3, 0)
    return Track(codons, to_units(own), to_units(exits), to_units(entries), heads)
