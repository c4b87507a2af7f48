"""Finding and aligning groups at all their loci."""

from collections.abc import Iterator

import numpy as np

from spliceweave.core.arrays import Flags, Records
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.splicing.known import KnownJunctions
from spliceweave.splicing.locus.candidates import Candidates
from spliceweave.splicing.locus.chain_table import Chain, ChainTable
from spliceweave.splicing.locus.chains import ChainedLocus, ChainFinder, gather_loci
from spliceweave.splicing.locus.depth import ReadDepth
from spliceweave.splicing.locus.groups import Group, LoneReads
from spliceweave.splicing.locus.projection import Placer
from spliceweave.splicing.placements import Doubt
from spliceweave.splicing.settings import IndexedGenome, SplicingSettings

_NO_CHAINS = ChainTable.concatenate([])


class LocusSearch:
    """Seeds, chains and aligns groups against one genome. Threads may share it."""

    def __init__(
        self,
        reference: IndexedGenome,
        scoring: Scoring,
        settings: SplicingSettings,
        depth: ReadDepth,
    ) -> None:
        self._genome, self._depth = reference.genome, depth
        known = KnownJunctions(settings.known_junctions, reference.genome)
        self._finder = ChainFinder(reference, scoring, settings, known.longest)
        self._placer = Placer(reference.genome, scoring, settings, known)

    def chains_of_graphs(self, groups: list[Group]) -> ChainTable:
        """Seed and chain the walks of each group."""
        found = self._finder.chains(_walks_of(groups))
        counts = np.array([len(group.cover.offsets) - 1 for group in groups], np.int64)
        firsts, walks = offsets_of(counts), found.places()
        found.chains["walk"] = walks - np.repeat(firsts[:-1], counts)[walks]
        owners, skipped = np.arange(len(groups)), found.skipped[firsts[:-1]]
        return found._replace(owners=owners, skipped=skipped, offsets=found.offsets[firsts])

    def chains_of(self, pieces: LoneReads) -> ChainTable:
        """Seed and chain each piece."""
        return self._finder.chains(pieces.sequences) if len(pieces.members) else _NO_CHAINS

    def align_graph(self, group: Group, chains: list[Chain]) -> Iterator[Candidates]:
        """Place a graph at each locus of its chains, and align its transcripts through it."""
        loci, in_large_family = gather_loci(chains), self._finder.is_crowded(chains)
        for locus, (found, places) in zip(loci, self._placer.place(group, loci), strict=True):
            results = found[0]
            results["doubts"][_pass_another_locus(results, locus, loci)] |= Doubt.TANDEM_COPIES
            results["doubts"] |= Doubt.LARGE_FAMILY * in_large_family
            yield Candidates.of(found, group.members, group.queries.offsets, places)

    def align_alone(self, pieces: LoneReads, chains: ChainTable | None = None) -> Candidates:
        """Align each piece at each of its chains, which are found first unless given."""
        chains = chains or self.chains_of(pieces)
        queries = pieces.queries(chains)
        # A read's rival loci get the same search as its best, so that their scores compare.
        light = self._depth.is_deep(chains.chains[chains.offsets[chains.places()]])
        results, places = self._placer.place_alone(queries, chains.chains, light)
        found = Candidates.of(results, pieces.members[chains.places()], queries.offsets, places)
        found.placements.records["alone"] = True
        return found

    def chains_agree(self, pieces: LoneReads, records: Records) -> Flags:
        """Tell for each read whether, alone, it has a best chain where its record lies."""
        table = self.chains_of(pieces)
        chains, places = table.chains, table.places()
        own, lengths = records[places], np.diff(self._genome.offsets)[chains["contig"]]
        starts = np.where(chains["reverse"], lengths - chains["end"], chains["start"])
        ends = starts + chains["end"] - chains["start"]
        agree = (chains["contig"] == own["contig"]) & (starts < own["end"]) & (own["start"] < ends)
        agree &= chains["score"] == chains["score"][table.offsets[places]]
        return np.bincount(places, agree, len(records)) > 0


def _pass_another_locus(results: Records, locus: ChainedLocus, loci: list[ChainedLocus]) -> Flags:
    """Find the results that pass over a shorter locus: a graph of tandem copies hops so."""
    passes = np.zeros(len(results), np.bool_)
    for other in filter(locus.overlaps, loci):
        if other.end - other.start < locus.end - locus.start:
            passes |= (results["start"] < other.end) & (other.start < results["end"])
    return passes


def _walks_of(groups: list[Group]) -> Sequences:
    lengths = np.concatenate([[], *(np.diff(group.cover.offsets) for group in groups)])
    codes = [np.empty(0, np.uint8), *(group.codes[group.cover.bases] for group in groups)]
    return Sequences([""] * len(lengths), np.concatenate(codes), offsets_of(lengths))
