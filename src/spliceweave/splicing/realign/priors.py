"""The odds, before any read is seen, that a stretch of the genome is an intron.

This is the intron model of the scores, made richer from all of a run's junctions: it has better
`signals`, and lengths follow their own histogram. With few junctions it is much the same.
"""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Flags, Floats, Int64s, Records
from spliceweave.core.bases import A, Codes, G, encode
from spliceweave.core.scoring import ACCEPTOR_SPAN, DONOR_SPAN, IntronScoring, MotifCosts
from spliceweave.splicing.realign.signals import ACCEPTOR, DONOR, learn_signal, signal_bits
from spliceweave.splicing.realign.tunables import (
    LENGTH_PRIOR,
)

_BINS_PER_DOUBLING = 16
_LENGTH_EDGES = 2 ** (np.arange(32 * _BINS_PER_DOUBLING) / _BINS_PER_DOUBLING)
_NEAR_MOTIFS = 12  # Those that differ from GT-AG in one base.


class IntronPrior(NamedTuple):
    """Costs and scores in bits.

    Attributes:
        donor: With `acceptor`, as `signals` has them.
        lengths: The log₂ density at each of `_LENGTH_EDGES`.
    """

    motifs: MotifCosts
    donor: Floats
    acceptor: Floats
    lengths: Floats

    def of_lengths(self, lengths: Int64s) -> Floats:
        """Return the log₂ chance of each length."""
        return np.interp(np.log2(lengths), np.log2(_LENGTH_EDGES), self.lengths)

    def of(self, genome: Codes, junctions: Records) -> Floats:
        """Return the log₂ odds of introns with these starts, ends and strands."""
        donors, acceptors, minus = _sites(junctions)
        at_donors, at_acceptors = (
            DONOR.read(genome, donors, minus),
            ACCEPTOR.read(genome, acceptors, minus),
        )
        motifs = [*at_donors[:, DONOR.motif].T, *at_acceptors[:, ACCEPTOR.motif].T]
        gt_ag, gc_ag, at_ac = (
            sum(found != base for found, base in zip(motifs, encode(motif), strict=True))
            for motif in ("GTAG", "GCAG", "ATAC")
        )
        # Half of the introns with another motif are one base from GT-AG, and keep its signals.
        near = self.motifs.other + 1 - np.log2(4**4 / _NEAR_MOTIFS)
        kinds = [gt_ag == 0, gc_ag == 0, gt_ag == 1]
        costs = np.select(kinds, [self.motifs.gt_ag, self.motifs.gc_ag, near], np.inf)
        with_signals = signal_bits(self.donor, at_donors, donors) - costs
        with_signals += signal_bits(self.acceptor, at_acceptors, acceptors)
        without = np.where(at_ac == 0, -self.motifs.at_ac, -self.motifs.other - 1)
        lengths = self.of_lengths(junctions["end"] - junctions["start"])
        return np.asarray(np.logaddexp2(with_signals, without) + lengths)


def learn_prior(introns: IntronScoring, genome: Codes, trusted: Records) -> IntronPrior:
    """Refine intron scores, which are in bits, by junctions that are beyond doubt."""
    donors, acceptors, minus = _sites(trusted)
    usual = DONOR.read(genome, donors, minus)[:, DONOR.motif_at] == G
    usual &= (ACCEPTOR.read(genome, acceptors, minus)[:, ACCEPTOR.motif] == (A, G)).all(axis=1)
    donor = DONOR.widened(introns.donor, *DONOR_SPAN)
    acceptor = ACCEPTOR.widened(introns.acceptor, *ACCEPTOR_SPAN[::-1])
    return IntronPrior(
        introns.motifs,
        learn_signal(DONOR, genome, donors[usual], minus[usual], donor),
        learn_signal(ACCEPTOR, genome, acceptors[usual], minus[usual], acceptor),
        _learn_lengths((trusted["end"] - trusted["start"])[usual], introns),
    )


def _sites(junctions: Records) -> tuple[Int64s, Int64s, Flags]:
    """Return the donors, the acceptors, and whether each gene runs against the genome."""
    starts, ends, minus = junctions["start"], junctions["end"], junctions["strand"] < 0
    return np.where(minus, ends, starts), np.where(minus, starts, ends), minus


def _learn_lengths(lengths: Int64s, introns: IntronScoring) -> Floats:
    """Smooth a histogram of log lengths, the more so the fewer there are."""
    edges = _LENGTH_EDGES
    pieces = [
        np.where(edges >= shortest, -cost - slope * (edges - shortest), -cost - 8)
        for shortest, cost, slope in introns.lengths
    ]
    before = np.logaddexp2.reduce(pieces, axis=0)
    bins = np.rint(np.log2(lengths) * _BINS_PER_DOUBLING).astype(np.int64)
    spread = _BINS_PER_DOUBLING / 2 / max(len(lengths), 1) ** 0.2
    bell = np.exp(-0.5 * (np.arange(-24, 25) / spread) ** 2)
    counts = np.convolve(np.bincount(bins, minlength=len(edges)), bell / bell.sum(), "same")
    seen = np.log2(counts / np.gradient(edges) + 1e-300)
    total = len(lengths) + LENGTH_PRIOR
    return np.asarray(np.logaddexp2(seen, before + np.log2(LENGTH_PRIOR)) - np.log2(total))
