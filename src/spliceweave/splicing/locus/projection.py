"""Placing a graph at one locus, and projecting its transcripts through it."""

import threading
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from spliceweave.core.alignment import INSERTION, MATCH, OP_BITS, OP_MASK, Cigar
from spliceweave.core.arrays import Flags, Int32s, Int64s, Records
from spliceweave.core.bases import N
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.jit import kernel
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.splicing.dp.model import ANTISENSE, SENSE, Strand, build_model, one_bit
from spliceweave.splicing.locus.chains import Locus
from spliceweave.splicing.locus.groups import Group, single_query
from spliceweave.splicing.locus.junctions import (
    JUNCTION,
    NO_JUNCTIONS,
    mark_affected,
    pool_junctions,
)
from spliceweave.splicing.query.anchors import UNGUIDED, Limits
from spliceweave.splicing.query.gaps import Junctions
from spliceweave.splicing.query.guided import Queries, Target, align_guided, guided_scores
from spliceweave.splicing.query.results import RESULT
from spliceweave.splicing.query.windows import Workspace, new_workspace
from spliceweave.splicing.settings import SplicingSettings
from spliceweave.splicing.tunables import (
    BRANCH_CONTEXT,
    LONGEST_GAP,
    PREVIEW_BITS,
    PREVIEW_SHARE,
    SEARCH_CELLS,
    SHORTEST_WALK_BRANCH,
    TRUSTED_SUPPORT,
)

Results = tuple[Records, Cigar]


@dataclass
class _Site:
    """A graph at one locus: where its bases lie, the user's junctions, and those found too."""

    strand: Strand
    placement: Int32s
    known: Junctions
    junctions: Junctions


