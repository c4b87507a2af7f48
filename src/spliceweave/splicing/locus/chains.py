"""Where in the genome each graph may belong: seeds and chains along the walks that cover it."""

import math
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple, Self

import numpy as np

from spliceweave.core.arrays import Floats, Int64s
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.seeding.chain import ChainCosts, chain_hsps
from spliceweave.seeding.hsps import Hsps, find_hsps
from spliceweave.splicing.dp.model import one_bit
from spliceweave.splicing.settings import IndexedGenome, SplicingSettings, seeding_for
from spliceweave.splicing.tunables import (
    CHAIN_INTRON_BITS,
    CHAIN_LOOKBACK,
    FURTHER_PART_BITS,
    LONGEST_GAP,
    MOST_CHAINS,
    MOST_COPIES,
    NEARER_COPY_SHARE,
    RUNNER_UP_SHARE,
)


class Chain(NamedTuple):
    """HSPs of one walk, as `(walk position, strand position, length)`, with their extent."""

    walk: int
    score: float
    contig: int
    reverse: bool
    query_start: int
    query_end: int
    start: int
    end: int
    matches: Int64s

    @classmethod
    def of(cls, walk: int, score: float, contig: int, reverse: bool, matches: Int64s) -> Self:
        """Measure a chain's extent."""
        query_start, start, _ = matches[0].tolist()
        query_last, last, length = matches[-1].tolist()
        query_end, end = query_last + length, last + length
        return cls(walk, score, contig, reverse, query_start, query_end, start, end, matches)


@dataclass
class Locus:
    """A stretch of one strand, with a chain for each walk that has one there."""

    contig: int
    reverse: bool
    start: int
    end: int
    chains: list[Chain] = field(default_factory=list)

    def overlaps(self, other: "Locus | Chain") -> bool:
        """Tell whether the two share a stretch of one strand."""
        same_strand = (self.contig, self.reverse) == (other.contig, other.reverse)
        return same_strand and self.start < other.end and other.start < self.end


def chance_bits(genome_size: int, query_length: Int64s) -> Floats:
    """Return about the best score, in bits, that an unrelated query reaches on either strand."""
    return np.log2(2.0 * max(genome_size, 1) * np.maximum(query_length, 1))


class ChainFinder:
    """Seeds and chains sequences against one genome."""

    def __init__(
        self,
        reference: IndexedGenome,
        scoring: Scoring,
        settings: SplicingSettings,
        longest_known: int,
    ) -> None:
        (self._genome, self._index), self._table = reference, scoring.table()
        self._bit = bit = one_bit(scoring)
        self._seeding = seeding_for(settings, self._index, bit)
        self._copies = math.ceil(MOST_COPIES * settings.effort)
        self._costs = ChainCosts(
            scoring.gap_open,
            scoring.gap_extend,
            intron=CHAIN_INTRON_BITS * bit,
            doubling=bit,
            min_intron=settings.min_intron,
            max_target_gap=max(settings.max_intron, longest_known + LONGEST_GAP),
            max_query_gap=LONGEST_GAP,
            lookback=round(CHAIN_LOOKBACK * settings.effort),
            nearer_copy=NEARER_COPY_SHARE,
        )

    def chains(self, walks: Sequences) -> tuple[list[list[Chain]], Int64s]:
        """Return each walk's chains, best first, and how many of its seeds were too frequent."""
        hsps, skipped = find_hsps(self._index, self._genome, walks, self._table, self._seeding)
        contigs = self._along_strands(hsps, walks)
        groups = (hsps["query"] * len(self._genome) + contigs) * 2 + hsps["reverse"]
        found = chain_hsps(hsps, groups, self._costs)
        firsts = found.members[found.offsets[:-1]]  # The first HSP of each chain.
        owners, reverse = hsps["query"][firsts], hsps["reverse"][firsts]
        matches = np.column_stack((hsps["query_start"], hsps["target_start"], hsps["length"]))
        kept: list[list[Chain]] = [[] for _ in range(len(walks))]
        for number in self._promising(found.scores, owners, walks.lengths).tolist():
            chain = Chain.of(
                int(owners[number]),
                float(found.scores[number]),
                int(contigs[firsts[number]]),
                bool(reverse[number]),
                matches[found.members_of(number)],
            )
            if self._competes(chain, kept[chain.walk]):
                kept[chain.walk].append(chain)
        return kept, skipped

    def _promising(self, scores: Floats, owners: Int64s, lengths: Int64s) -> Int64s:
        """List each walk's best chain, and then those that rival it or are far beyond chance."""
        order = np.lexsort((-scores, owners))
        scores, owners = scores[order], owners[order]
        leaders = np.searchsorted(owners, owners)  # Where the best chain of the same walk stands.
        places = np.arange(len(order)) - leaders
        chance = chance_bits(len(self._genome.codes), lengths)[owners]
        rivalling = RUNNER_UP_SHARE * scores[leaders] / self._bit
        least = self._bit * np.clip(rivalling, chance, chance + FURTHER_PART_BITS)
        return order[(places == 0) | ((places < MOST_CHAINS) & (scores >= least))]

    def is_crowded(self, chains: list[Chain]) -> bool:
        """Tell whether a walk has as many whole copies as are kept, so that it may have more."""
        if len(chains) < self._copies:
            return False
        walks = (list(own) for _, own in groupby(chains, attrgetter("walk")))
        rivals = (sum(c.score >= RUNNER_UP_SHARE * own[0].score for c in own) for own in walks)
        return max(rivals) >= self._copies

    def _along_strands(self, hsps: Hsps, walks: Sequences) -> Int64s:
        """Turn the genome round instead of the walk, in place, and return each HSP's contig."""
        offsets, reverse = self._genome.offsets, hsps["reverse"]
        starts, lengths = hsps["target_start"], hsps["length"]
        contigs = np.searchsorted(offsets, starts, side="right") - 1
        turned = walks.lengths[hsps["query"]] - hsps["query_start"] - lengths
        hsps["query_start"][reverse] = turned[reverse]
        hsps["target_start"] = np.where(
            reverse, offsets[contigs + 1] - starts - lengths, starts - offsets[contigs]
        )
        return contigs

    def _competes(self, chain: Chain, better: list[Chain]) -> bool:
        copies = 0
        for other in better:
            shared = min(chain.query_end, other.query_end) - max(
                chain.query_start, other.query_start
            )
            if 2 * shared > chain.query_end - chain.query_start:
                rival = other.score * shared / (other.query_end - other.query_start)
                copies += 1
                if chain.score < RUNNER_UP_SHARE * rival or copies == self._copies:
                    return False
        return True


def gather_loci(chains: list[Chain]) -> list[Locus]:
    """Gather the chains of one graph's walks where they overlap in the genome."""
    loci: list[Locus] = []
    for chain in chains:
        nearest, most = None, 0.0
        for locus in loci:
            if locus.overlaps(chain) and locus.chains[-1].walk != chain.walk:
                shared = min(locus.end, chain.end) - max(locus.start, chain.start)
                share = shared / (max(locus.end, chain.end) - min(locus.start, chain.start))
                if share > most:
                    nearest, most = locus, share
        if nearest is None:
            loci.append(nearest := Locus(chain.contig, chain.reverse, chain.start, chain.end))
        nearest.start, nearest.end = (
            min(nearest.start, chain.start),
            max(nearest.end, chain.end),
        )
        nearest.chains.append(chain)
    return loci
