"""The reads that spliced scores are learned from."""

from dataclasses import replace

import numpy as np

from spliceweave.core.arrays import Flags, Floats, Int64s
from spliceweave.splicing.aligner import Members, Workload, find_chains
from spliceweave.splicing.defaults import default_scoring
from spliceweave.splicing.dp.model import one_bit
from spliceweave.splicing.locus.chains import chance_bits
from spliceweave.splicing.settings import SplicingSettings
from spliceweave.splicing.tunables import FURTHER_PART_BITS

_MOST_READS, _MOST_BASES = 400, 200_000
_ENOUGH_SHARE = 0.5  # Of either, with a place in the genome.
_FIRST_SCREENED, _MOST_SCREENED = 12, 200_000  # If all of the first belong, enough of the rest do.


def trial_settings(settings: SplicingSettings) -> SplicingSettings:
    """Take dense seeds, as the divergence is unknown, but search less for rare exons and copies.

    A trial's reads have no graphs. With both switches on, a deep locus is always searched lightly.
    """
    settings = replace(settings, use_graph=True, use_locus_graph=True)
    sensitivity = max(settings.sensitivity - 0.25, 0)
    return replace(
        settings, sensitivity=sensitivity, divergence=0.2, reseed=False, further_parts=False
    )


def sample_reads(work: Workload, threads: int = 1) -> Members:
    """Draw reads evenly from the clusters, by their content and not by their order.

    Where few belong to the genome, further reads are screened for a chain until there are enough.
    """
    usable, labels = work.members
    keys = work.reads.keys(usable)
    by_cluster = np.lexsort((keys, labels))
    ordered = labels[by_cluster]
    turns = np.arange(len(usable)) - ordered.searchsorted(ordered)
    waiting = usable[by_cluster[np.lexsort((keys[by_cluster], turns))]][:_MOST_SCREENED]

    def fullness(numbers: Int64s) -> Floats:
        bases = np.cumsum(work.reads.trimmed_lengths(numbers))
        return np.maximum(bases / _MOST_BASES, np.arange(1, len(numbers) + 1) / _MOST_READS)

    size = int(fullness(waiting[:_MOST_READS]).searchsorted(1)) + 1
    sample, waiting = waiting[:size], waiting[size:]
    if not len(waiting) or _have_chains(work, sample[:_FIRST_SCREENED], 1).all():
        return Members.alone(sample)
    homologs = sample[_have_chains(work, sample, threads)]
    while len(waiting) and fullness(homologs).max(initial=0) < _ENOUGH_SHARE:
        more = waiting[:size][_have_chains(work, waiting[:size], threads)][:_MOST_READS]
        sample, homologs = np.append(sample, more), np.append(homologs, more)
        waiting, size = waiting[size:], 2 * size
    return Members.alone(sample)


def _have_chains(work: Workload, numbers: Int64s, threads: int) -> Flags:
    work = work._replace(members=Members.alone(numbers), settings=trial_settings(work.settings))
    scoring = default_scoring()
    table = find_chains(work, scoring, threads).of_reads
    owners = table.owners[table.places()]
    chance = chance_bits(len(work.reference.genome.codes), work.reads.trimmed_lengths(owners))
    return np.isin(
        numbers, owners[table.chains["score"] > (chance + FURTHER_PART_BITS) * one_bit(scoring)]
    )
