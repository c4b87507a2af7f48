"""Finding and aligning groups at all their loci."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from spliceweave.core.arrays import Flags, Int64s, Records
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.splicing.locus.candidates import Candidates
from spliceweave.splicing.locus.chains import Chain, ChainFinder, Locus, gather_loci
from spliceweave.splicing.locus.groups import Group
from spliceweave.splicing.locus.projection import Placer
from spliceweave.splicing.query.results import Doubt
from spliceweave.splicing.settings import IndexedGenome, SplicingSettings


class LocusSearch:
    """Seeds, chains and aligns groups against one genome. Threads may share it."""

    def __init__(
        self, reference: IndexedGenome, scoring: Scoring, settings: SplicingSettings
    ) -> None:
        self._genome = reference.genome
        self._finder = ChainFinder(reference, scoring, settings)
        self._placer = Placer(reference.genome, scoring, settings)

    def align(self, groups: list[Group]) -> tuple[Candidates, Int64s]:
        """Return the groups' alignments, and each group's count of seeds that were too frequent."""
        chains, skipped = self._finder.chains(_walks_of(groups))
        firsts = offsets_of([len(group.cover.offsets) - 1 for group in groups]).tolist()
        found: list[Candidates] = []
        for group, (first, end) in zip(groups, pairwise(firsts), strict=True):
            own = [[c._replace(walk=c.walk - first) for c in walk] for walk in chains[first:end]]
            found += self._at_each_locus(group, own)
        return Candidates.concatenate(found), skipped[firsts[:-1]]

    def chains_agree(self, singles: list[Group], records: Records) -> Flags:
        """Tell for each read whether, alone, it has a best chain where its record lies."""
        chains, agree = self._finder.chains(_walks_of(singles))[0], []
        spans = records[["contig", "start", "end"]].tolist()
        for own, (contig, start, end) in zip(chains, spans, strict=True):
            length = len(self._genome[contig])
            forward = Locus(contig, False, start, end)
            backward = Locus(contig, True, length - end, length - start)
            best = [chain for chain in own if chain.score == own[0].score]
            agree.append(any(forward.overlaps(chain) or backward.overlaps(chain) for chain in best))
        return np.array(agree, np.bool_)

    def _at_each_locus(self, group: Group, chains: list[list[Chain]]) -> Iterator[Candidates]:
        loci = gather_loci(chains)
        in_large_family = any(map(self._finder.is_crowded, chains))
        for locus, (results, cigars) in zip(loci, self._placer.place(group, loci), strict=True):
            results["doubts"][_pass_another_locus(results, locus, loci)] |= Doubt.TANDEM_COPIES
            results["doubts"] |= Doubt.LARGE_FAMILY * in_large_family
            length = len(self._genome[locus.contig])
            yield Candidates.at_locus(group, locus, length, results, cigars)


def _pass_another_locus(results: Records, locus: Locus, loci: list[Locus]) -> Flags:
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
