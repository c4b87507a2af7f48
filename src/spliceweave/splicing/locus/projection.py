"""Placing a graph at one locus, and projecting its transcripts through it."""

import threading
from dataclasses import dataclass

import numpy as np

from spliceweave.core.alignment import INSERTION, MATCH, OP_BITS, OP_MASK, Cigar
from spliceweave.core.arrays import Flags, Int32s, Int64s, Records
from spliceweave.core.bases import N
from spliceweave.core.jit import kernel
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.graph.expanded import expand_graphs
from spliceweave.splicing.distant.corridor import Site
from spliceweave.splicing.distant.tunables import FULL_SEARCH_BITS
from spliceweave.splicing.distant.units import Units
from spliceweave.splicing.dp.model import ANTISENSE, SENSE, Strand, build_model, one_bit
from spliceweave.splicing.known import KnownJunctions
from spliceweave.splicing.locus.branches import best_path
from spliceweave.splicing.locus.candidates import Results
from spliceweave.splicing.locus.chain_table import Chain
from spliceweave.splicing.locus.chains import ChainedLocus
from spliceweave.splicing.locus.groups import Group, single_query
from spliceweave.splicing.locus.junctions import (
    JUNCTION,
    NO_JUNCTIONS,
    given_junctions,
    with_introns_of,
)
from spliceweave.splicing.query.anchors import UNGUIDED, Junctions, Limits
from spliceweave.splicing.query.guided import (
    PLACE,
    Queries,
    Target,
    Targets,
    align_guided,
    guided_scores,
)
from spliceweave.splicing.query.scan import Scan
from spliceweave.splicing.query.windows import Workspace, new_workspace
from spliceweave.splicing.settings import SplicingSettings
from spliceweave.splicing.tunables import (
    BRANCH_CONTEXT,
    LIGHT_SEARCH,
    LONGEST_END,
    LONGEST_GAP,
    PREVIEW_BITS,
    PREVIEW_SHARE,
    SEARCH_CELLS,
    SHORTEST_WALK_BRANCH,
    WIDENED_CLIP,
    ZEAL_BITS,
)

_WANTED = np.ones(1, np.bool_)


@dataclass
class _Site:
    """A graph at one locus: where its bases lie, and which of them have had their turn."""

    locus: ChainedLocus
    target: Target
    placement: Int32s
    tried: Flags


