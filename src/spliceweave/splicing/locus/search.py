"""Finding and aligning groups at all their loci."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from spliceweave.core.arrays import Flags, Records
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.splicing.known import KnownJunctions
from spliceweave.splicing.locus.candidates import Candidates
from spliceweave.splicing.locus.chain_table import GroupChains
from spliceweave.splicing.locus.chains import Chain, ChainFinder, Locus, gather_loci
from spliceweave.splicing.locus.groups import Group
from spliceweave.splicing.locus.projection import Placer
from spliceweave.splicing.placements import Doubt
from spliceweave.splicing.settings import IndexedGenome, SplicingSettings


class LocusSearch:
    """Seeds, chains and aligns groups against one genome. Threads may share it."""

    def __init__(
        self, reference: IndexedGenome, scoring: Scoring, settings: SplicingSettings
    ) -> None:
        self._genome = reference.genome
        known = KnownJunctions(settings.known_junctions, reference.genome)
        self._finder = ChainFinder(reference, scoring, settings, known.longest)
        self._placer = Placer(reference.genome, scoring, settings, known)

    def find(self, groups: list[Group]) -> list[GroupChains]:
        """Seed and chain the groups' walks."""
        if not groups:
            return []
        chains, skipped = self._finder.chains(_walks_of(groups))
        found = []
        for first, end in pairwise(offsets_of([len(g.cover.offsets) - 1 for g in groups]).tolist()):
            own = [c._replace(walk=c.walk - first) for walk in chains[first:end] for c in walk]
            found.append(GroupChains(own, int(skipped[first])))
        return found

    def align(self, groups: list[Group], found: list[GroupChains] | None = None) -> Candidates:
        """Align each group at the loci of its chains, which are found first unless given."""
        pairs = zip(groups, self.find(groups) if found is None else found, strict=True)
        return Candidates.concatenate(
            each for group, own in pairs for each in self._at_each_locus(group, own.chains)
        )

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

    def _at_each_locus(self, group: Group, chains: list[Chain]) -> Iterator[Candidates]:
        loci = gather_loci(chains)
        in_large_family = self._finder.is_crowded(chains)
        for locus, (results, cigars) in zip(loci, self._placer.place(group, loci), strict=True):
            if group.graph:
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
