"""What a user chooses, and the seeds and thresholds that follow from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from spliceweave.core.annotation import Junction
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.seeding.extension import HspSettings
from spliceweave.seeding.index import SeedIndex, build_index
from spliceweave.seeding.pattern import Seed
from spliceweave.splicing.tunables import (
    HITS_PER_EXON,
    HSP_BITS,
    HSP_X_DROP_BITS,
    LARGE_GENOME,
    MOST_INDEXED_WORDS,
    MOST_OCCURRENCES,
    TYPICAL_EXON,
)

LONGEST_INTRON = 2_000_000


@dataclass(frozen=True)
class SplicingSettings:
    """How to search.

    Attributes:
        sensitivity: From 0, the fastest, to 1, the most thorough.
        min_intron: A shorter gap in the transcript is a deletion.
        max_intron: Exons further apart are not joined.
        use_graph: If false, each transcript is aligned alone.
        divergence: The share of aligned bases that differ, measured or assumed.
        known_junctions: Introns to prefer.
        secondary: The most further places to report for a read that fits several.
        use_locus_graph: If false, no read is realigned by the others of its locus.
        use_codons: If false, transcripts of another species are aligned in bases too.
        reseed: If false, the region of a chain in bases is never seeded again.
        further_parts: If false, what a read's alignments leave out is not searched for by itself.
    """

    sensitivity: float = 0.5
    min_intron: int = 30
    max_intron: int = 200_000
    use_graph: bool = True
    divergence: float = 0.15
    known_junctions: Sequence[Junction] = ()
    secondary: int = 0
    use_locus_graph: bool = True
    use_codons: bool = True
    reseed: bool = True
    further_parts: bool = True

    def __post_init__(self) -> None:
        if not 0 <= self.sensitivity <= 1:
            raise SpliceweaveError(f"sensitivity is {self.sensitivity}", "Choose from 0 to 1.")
        if not 4 <= self.min_intron <= self.max_intron <= LONGEST_INTRON:
            raise SpliceweaveError(
                f"introns are to be {self.min_intron:,} to {self.max_intron:,} bases long",
                f"Choose min_intron and max_intron in that order, from 4 to {LONGEST_INTRON:,}.",
            )

    @property
    def realigns(self) -> bool:
        """Whether the reads of a locus correct each other."""
        return self.use_graph and self.use_locus_graph

    @property
    def effort(self) -> float:
        """A factor on every budget: 1 at the default sensitivity, from 1/4 to 4."""
        return float(16 ** (self.sensitivity - 0.5))


class IndexedGenome(NamedTuple):
    """A genome, and the index that `index_genome` made of it."""

    genome: Sequences
    seeds: SeedIndex


def index_genome(genome: Sequences, sensitivity: float = 0.5) -> SeedIndex:
    """Index a genome for transcripts. Lower case seeds too, since exons are often masked."""
    size = len(genome.codes)
    seed = Seed.parse("12of19" if size < LARGE_GENOME else "14of22")
    step = math.ceil(size / MOST_INDEXED_WORDS) + (sensitivity < 0.25)
    return build_index(genome, seed, max(step, 1), unmask=True, word_bits=seed.bits)


def seed_shortfall(settings: SplicingSettings, index: SeedIndex) -> float:
    """Return the hits that a typical exon should get, over those that all its words would give."""
    weight, identity = index.seed.bits / 2, max(1 - settings.divergence, 0.25)
    return float(HITS_PER_EXON * settings.effort * index.step / (TYPICAL_EXON * identity**weight))


def coprime_step(most: int, index: SeedIndex) -> int:
    """Return the longest step along a query with which every diagonal is still looked at."""
    return max(step for step in range(1, max(most, 1) + 1) if math.gcd(step, index.step) == 1)


def seeding_for(settings: SplicingSettings, index: SeedIndex, bit: float) -> HspSettings:
    """Look up as few words as still give a typical exon several hits at this divergence."""
    shortfall = seed_shortfall(settings, index)
    by_chance = len(index.positions) / 2**index.seed.bits
    return HspSettings(
        x_drop=round(HSP_X_DROP_BITS * bit),
        threshold=round(HSP_BITS * bit),
        transitions=int(shortfall > 5),
        max_occurrences=round(8 * by_chance + MOST_OCCURRENCES * settings.effort),
        query_step=coprime_step(int(1 / shortfall), index),
    )
