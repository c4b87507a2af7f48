"""Reaching the start or the stop codon of a gene whose end has diverged beyond alignment.

Each way to end the frame gets log odds, in bits: for its codons as coding DNA, for its length
against that of the relative's unaligned end, and for an intron if it crosses one.
"""

import math
from typing import NamedTuple

import numpy as np

from spliceweave.annotation.coding import CodingModel
from spliceweave.core.arrays import Flags, Floats, Int64s
from spliceweave.core.bases import COMPLEMENT, Codes, N, encode, plain
from spliceweave.splicing.realign.priors import IntronPrior
from spliceweave.splicing.realign.rivals import junctions_at

_START = encode("ATG") @ [25, 5, 1]
_ALIGNED_BITS = 1  # What an aligned codon adds to its being part of the gene.
_SLACK, _SLACK_SHARE = 3, 0.3  # In codons: how much the lengths of two ends differ.
_OUTLIER_SHARE, _OUTLIER_SLACK = 0.1, 60
_LEAK_BITS = 2  # For each ATG in frame that would come before the start.
_NEITHER_BITS = -6  # That the gene goes on in a way that is not tried.
_SHORT_EXON, _LONGEST_END = 30, 450  # An end may be longer than the relative's, but not by much.
_PROOF = 0.5  # The share of all odds that a further exon needs.


class Outwards(NamedTuple):
    """The bases of a gene from a codon's border outwards: to its 5′ end, or its 3′ end.

    Attributes:
        positions: On the contig. They pass over the model's introns, and run on beyond its end.
        aligned: How many of the first are aligned.
        missing: The bases that the relative's frame has beyond those.
    """

    contig: Codes
    strand: int
    to_start: bool
    positions: Int64s
    aligned: int
    missing: int


class _Reading(NamedTuple):
    """For the codon at each place outwards: the next stop in frame, and the bits before it."""

    bases: Codes
    is_start: Flags
    stops: Int64s
    totals: Floats


class Completer(NamedTuple):
    """What is known of a genome's coding DNA and introns."""

    coding: CodingModel
    introns: IntronPrior
    min_intron: int

    def complete(self, end: Outwards) -> Int64s | None:
        """Return the positions up to and including the start or stop codon, if one is likely."""
        reading = self._read(end)
        stop = int(reading.stops[0])
        if end.to_start:
            lasts = 3 * np.flatnonzero(reading.is_start[:stop:3])
            leaks = _LEAK_BITS * np.arange(len(lasts))[::-1]
        else:
            lasts, leaks = (
                np.array([stop] * (stop + 3 <= len(end.positions)), np.int64),
                np.zeros(1, np.int64),
            )
        direct = _before(end, reading, lasts) + _end_bits(end, lasts + 3) - leaks
        if not end.missing and end.aligned - 3 in lasts:  # The relative's own start or stop aligns.
            return end.positions[: lasts[direct.argmax()] + 3]
        ways, spliced = self._spliced(end, reading)
        neither = _before(end, reading, np.array([min(end.aligned, stop) // 3 * 3])) + _NEITHER_BITS
        total = np.logaddexp2.reduce(np.concatenate((direct, spliced, neither)))
        if len(spliced) and spliced.max() - total > math.log2(_PROOF):
            leaves, lands, last = ways[spliced.argmax()]
            return np.append(end.positions[:leaves], end.positions[lands : last + 3])
        if len(direct) and direct.max() > neither[0]:
            return end.positions[: lasts[direct.argmax()] + 3]
        return None

    def _read(self, end: Outwards) -> _Reading:
        bases = plain(end.contig[end.positions])
        bases = bases if end.strand > 0 else COMPLEMENT[bases]
        padded = np.append(bases, np.full(8 - len(bases) % 3, N))
        codons = _codons(np.stack((padded[:-2], padded[1:-1], padded[2:]), axis=1), end.to_start)
        places = np.arange(len(codons))
        closes = self.coding.is_stop[codons] | (places + 3 > len(bases))
        stops = np.minimum.accumulate(np.where(closes, places, len(places)).reshape(-1, 3)[::-1])
        bits = self.coding.codon_scores[codons].reshape(-1, 3) / math.log(2)
        return _Reading(
            bases, codons == _START, stops[::-1].ravel(), (bits.cumsum(0) - bits).ravel()
        )

    def _spliced(self, end: Outwards, reading: _Reading) -> tuple[Int64s, Floats]:
        """List the ways across one more intron, as `(leaves, lands, last codon)`, with bits."""
        bases, is_start, stops, totals = reading
        near, far = ("GA", "TG") if end.to_start else ("GT", "AG")
        exits, entries = _places_of(bases[: stops[0] + 4], near), _places_of(bases, far) + 2
        if abs(end.positions[-1] - end.positions[0]) >= len(bases):  # The model has one already.
            exits = exits[:0]
        leaves, lands = (
            each.ravel() for each in np.meshgrid(exits, entries[entries + 3 < len(bases)])
        )
        phases = leaves % 3
        firsts = lands + -phases % 3  # Of the whole codons beyond.
        lasts = stops[firsts]
        if end.to_start:
            starts = np.where(is_start, np.arange(len(is_start)), -1).reshape(-1, 3)
            lasts = np.maximum.accumulate(starts).ravel()[lasts]
        columns = np.arange(3) + np.where(
            np.arange(3) < phases[:, None], leaves[:, None], lands[:, None]
        )
        split = _codons(bases[columns - phases[:, None]], end.to_start)
        valid = (lands - leaves >= self.min_intron) & (firsts <= lasts) & (lasts + 3 <= len(bases))
        valid &= leaves + lasts - lands < min(
            end.aligned + 2 * end.missing + _SHORT_EXON, _LONGEST_END
        )
        valid &= (phases == 0) | ~self.coding.is_stop[split]
        leaves, lands, firsts, lasts = (each[valid] for each in (leaves, lands, firsts, lasts))

        sites = end.positions[leaves], end.positions[lands - 1]
        strands = np.full(len(leaves), end.strand)
        introns = junctions_at(np.minimum(*sites), np.maximum(*sites) + 1, strands)
        bits = self.introns.of(end.contig, introns) + _before(end, reading, leaves // 3 * 3)
        bits += totals[lasts] - totals[firsts] + _end_bits(end, leaves + lasts + 3 - lands)
        return np.column_stack((leaves, lands, lasts)), bits


def _codons(triplets: Codes | Int64s, backwards: bool) -> Int64s:
    return np.asarray(triplets @ ([1, 5, 25] if backwards else [25, 5, 1]))


def _places_of(bases: Codes, pair: str) -> Int64s:
    first, second = encode(pair)
    return np.flatnonzero((bases[:-1] == first) & (bases[1:] == second))


def _before(end: Outwards, reading: _Reading, places: Int64s) -> Floats:
    """Score the codons before each place, which must be in the gene's frame."""
    return reading.totals[places] + _ALIGNED_BITS * np.minimum(places, end.aligned) / 3


def _end_bits(end: Outwards, lengths: Int64s) -> Floats:
    """Score a start or a stop codon that makes the end this long."""
    off = np.abs(lengths - end.aligned - end.missing) / 3
    slacks = _SLACK + _SLACK_SHARE * end.missing / 3, _OUTLIER_SLACK
    usual, outlier = (np.exp(-off / slack) / (2 * slack) for slack in slacks)
    by_chance = 1 / 64 if end.to_start else 3 / 64
    return np.log2(((1 - _OUTLIER_SHARE) * usual + _OUTLIER_SHARE * outlier) / by_chance + 1e-300)
