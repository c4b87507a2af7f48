"""Splice signals, learned from all of a run's junctions.

Each base depends on the one before it, and a true site may show no signal at all. A site is scored
by a model that has not seen it, so a wrong junction cannot vouch for itself. The log odds are then
scaled so as to pick the true sites best from among the same motifs nearby.
"""

from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Flags, Floats, Int64s
from spliceweave.core.bases import MASKED, Codes, N, T, plain
from spliceweave.core.jit import kernel
from spliceweave.splicing.realign.tunables import (
    CONTEXT_PRIOR,
    RIVAL_REACH,
    SIGNAL_PRIOR,
    WEAK_SITE_SHARE,
)

_FOLDS = 8
_SCALES = np.linspace(0.4, 1, 7)
_MOST_CONTESTS = 1000


class SiteKind(NamedTuple):
    """How many bases a signal reads before its site and after it, and where its motif starts."""

    before: int
    after: int
    motif_at: int

    @property
    def motif(self) -> slice:
        """The motif's two places."""
        return slice(self.motif_at, self.motif_at + 2)

    def widened(self, scores: Floats, before: int, after: int) -> Floats:
        """Pad the scores of a narrower signal with zeros."""
        return np.pad(scores, ((self.before - before, self.after - after), (0, 0)))

    def read(self, genome: Codes, positions: Int64s, minus: Flags) -> Codes:
        """Read the bases around sites, which lie between two bases, along each one's gene."""
        sites = np.empty((len(positions), self.before + self.after), np.uint8)
        _read(np.asarray(genome), np.array(positions), np.array(minus), self.before, sites)
        return sites


DONOR, ACCEPTOR = SiteKind(5, 10, 5), SiteKind(28, 3, 26)


def signal_bits(signal: Floats, sites: Codes, positions: Int64s) -> Floats:
    """Score sites. A signal holds log odds by `[fold, place, base before, base]`."""
    bits = np.empty(len(sites))
    _add_up(signal, sites, positions % _FOLDS, bits)
    return np.asarray(np.log2((1 - WEAK_SITE_SHARE) * np.exp2(bits) + WEAK_SITE_SHARE))


def learn_signal(
    kind: SiteKind, genome: Codes, positions: Int64s, minus: Flags, start: Floats
) -> Floats:
    """Lean each conditional share on the plain one, and that on the log odds to `start` from."""
    positions, firsts = np.unique(positions, return_index=True)
    sites, pairs = kind.read(genome, positions, minus[firsts]), _neighbours(genome)
    shares, by_chance = _normalised(pairs.sum(axis=0)), _normalised(pairs)
    counts = np.zeros((_FOLDS, sites.shape[1], N + 1, N + 1))
    np.add.at(
        counts, (positions[:, None] % _FOLDS, np.arange(sites.shape[1]), _before(sites), sites), 1
    )
    counts = counts.sum(axis=0) - counts
    plainly = counts[..., :N].sum(axis=2) + SIGNAL_PRIOR * _normalised(np.exp2(start) * shares)
    expected = _normalised(_normalised(plainly)[:, :, None] * by_chance / shares)
    signal = np.zeros_like(counts)
    signal[..., :N, :N] = np.log2(
        _normalised(counts[..., :N, :N] + CONTEXT_PRIOR * expected) / by_chance
    )
    signal[:, kind.motif] = 0  # It has its own cost.
    some = slice(None, None, len(sites) // _MOST_CONTESTS + 1)
    return signal * _best_scale(kind, signal, genome, positions[some], minus[firsts][some])


@kernel
def _read(genome: Codes, positions: Int64s, minus: Flags, before: int, sites: Codes) -> None:
    for row in range(len(sites)):
        for place in range(sites.shape[1]):
            at = positions[row] + (before - 1 - place if minus[row] else place - before)
            base = min(genome[min(max(at, 0), len(genome) - 1)] & (MASKED - 1), N)
            sites[row, place] = T - base if minus[row] and base < N else base


@kernel
def _add_up(signal: Floats, sites: Codes, folds: Int64s, bits: Floats) -> None:
    for row in range(len(sites)):
        total, before = 0.0, np.uint8(N)
        for place in range(sites.shape[1]):
            total += signal[folds[row], place, before, sites[row, place]]
            before = sites[row, place]
        bits[row] = total


def _best_scale(
    kind: SiteKind, signal: Floats, genome: Codes, positions: Int64s, minus: Flags
) -> float:
    shifts = np.arange(-RIVAL_REACH, RIVAL_REACH + 1)
    owners = np.repeat(np.arange(len(positions)), len(shifts))
    near = (positions[:, None] + shifts).ravel()
    sites = kind.read(genome, near, minus[owners])
    is_true = near == positions[owners]
    rivals = (sites[:, kind.motif] == sites[is_true][owners, kind.motif]).all(axis=1)

    def fit(scale: float) -> float:
        odds = np.exp2(signal_bits(scale * signal, sites[rivals], near[rivals]))
        chances = odds[is_true[rivals]] / np.bincount(owners[rivals], odds)
        return float(np.log(chances).sum() - SIGNAL_PRIOR * (1 - scale) ** 2 / 2)

    return float(max(_SCALES, key=fit))


def _neighbours(genome: Codes) -> Floats:
    """Count neighbouring bases on both strands, at evenly spread positions."""
    step = max(1, len(genome) // 50_000)
    firsts, seconds = plain(genome[:-1:step].copy()), plain(genome[1::step].copy())
    counts = np.bincount(firsts * (N + 1) + seconds, minlength=(N + 1) ** 2).reshape(N + 1, N + 1)
    return np.asarray(counts[:N, :N] + counts[:N, :N][::-1, ::-1].T + 1, np.float64)


def _before(sites: Codes) -> Codes:
    return np.hstack((np.full((len(sites), 1), N, np.uint8), sites[:, :-1]))


def _normalised(weights: Floats) -> Floats:
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))
