"""Where in the genome each graph may belong: seeds and chains along the walks that cover it."""

import math
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter

import numpy as np

from spliceweave.core.arrays import Flags, Floats, Int64s, Records
from spliceweave.core.jit import kernel
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences, offsets_of, ranges
from spliceweave.seeding.chain import ChainCosts, chain_hsps
from spliceweave.seeding.hsps import Hsps
from spliceweave.splicing.distant.tunables import (
    DENSE_RIVAL_SHARE,
    MOST_WORDS_PER_BASE,
    NOISY_GAP_BITS,
    RESEEDED_BITS,
    RESEEDED_DIVERGENCE,
    RESEEDED_SHARE,
)
from spliceweave.splicing.distant.units import Units
from spliceweave.splicing.distant.words import WordSearch
from spliceweave.splicing.dp.model import one_bit
from spliceweave.splicing.locus.chain_table import CHAIN, Chain, ChainTable
from spliceweave.splicing.locus.regions import Reseeder
from spliceweave.splicing.locus.seeds import BaseSearch
from spliceweave.splicing.settings import (
    IndexedGenome,
    SplicingSettings,
    seed_shortfall,
)
from spliceweave.splicing.tunables import (
    CHAIN_INTRON_BITS,
    CHAIN_LOOKBACK,
    FURTHER_PART_BITS,
    LEAST_RIVAL_PART,
    LONGEST_GAP,
    MOST_CHAINS,
    MOST_COPIES,
    NEARER_COPY_SHARE,
    RUNNER_UP_SHARE,
)


@dataclass
class ChainedLocus:
    """A stretch of one strand, with a chain for each walk that has one there."""

    contig: int
    reverse: bool
    start: int
    end: int
    chains: list[Chain] = field(default_factory=list)

    def overlaps(self, other: "ChainedLocus | Chain") -> bool:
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
        self._genome, self._bases = reference.genome, BaseSearch(reference, scoring, settings)
        self._bit = bit = one_bit(scoring)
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
        shortfall = seed_shortfall(settings, reference.seeds)
        self._words, self._reseeder = None, None
        if scoring.codons and shortfall > 1:
            words = min(shortfall, MOST_WORDS_PER_BASE * settings.effort)
            self._words = WordSearch(reference, scoring, words, self._bases.seeding.max_occurrences)
        is_distant = settings.reseed and settings.divergence >= RESEEDED_DIVERGENCE
        is_distant &= scoring.gap_open + scoring.gap_extend >= NOISY_GAP_BITS * bit
        if scoring.codons or (is_distant and shortfall > 1):
            self._reseeder = Reseeder(self._genome, scoring, settings)

    def chains(self, walks: Sequences, units: list[Units] | None = None) -> ChainTable:
        """Return each walk's chains, as if it were a graph of its own.

        Args:
            units: Those of each walk, if there are codon scores.
        """
        chance = chance_bits(len(self._genome.codes), walks.lengths)

        def chain(hsps: Hsps, least: Floats = chance, share: float = RUNNER_UP_SHARE) -> ChainTable:
            return self._chain(hsps, self._along_strands(hsps, walks), least, share)

        if self._words and units:
            hsps, skipped = self._words.hsps(units)
        else:
            hsps, skipped = self._bases.hsps(walks, chain, self._bit * (chance + FURTHER_PART_BITS))
        if not self._reseeder:
            return chain(hsps)._replace(skipped=skipped)
        least = chance + RESEEDED_BITS
        units = units or [Units.of_bases(walks[number]) for number in range(len(walks))]
        hsps, contigs = self._reseeder.hsps(units, chain(hsps, least, RESEEDED_SHARE))
        return self._chain(hsps, contigs, least, DENSE_RIVAL_SHARE)._replace(skipped=skipped)

    def _chain(self, hsps: Hsps, contigs: Int64s, chance: Floats, share: float) -> ChainTable:
        """Keep each walk's best chain, and those above chance with a share of their rivals."""
        groups = (hsps["query"] * len(self._genome) + contigs) * 2 + hsps["reverse"]
        found = chain_hsps(hsps, groups, self._costs)
        numbers = self._promising(
            found.scores, hsps["query"][found.members[found.offsets[:-1]]], chance, share
        )

        firsts, lasts = (
            found.members[found.offsets[numbers]],
            found.members[found.offsets[numbers + 1] - 1],
        )
        chains, owners = np.zeros(len(numbers), CHAIN), hsps["query"][firsts]
        chains["score"], chains["contig"] = found.scores[numbers], contigs[firsts]
        chains["reverse"] = hsps["reverse"][firsts]
        for axis, start in (("query_", "query_start"), ("", "target_start")):
            chains[f"{axis}start"] = hsps[start][firsts]
            chains[f"{axis}end"] = hsps[start][lasts] + hsps["length"][lasts]

        kept = _competing(chains, owners, self._copies, share)
        numbers, offsets = (
            numbers[kept],
            offsets_of(np.bincount(owners[kept], minlength=len(chance))),
        )
        sizes = np.diff(found.offsets)[numbers]
        own = hsps[found.members[ranges(found.offsets[numbers], found.offsets[numbers + 1])[1]]]
        matches = np.column_stack((own["query_start"], own["target_start"], own["length"])).astype(
            np.int32
        )
        walks = np.arange(len(chance))
        return ChainTable(
            walks, np.zeros_like(walks), offsets, chains[kept], offsets_of(sizes), matches
        )

    def _promising(self, scores: Floats, owners: Int64s, chance: Floats, share: float) -> Int64s:
        """List each walk's best chain, and then those that rival it or are far beyond chance."""
        order = np.lexsort((-scores, owners))
        scores, owners = scores[order], owners[order]
        leaders = np.searchsorted(owners, owners)  # Where the best chain of the same walk stands.
        places = np.arange(len(order)) - leaders
        chance, rivalling = chance[owners], share * scores[leaders] / self._bit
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


@kernel
def _competing(chains: Records, owners: Int64s, most_copies: int, share: float) -> Flags:
    """Drop each chain that better ones far outscore on its bases, or that has too many copies."""
    kept, first = np.ones(len(chains), np.bool_), 0
    for number in range(len(chains)):
        if owners[number] != owners[first]:
            first = number
        chain, copies = chains[number], 0
        for better in range(first, number):
            other = chains[better]
            shared = min(chain.query_end, other.query_end) - max(
                chain.query_start, other.query_start
            )
            if kept[better] and 2 * shared > chain.query_end - chain.query_start:
                part = max(shared / (other.query_end - other.query_start), LEAST_RIVAL_PART)
                rival, copies = part * other.score, copies + 1
                kept[number] &= chain.score >= share * rival and copies < most_copies
    return kept


def gather_loci(chains: list[Chain]) -> list[ChainedLocus]:
    """Gather the chains of one graph's walks where they overlap in the genome."""
    loci: list[ChainedLocus] = []
    for chain in chains:
        nearest, most = None, 0.0
        for locus in loci:
            if locus.overlaps(chain) and locus.chains[-1].walk != chain.walk:
                shared = min(locus.end, chain.end) - max(locus.start, chain.start)
                share = shared / (max(locus.end, chain.end) - min(locus.start, chain.start))
                if share > most:
                    nearest, most = locus, share
        if nearest is None:
            loci.append(
                nearest := ChainedLocus(chain.contig, chain.reverse, chain.start, chain.end)
            )
        nearest.start, nearest.end = (
            min(nearest.start, chain.start),
            max(nearest.end, chain.end),
        )
        nearest.chains.append(chain)
    return loci