class Placer:
    """Aligns groups at loci of one genome. Threads may share it."""

    def __init__(
        self, genome: Sequences, scoring: Scoring, settings: SplicingSettings, known: KnownJunctions
    ) -> None:
        self._genome, self._known = genome, known
        self._models = (
            build_model(scoring, SENSE, settings.min_intron),
            build_model(scoring, ANTISENSE, settings.min_intron),
        )
        cells, divergence = round(SEARCH_CELLS * settings.effort), float(settings.divergence)
        same = np.eye(N, dtype=np.bool_)
        match, mismatch = scoring.matrix[same].mean(), scoring.matrix[~same].mean()
        per_base = round(match + divergence * (mismatch - match))
        bit, longest = round(one_bit(scoring)), int(settings.max_intron)
        self._search = Limits(
            bit,
            per_base,
            divergence,
            longest,
            cells,
            ZEAL_BITS * bit,
            WIDENED_CLIP,
        )
        self._check = self._search._replace(
            cells=cells // LIGHT_SEARCH, zeal=0, clipped=LONGEST_END
        )
        self._local = threading.local()

    def place(self, group: Group, loci: list[ChainedLocus]) -> list[tuple[Results, Records]]:
        """Return, for each locus, a `RESULT` for each transcript of the group, and its `PLACE`."""
        queries, size = group.queries, len(group.codes)
        sites = [
            _Site(at, self._target(at), np.full(size, UNGUIDED, np.int32), np.zeros(size, np.bool_))
            for at in loci
        ]
        for site in sites:
            self._place_graph(group, site)
        model = self._models[SENSE]
        previews = [guided_scores(queries, s.placement, s.target.strand, model) for s in sites]
        least = PREVIEW_SHARE * np.max(previews, axis=0, initial=0) - PREVIEW_BITS * self._check.bit
        found = []
        for site, preview in zip(sites, previews, strict=True):
            wanted, targets = (preview > 0) & (preview >= least), self._targets_of(site)
            results = align_guided(
                queries, wanted, site.placement, targets, self._check, self._workspace()
            )
            found.append((results, targets.places))
        return found

    def place_alone(
        self, queries: Queries, chains: Records, light: Flags
    ) -> tuple[Results, Records]:
        """Align each query at its own chain, with a full search or a `light` one."""
        junctions = None
        if len(self._known.rows):
            spans = chains[["contig", "reverse", "start", "end"]].tolist()
            junctions = [self._target(ChainedLocus(*span)).junctions for span in spans]
        targets = self._targets(chains["contig"], chains["reverse"], junctions)
        nothing, space = np.empty(0, np.int32), self._workspace()
        results, cigars = align_guided(queries, ~light, nothing, targets, self._search, space)
        others, more = align_guided(queries, light, nothing, targets, self._check, space)
        others["first_step"] += len(cigars)
        results[light] = others[light]
        return (results, np.concatenate((cigars, more))), targets.places

    def site_of(self, units: Units, chain: Chain, table: Int32s, reach: int) -> tuple[Site, Scan]:
        """Return what aligning a coding query at its chain needs."""
        strand, models, junctions = self._target(
            ChainedLocus(chain.contig, chain.reverse, chain.start, chain.end)
        )
        share = min(chain.score / (FULL_SEARCH_BITS * self._search.bit), 1)
        limits = self._search._replace(cells=round(share * self._search.cells / 3))  # In codons.
        site = Site(units, strand, models[SENSE], table, junctions[SENSE], limits, reach)
        return site, self._workspace().scan

    def places_of(self, contigs: Int64s, reverse: Int64s) -> Records:
        """Return a `PLACE` without junctions for each of these strands."""
        places = np.zeros(len(contigs), PLACE)
        places["contig"], places["reverse"] = contigs, reverse
        places["contig_start"] = self._genome.offsets[contigs]
        places["contig_end"] = self._genome.offsets[contigs + 1]
        return places

    def _target(self, locus: ChainedLocus) -> Target:
        strand = Strand(self._genome[locus.contig], bool(locus.reverse))
        target = Target(strand, self._models, NO_JUNCTIONS)
        if not len(self._known.rows):
            return target
        return target._replace(
            junctions=given_junctions(self._known_near(locus), target, self._search)
        )

    def _targets_of(self, site: _Site) -> Targets:
        contig, reverse = site.locus.contig, site.locus.reverse
        return self._targets(np.array([contig]), np.array([reverse]), [site.target.junctions])

    def _targets(
        self, contigs: Int64s, reverse: Int64s, junctions: list[Junctions] | None
    ) -> Targets:
        places, listed = self.places_of(contigs, reverse), NO_JUNCTIONS[SENSE]
        if junctions:
            lists = [own for pair in junctions for own in pair]
            offsets, listed = (
                offsets_of([len(own) for own in lists]),
                np.concatenate(lists, dtype=JUNCTION),
            )
            places["sense"], places["antisense"], places["beyond"] = (
                offsets[:-1:2],
                offsets[1::2],
                offsets[2::2],
            )
        return Targets(self._genome.codes, places, self._models, listed)

    def _known_near(self, locus: ChainedLocus) -> Int64s:
        """Return the user's junctions around a locus, along its strand."""
        first, end = self._genome.offsets[locus.contig : locus.contig + 2].tolist()
        low, high = max(locus.start - LONGEST_GAP, 0), min(locus.end + LONGEST_GAP, end - first)
        if not locus.reverse:
            return self._known.near(first + low, first + high) - [first, first, 0]
        rows = np.array([end, end, 0]) - self._known.near(end - high, end - low)[:, [1, 0, 2]]
        return np.ascontiguousarray(rows[np.argsort(rows[:, 0], kind="stable")])

    def _place_graph(self, group: Group, site: _Site) -> None:
        """Place the best-supported walk, then the graph between its anchors, then what is left."""
        locus = site.locus
        walks = [
            group.cover.bases[slice(*group.cover.offsets[c.walk : c.walk + 2])]
            for c in locus.chains
        ]
        for walk, chain in zip(walks, locus.chains, strict=True):
            self._place_walk(group, walk, _guide(site.placement[walk], chain.matches), site)
            if walk is walks[0] and len(walks) > 1:
                guide = site.placement.copy()
                for other, its_chain in zip(walks[1:], locus.chains[1:], strict=True):
                    guide[other] = _guide(guide[other], its_chain.matches)
                graph, space = expand_graphs([group.graph]), self._workspace()
                self._place_walk(
                    group, *best_path(graph, walk, guide, site.target, self._search, space), site
                )

    def _place_walk(self, group: Group, walk: Int32s, guide: Int32s, site: _Site) -> None:
        """Align the parts of a walk that are new, each between its placed neighbours."""
        for start, end in _branches(walk, site.tried).tolist():
            bases = walk[start:end]
            query, targets = single_query(group.codes[bases]), self._targets_of(site)
            results = align_guided(
                query, _WANTED, guide[start:end], targets, self._search, self._workspace()
            )
            _record(*results, bases, site.placement)
            junctions = with_introns_of(*results, site.target, self._search)
            site.target = site.target._replace(junctions=junctions)

    def _workspace(self) -> Workspace:
        if not hasattr(self._local, "space"):
            self._local.space = new_workspace(self._models[SENSE])
        space: Workspace = self._local.space
        return space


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
def _guide(placed: Int32s, matches: Int32s) -> Int32s:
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
