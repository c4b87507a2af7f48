"""The spliced aligner: the stages in order, from graphs to one table of placements."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Floats, Int64s, Records
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.core.threads import Progress, map_in_order, no_progress
from spliceweave.graph.graph import Graph
from spliceweave.reads.tails import Tails
from spliceweave.reads.trimmed import Reads
from spliceweave.seeding.index import SeedIndex
from spliceweave.splicing.defaults import for_splicing, with_introns_from
from spliceweave.splicing.dp.model import one_bit
from spliceweave.splicing.indels import left_align
from spliceweave.splicing.locus.candidates import Candidates, mapq_of
from spliceweave.splicing.locus.chains import (
    FURTHER_PART_BITS,
    ChainFinder,
    Locus,
    chance_bits,
    group_loci,
)
from spliceweave.splicing.locus.groups import Bundle, bundle_each, bundle_graph
from spliceweave.splicing.locus.projection import Placer
from spliceweave.splicing.placements import RECORD, Placements, Status
from spliceweave.splicing.settings import IndexedGenome, SplicingSettings

_BATCH = 32  # Graphs for one call of the seed search, and one task of a thread.
_LONE_BATCH = 64
_UNALIGNED = 24  # So many bases left over may belong to another gene.
_MARGIN_BITS = 8  # Above chance, for any alignment, at the lowest sensitivity.
_BEYOND_DECOYS_BITS = 200
_CROWDED = 2  # A further flag in `odd`: the graph may have more copies than were tried.


class Workload(NamedTuple):
    """Graphs to align, the reads that their paths name, the genome, and how to search it."""

    graphs: Sequence[Graph]
    reads: Reads
    reference: IndexedGenome
    settings: SplicingSettings


def align_graphs(
    work: Workload, scoring: Scoring, threads: int = 1, progress: Progress = no_progress
) -> Placements:
    """Align every transcript that has a path in these graphs.

    A transcript's rows depend on its own graph alone. Their `cluster` is that graph's place in
    `graphs`, and their `q_value` is left for `evaluation.decoys`, which needs the whole run.
    """
    graphs, (transcripts, tails), (genome, index), settings = work
    scoring = with_introns_from(for_splicing(scoring), settings.min_intron)
    aligner = _Aligner(transcripts, tails, genome, index, scoring, settings)

    def through_graphs(first: int) -> list[_Share]:
        return aligner.through_graphs(
            [graphs[n] for n in range(first, len(graphs))[:_BATCH]], first
        )

    # Each of the two stages is half of the progress.
    batches = range(0, len(graphs), _BATCH)
    shares: list[_Share] = []
    for done, more in enumerate(map_in_order(through_graphs, batches, threads), 1):
        shares += more
        progress(done, 2 * len(batches))
    parts = []
    for done, part in enumerate(map_in_order(aligner.finish, shares, threads), 1):
        parts.append(part)
        progress(len(shares) + done, 2 * len(shares))
    return Placements.concatenate(parts)


class _Share(NamedTuple):
    """Transcripts in ascending order, what their graphs gave, and those still to align alone."""

    numbers: Int64s
    clusters: Int64s
    by_graph: Candidates
    lone: Int64s


class _Aligner:
    def __init__(
        self,
        transcripts: Sequences,
        tails: Tails,
        genome: Sequences,
        index: SeedIndex,
        scoring: Scoring,
        settings: SplicingSettings,
    ) -> None:
        self._transcripts, self._tails, self._genome = transcripts, tails, genome
        self._settings, self._bit, self._seed_length = settings, one_bit(scoring), len(index.seed)
        self._finder = ChainFinder(genome, index, scoring, settings)
        self._placer = Placer(genome, scoring, settings)
        self._further = self._bit * (float(self._chance(np.array(1000))) + FURTHER_PART_BITS)

    def through_graphs(self, graphs: list[Graph], first_cluster: int) -> list[_Share]:
        """Align through the graphs, and share out what remains, which for one graph can be much."""
        numbers = np.concatenate([graph.paths.numbers for graph in graphs])
        order = np.argsort(numbers)
        clusters = np.repeat(np.arange(len(graphs)), [len(graph.paths) for graph in graphs])
        numbers, clusters = numbers[order], first_cluster + clusters[order]

        woven = [g for g in graphs if len(g.paths) > 1] if self._settings.use_graph else []
        found, _ = self._search([bundle_graph(g, self._transcripts, self._tails) for g in woven])
        lone = ~np.isin(numbers, self._well_served(found.choose(self._bit, np.inf)))
        share_of = np.maximum(np.cumsum(lone) - 1, 0) // _LONE_BATCH
        rows = share_of[np.searchsorted(numbers, found.placements.records["transcript"])]
        masks = ((share_of == share, rows == share) for share in range(share_of[-1] + 1))
        return [
            _Share(numbers[own], clusters[own], found.take(own_rows), numbers[own & lone])
            for own, own_rows in masks
        ]

    def finish(self, share: _Share) -> Placements:
        """Align alone what the graphs serve poorly, choose the best, and try the decoys."""
        alone, skipped = self._search(bundle_each(share.lone, self._transcripts, self._tails))
        alone.placements.records["alone"] = True
        both = Candidates.concatenate((share.by_graph, alone))
        found = both.choose(self._bit, self._further).placements
        missing = ~np.isin(share.lone, found.records["transcript"])
        unplaced = self._unplaced(share.lone[missing], skipped[missing])
        result = Placements.concatenate((found, unplaced))
        left_align(result, self._transcripts, self._genome)
        self._judge(result.records)
        places = np.searchsorted(share.numbers, result.records["transcript"])
        result.records["cluster"] = share.clusters[places]
        return result.take(np.argsort(places, kind="stable"))

    def _search(self, bundles: list[Bundle]) -> tuple[Candidates, Int64s]:
        """Return the bundles' hits at all their loci, and each one's count of skipped seeds."""
        chains, skipped = self._finder.chains(_walks_of(bundles))
        firsts = offsets_of([len(bundle.cover.offsets) - 1 for bundle in bundles]).tolist()

        def at_each_locus() -> Iterator[Candidates]:
            for bundle, first, end in zip(bundles, firsts, firsts[1:], strict=False):
                own = [
                    [c._replace(walk=c.walk - first) for c in walk] for walk in chains[first:end]
                ]
                loci, crowded = group_loci(own), any(map(self._finder.is_crowded, own))
                for locus, hits in zip(loci, self._placer.place(bundle, loci), strict=True):
                    _suspect_hops(hits[0], locus, loci)
                    hits[0]["odd"] |= _CROWDED * crowded
                    yield Candidates.at_locus(bundle, locus, len(self._genome[locus.contig]), *hits)

        return Candidates.concatenate(at_each_locus()), skipped[firsts[:-1]]

    def _well_served(self, best: Candidates) -> Int64s:
        """Return the transcripts that align whole, plausibly, and with about the expected edits."""
        records = best.placements.records
        aligned = best.claims["query_end"] - best.claims["query_start"]
        expected = self._settings.divergence * aligned
        whole = self._lengths(records["transcript"]) - aligned < _UNALIGNED
        close = records["edits"] <= expected + 3 * expected**0.5 + 1
        served = whole & close & (best.claims["odd"] & ~_CROWDED == 0)
        if (in_family := served & (best.claims["odd"] == _CROWDED)).any():
            served[in_family] = self._own_seeds_agree(records[in_family])
        return records["transcript"][served]

    def _own_seeds_agree(self, records: Records) -> list[bool]:
        """Tell for each row whether its transcript alone has a best chain at the same place."""
        bundles = bundle_each(records["transcript"], self._transcripts, self._tails)
        chains, agree = self._finder.chains(_walks_of(bundles))[0], []
        for own, (contig, start, end) in zip(
            chains, records[["contig", "start", "end"]].tolist(), strict=True
        ):
            length = len(self._genome[contig])
            here = (
                Locus(contig, False, start, end),
                Locus(contig, True, length - end, length - start),
            )
            best = [chain for chain in own if chain.score == own[0].score]
            agree.append(any(locus.overlaps(chain) for locus in here for chain in best))
        return agree

    def _unplaced(self, numbers: Int64s, skipped: Int64s) -> Placements:
        records, lengths = np.zeros(len(numbers), RECORD), self._lengths(numbers)
        records["transcript"], records["contig"] = numbers, -1
        records["status"] = np.select(
            [lengths < self._seed_length, skipped > 0],
            [Status.TOO_SHORT, Status.REPEAT],
            Status.NO_SEEDS,
        )
        return Placements(records, np.empty(0, np.uint32))

    def _judge(self, records: Records) -> None:
        """Reject scores that chance reaches, and let decoys compete for those that it might."""
        chance = self._bit * self._chance(self._lengths(records["transcript"]))
        least = chance + _MARGIN_BITS * (1 - self._settings.sensitivity) * self._bit
        records["status"][(records["contig"] >= 0) & (records["score"] < least)] = Status.LOW_SCORE
        records["mapq"] = np.minimum(
            records["mapq"], mapq_of((records["score"] - chance) / self._bit)
        )
        doubtful = ~records["supplementary"] & (records["score"] < _BEYOND_DECOYS_BITS * self._bit)
        numbers = np.sort(records["transcript"][doubtful])
        bundles = bundle_each(numbers, self._transcripts, self._tails, backwards=True)
        decoys, best = self._search(bundles)[0].placements.records, np.zeros(len(numbers), np.int32)
        np.maximum.at(best, np.searchsorted(numbers, decoys["transcript"]), decoys["score"])
        records["decoy"][doubtful] = best[np.searchsorted(numbers, records["transcript"][doubtful])]

    def _lengths(self, numbers: Int64s) -> Int64s:
        return self._tails.end[numbers] - self._tails.start[numbers]

    def _chance(self, lengths: Int64s) -> Floats:
        return chance_bits(len(self._genome.codes), lengths)


def _suspect_hops(hits: Records, locus: Locus, loci: list[Locus]) -> None:
    """Mark hits that pass over another locus: a graph of tandem copies hops between them."""
    for other in filter(locus.overlaps, loci):
        if other.end - other.start < locus.end - locus.start:
            hits["odd"] |= (hits["start"] < other.end) & (other.start < hits["end"])


def _walks_of(bundles: list[Bundle]) -> Sequences:
    lengths = np.concatenate([[], *(np.diff(bundle.cover.offsets) for bundle in bundles)])
    codes = [np.empty(0, np.uint8), *(bundle.codes[bundle.cover.bases] for bundle in bundles)]
    return Sequences([""] * len(lengths), np.concatenate(codes), offsets_of(lengths))