class Placer:
    """Aligns groups at loci of one genome. Threads may share it."""

    def __init__(self, genome: Sequences, scoring: Scoring, settings: SplicingSettings) -> None:
        self._genome = genome
        self._models = (
            build_model(scoring, SENSE, settings.min_intron),
            build_model(scoring, ANTISENSE, settings.min_intron),
        )
        cells, divergence = round(SEARCH_CELLS * settings.effort), float(settings.divergence)
        same = np.eye(N, dtype=np.bool_)
        match, mismatch = scoring.matrix[same].mean(), scoring.matrix[~same].mean()
        per_base = round(match + divergence * (mismatch - match))
        bit, longest = round(one_bit(scoring)), int(settings.max_intron)
        self._search = Limits(bit, per_base, divergence, longest, cells, thorough=True)
        self._check = self._search._replace(cells=cells // 4, thorough=False)
        self._known = _by_contig(settings, genome)
        self._local = threading.local()

    def place(self, group: Group, loci: list[Locus]) -> list[Results]:
        """Return, for each locus, a `RESULT` for each transcript of the group and their CIGARs."""
        queries, sites = group.queries, [self._site(group, locus) for locus in loci]
        if len(group.members) == 1:
            return [
                self._align_one(queries, site, _guide(site.placement, locus.chains[0].matches))
                for site, locus in zip(sites, loci, strict=True)
            ]
        for site, locus in zip(sites, loci, strict=True):
            self._place_graph(group, locus, site)
        model = self._models[SENSE]
        previews = [guided_scores(queries, site.placement, site.strand, model) for site in sites]
        least = PREVIEW_SHARE * np.max(previews, axis=0, initial=0) - PREVIEW_BITS * self._check.bit
        return [
            self._project(queries, site, (preview > 0) & (preview >= least))
            for site, preview in zip(sites, previews, strict=True)
        ]

    def _site(self, group: Group, locus: Locus) -> _Site:
        strand = Strand(self._genome[locus.contig], locus.reverse)
        known = self._known_near(locus, strand)
        return _Site(strand, np.full(len(group.codes), UNGUIDED, np.int32), known, known)

    def _place_graph(self, group: Group, locus: Locus, site: _Site) -> None:
        """Place the best-supported walk, and then each branch between its placed neighbours."""
        tried = np.zeros(len(group.codes), np.bool_)
        for chain in locus.chains:
            walk = group.cover.bases[slice(*group.cover.offsets[chain.walk : chain.walk + 2])]
            for start, end in _branches(walk, tried).tolist():
                bases, guide = walk[start:end], _guide(site.placement[walk], chain.matches)
                results = self._align_one(single_query(group.codes[bases]), site, guide[start:end])
                _record(*results, bases, site.placement)
                site.junctions = self._pool(*results, site.junctions, site.strand)

    def _project(self, queries: Queries, site: _Site, wanted: Flags) -> Results:
        """Align transcripts by the graph, then again where together they tell a different story."""
        results, cigars = self._align(queries, site, site.placement, wanted, self._check)
        pooled, affected = (
            self._pool(results, cigars, site.known, site.strand),
            np.zeros_like(wanted),
        )
        for before, after in zip(site.junctions, pooled, strict=True):
            mark_affected(results, before, after, self._check.bit, affected)
            mark_affected(results, after, before, self._check.bit, affected)
        if not affected.any():
            return results, cigars
        site.junctions = pooled
        redone, more_cigars = self._align(queries, site, site.placement, affected, self._check)
        redone["first_step"] += len(cigars)
        results[affected] = redone[affected]
        return results, np.concatenate((cigars, more_cigars))

    def _align_one(self, query: Queries, site: _Site, guide: Int32s) -> Results:
        """Align a walk or a lone transcript, which nothing has searched for yet."""
        return self._align(query, site, guide, np.ones(1, np.bool_), self._search)

    def _align(
        self,
        queries: Queries,
        site: _Site,
        guide: Int32s,
        wanted: Flags,
        limits: Limits,
    ) -> Results:
        target = Target(site.strand, self._models, site.junctions)
        return align_guided(queries, wanted, guide, target, limits, self._workspace())

    def _pool(self, results: Records, cigars: Cigar, known: Junctions, strand: Strand) -> Junctions:
        sense, antisense = (
            pool_junctions(results, cigars, known[way], way, model, strand, self._search.bit)
            for way, model in enumerate(self._models)
        )
        return sense, antisense

    def _known_near(self, locus: Locus, strand: Strand) -> Junctions:
        """Return the user's junctions around a locus, along its strand, and scored."""
        if locus.contig not in self._known:
            return NO_JUNCTIONS, NO_JUNCTIONS
        starts, ends, strands = self._known[locus.contig]
        if locus.reverse:
            starts, ends, strands = len(strand.codes) - ends, len(strand.codes) - starts, -strands
        low, high = locus.start - LONGEST_GAP, locus.end + LONGEST_GAP
        near = ((low <= starts) & (starts <= high)) | ((low <= ends) & (ends <= high))
        listed = np.zeros(np.count_nonzero(near), JUNCTION)
        listed["start"], listed["end"], strands = starts[near], ends[near], strands[near]
        # Where the strand is not given, only the direction with a splice motif will accept it.
        listed["support"] = np.where(strands == 0, 1, TRUSTED_SUPPORT)
        known = listed[strands >= 0], listed[strands <= 0]
        return self._pool(np.empty(0, RESULT), np.empty(0, np.uint32), known, strand)

    def _workspace(self) -> Workspace:
        if not hasattr(self._local, "space"):
            self._local.space = new_workspace(self._models[SENSE])
        space: Workspace = self._local.space
        return space


def _by_contig(settings: SplicingSettings, genome: Sequences) -> dict[int, Int64s]:
    """Return the starts, ends and strands of the known junctions on each contig."""
    numbers, found = {name: number for number, name in enumerate(genome.names)}, defaultdict(list)
    for contig, start, end, strand in set(settings.known_junctions):
        if contig in numbers and settings.min_intron <= end - start <= settings.max_intron:
            found[numbers[contig]].append((start, end, strand))
    if settings.known_junctions and not found:
        raise SpliceweaveError(
            "none of the known junctions is an intron of an allowed length on this genome",
            "Check that they use the genome's sequence names.",
        )
    return {number: np.array(sorted(rows)).T for number, rows in found.items()}


@kernel
def _branches(walk: Int32s, tried: Flags) -> Int64s:
    """Return the parts of a walk that hold its untried branches, and mark those as tried."""
    parts, count, run = np.empty((len(walk) // BRANCH_CONTEXT + 1, 2), np.int64), 0, 0
    for at in range(len(walk)):
        run = 0 if tried[walk[at]] else run + 1
        tried[walk[at]] = True
        if run >= SHORTEST_WALK_BRANCH:
            if count == 0 or at - run - BRANCH_CONTEXT > parts[count - 1, 1]:
                parts[count, 0], count = max(at + 1 - run - BRANCH_CONTEXT, 0), count + 1
            parts[count - 1, 1] = min(at + 1 + BRANCH_CONTEXT, len(walk))
    return parts[:count]


@kernel
def _guide(placed: Int32s, matches: Int64s) -> Int32s:
    """Guide the bases of a walk that are not placed yet by its chain, in place."""
    for match in matches:
        for at in range(match[2]):
            if placed[match[0] + at] == UNGUIDED:
                placed[match[0] + at] = match[1] + at
    return placed


@kernel
def _record(results: Records, cigars: Cigar, bases: Int32s, placement: Int32s) -> None:
    """Give the graph bases of an aligned walk their positions, unless they have one."""
    at, position = results[0].query_start, results[0].start
    for step in cigars:
        operation, length = step & OP_MASK, np.int64(step >> OP_BITS)
        for offset in range(length * (operation == MATCH)):
            if placement[bases[at + offset]] == UNGUIDED:
                placement[bases[at + offset]] = position + offset
        at += length * (operation in (MATCH, INSERTION))
        position += length * (operation != INSERTION)
