"""Where RNAs truly start and end: where more reads do than truncation would bring about."""

from typing import NamedTuple

import numpy as np

from spliceweave.annotation.background import Background
from spliceweave.annotation.evidence import Evidence, best_of_each
from spliceweave.annotation.introns import OVERHANG, Introns
from spliceweave.core.arrays import Flags, Int64s
from spliceweave.core.sequences import offsets_of, ranges
from spliceweave.splicing.coverage import Depth

REACH = 25  # Ends that lie no further than this from a place count as being there.

# What is expected in a window, of a run that is too small to tell.
_TRUNCATION = Background(rate=0.02, real=0.005)
_STRAY_TAILS = Background(rate=0.001, real=0.005)
_PILE = 0.2  # The most reads that stop short of a junction, for each that crosses it.
_MOSTLY, _PRIOR_READS = 0.6, 20  # Too few reads to tell are taken as whole.
_STRAYS = 50  # One in so many ends may lie beyond the end of a piece.


class Peak(NamedTuple):
    """The place where most of some reads end, their number there, and of those that go beyond."""

    position: int
    reads: int
    beyond: int
    background: Background


class Terminus(NamedTuple):
    """One end of a group of reads.

    Attributes:
        position: Their usual end if they have one, and else as far as they reach.
        peaks: One for each kind of read that can prove an end.
        passing: All reads of the locus that go beyond `position`.
    """

    position: int
    peaks: tuple[Peak, ...]
    passing: int

    def belief(self, others: int) -> float:
        """Return the probability that RNAs end here, if so many other reads go on."""
        best = 0.0
        for _, reads, beyond, background in self.peaks:
            best = max(best, background.belief(reads, beyond + others))
        return best


class ReadEnds:
    """The 5′ or the 3′ ends of all reads. Inside, positions are mirrored to grow outwards."""

    def __init__(self, evidence: Evidence, introns: Introns, depth: Depth, sign: int) -> None:
        rows, self.sign, self.depth = evidence.rows, sign, depth
        if sign > 0:
            self.tips, sites = evidence.ends[evidence.lasts], introns.starts
            is_marked, is_plain, expected = rows["tailed"], ~rows["primed"], _STRAY_TAILS
        else:
            self.tips, sites = -evidence.starts[evidence.firsts], -introns.ends
            is_marked, is_plain, expected = (
                rows["headed"],
                np.ones(len(rows), np.bool_),
                _TRUNCATION,
            )
        self._sorted = np.sort(self.tips)
        # Ends pile up before a junction, since a few bases of the next exon cannot be aligned.
        piles = np.diff(self._sorted.searchsorted([sites - OVERHANG + 1, sites + 1]), axis=0)[0]
        sites = np.sort(sites[introns.is_used & (piles <= _PILE * introns.reads + 1)])
        is_clear = sites.searchsorted(self.tips) == sites.searchsorted(self.tips + OVERHANG)
        # In a sample whose reads mostly have a tail or an adapter, an end without one is broken.
        samples = rows["sample"]
        is_usual = (2 * np.bincount(samples, is_marked) > np.bincount(samples))[samples]
        is_plain = is_plain & ~is_usual & self._are_mostly_whole(samples)
        kinds = (is_clear & is_marked, expected), (is_clear & is_plain, _TRUNCATION)
        self.witnesses = [
            (flags, self._fit(flags, background)) for flags, background in kinds if flags.any()
        ]

    def _are_mostly_whole(self, samples: Int64s) -> Flags:
        """Tell for each read whether most of its sample's end where few others go on.

        ESTs do not. Those that start together end together too, but only for their length.
        """
        tips, inverse = np.unique(self.tips, return_inverse=True)  # Sorted ones are found faster.
        bounds = self._sorted.searchsorted([tips - REACH, tips + REACH + 1])
        is_whole = (bounds[1] - bounds[0] > self._passing(tips))[inverse]
        shares = (np.bincount(samples, is_whole) + _PRIOR_READS) / (
            np.bincount(samples) + _PRIOR_READS
        )
        return np.greater(shares[samples], _MOSTLY)

    def _covering(self, tips: Int64s) -> Int64s:
        """Count the reads that have the base just inside each place."""
        return self.depth.at(self.sign * tips - (self.sign > 0))

    def _passing(self, tips: Int64s) -> Int64s:
        stopping = self._sorted.searchsorted([tips, tips + REACH + 1])
        return np.asarray(np.maximum(self._covering(tips) - (stopping[1] - stopping[0]), 0))

    def _fit(self, flags: Flags, expected: Background) -> Background:
        """Learn the noise from windows that tile the exons, where some read goes on."""
        width = 2 * REACH
        lefts, rights = np.sort(self.sign * np.stack(self.depth.blocks()), axis=0)
        blocks, steps = ranges(0 * lefts, (rights - lefts) // width)
        edges = lefts[blocks] + width * (steps + 1)
        bounds = np.sort(self.tips[flags]).searchsorted([edges - width, edges])
        ending, passing = bounds[1] - bounds[0], self._covering(edges)
        return expected.fitted(ending[passing > 0], passing[passing > 0])

    def borders(self, least: float) -> Int64s:
        """Return a place just beyond each true end at which most of the reads stop."""
        found = [np.empty(0, np.int64)]
        for flags, background in self.witnesses:
            tips = np.sort(self.tips[flags])
            places = np.unique(tips)
            ending = tips.searchsorted(places + REACH + 1) - tips.searchsorted(places - REACH)
            passing = self._passing(places)
            found.append(
                places[(ending > passing) & (background.beliefs(ending, passing) >= least)]
            )
        places = np.unique(np.concatenate(found))
        is_outermost = np.diff(places, append=places[-1:] + 2 * REACH) > REACH
        return self.sign * (places[is_outermost] + REACH)

    def of_groups(self, groups: Int64s) -> list[Terminus]:
        """Sum up the ends of each group of reads. Groups are numbered from 0, without gaps."""
        order = np.lexsort((self.tips, groups))
        groups, tips, sizes = groups[order], self.tips[order], np.bincount(groups)
        stops = offsets_of(sizes)[1:]
        # On this scale the groups follow each other, and no window holds two.
        steps = np.minimum(np.diff(tips, prepend=0), REACH + 1)
        steps[stops - sizes] = REACH + 1
        scale = np.cumsum(steps)
        lows, highs = scale.searchsorted(scale - REACH), scale.searchsorted(scale + REACH + 1)
        positions, peaks = tips[stops - 1 - sizes // _STRAYS], []
        for flags, background in self.witnesses[::-1]:
            sums = offsets_of(flags[order])
            ending = (sums[highs] - sums[lows]) * flags[order]
            best = best_of_each(groups, ending, tips)
            middle = sums.searchsorted((sums[lows[best]] + sums[highs[best]]) // 2 + 1) - 1
            places = tips[np.clip(middle, stops - sizes, stops - 1)]
            ending, beyond = ending[best], stops - highs[best]
            is_usual = (ending > beyond) & (background.beliefs(ending, beyond) > 0.5)
            positions = np.where(is_usual, places, positions)
            columns = (self.sign * places).tolist(), ending.tolist(), beyond.tolist()
            peaks.append([Peak(*row, background) for row in zip(*columns, strict=True)])
        outcomes = (self.sign * positions).tolist(), self._passing(positions).tolist()
        return [
            Terminus(position, tuple(own), passing)
            for position, passing, *own in zip(*outcomes, *peaks, strict=True)
        ]
