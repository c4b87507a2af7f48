"""The reads that spliced scores are learned from."""

from dataclasses import replace

import numpy as np

from spliceweave.core.arrays import Flags, Floats, Int64s
from spliceweave.core.bases import Codes
from spliceweave.graph.graph import Graph, Paths
from spliceweave.splicing.aligner import Workload, find_chains
from spliceweave.splicing.defaults import default_scoring
from spliceweave.splicing.dp.model import one_bit
from spliceweave.splicing.locus.chains import chance_bits
from spliceweave.splicing.settings import SplicingSettings
from spliceweave.splicing.tunables import FURTHER_PART_BITS

_MOST_READS, _MOST_BASES = 400, 200_000
_ENOUGH_SHARE = 0.5  # Of either, with a place in the genome.
_MOST_SCREENED = 200_000
_READS_PER_GRAPH = 2  # Only so that threads have about a hundred reads at a time.


def trial_settings(settings: SplicingSettings) -> SplicingSettings:
    """Take dense seeds, as the divergence is unknown, but search less for rare exons and copies."""
    sensitivity = max(settings.sensitivity - 0.25, 0)
    return replace(settings, use_graph=False, sensitivity=sensitivity, divergence=0.2)


def sample_reads(work: Workload, labels: Int64s, threads: int = 1) -> list[Graph]:
    """Draw reads evenly from the clusters, by their content and not by their order.

    Where few belong to the genome, further reads are screened for a chain until there are enough.
    """
    usable = np.flatnonzero(labels >= 0)
    keys = work.reads.keys(usable)
    by_cluster = np.lexsort((keys, labels[usable]))
    ordered = labels[usable][by_cluster]
    turns = np.arange(len(usable)) - ordered.searchsorted(ordered)
    waiting = usable[by_cluster[np.lexsort((keys[by_cluster], turns))]][:_MOST_SCREENED]

    def fullness(numbers: Int64s) -> Floats:
        bases = np.cumsum(work.reads.trimmed_lengths(numbers))
        return np.maximum(bases / _MOST_BASES, np.arange(1, len(numbers) + 1) / _MOST_READS)

    size = int(fullness(waiting[:_MOST_READS]).searchsorted(1)) + 1
    sample, waiting = waiting[:size], waiting[size:]
    homologs = sample[_have_chains(work, sample, threads)] if len(waiting) else sample
    while len(waiting) and fullness(homologs).max(initial=0) < _ENOUGH_SHARE:
        more = waiting[:size][_have_chains(work, waiting[:size], threads)][:_MOST_READS]
        sample, homologs = np.append(sample, more), np.append(homologs, more)
        waiting, size = waiting[size:], 2 * size
    return graphs_listing(sample)


def graphs_listing(numbers: Int64s) -> list[Graph]:
    """Return graphs without bases, which serve to name reads that are to be aligned alone."""
    nothing: Codes = np.empty(0, np.uint8)
    starts, edges = np.zeros(1, np.int32), np.empty((0, 2), np.int32)
    parts = (numbers[at : at + _READS_PER_GRAPH] for at in range(0, len(numbers), _READS_PER_GRAPH))
    return [Graph("", nothing, starts, edges, Paths([""] * len(part), part)) for part in parts]


def _have_chains(work: Workload, numbers: Int64s, threads: int) -> Flags:
    work = work._replace(graphs=graphs_listing(numbers), settings=trial_settings(work.settings))
    scoring, found = default_scoring(), [np.empty(0, np.int64)]
    for table in find_chains(work, scoring, threads).of_reads:
        owners = np.repeat(table.owners, np.diff(table.offsets))
        chance = chance_bits(len(work.reference.genome.codes), work.reads.trimmed_lengths(owners))
        found.append(
            owners[table.chains["score"] > (chance + FURTHER_PART_BITS) * one_bit(scoring)]
        )
    return np.isin(numbers, np.concatenate(found))
