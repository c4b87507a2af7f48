"""Placing a graph at one locus, and projecting its transcripts through it."""

import threading
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import INSERTION, MATCH, OP_BITS, OP_MASK, Cigar
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.jit import kernel
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.splicing.anchors import UNGUIDED, Limits
from spliceweave.splicing.bundles import Bundle, single_query
from spliceweave.splicing.guided import Junctions, Queries, align_guided
from spliceweave.splicing.hits import HIT
from spliceweave.splicing.junctions import JUNCTION, NO_JUNCTIONS, TRUSTED, pool_junctions
from spliceweave.splicing.loci import Locus
from spliceweave.splicing.model import ANTISENSE, SENSE, Strand, build_model, one_bit
from spliceweave.splicing.settings import Settings
from spliceweave.splicing.windows import Workspace, new_workspace

_CELLS = 60_000  # To search for hidden exons in one window of a walk, at the default sensitivity.


class Placer:
    """Aligns bundles at loci of one genome. Threads may share it."""

    def __init__(self, genome: Sequences, scoring: Scoring, settings: Settings) -> None:
        self._genome = genome
        self._models = (
            build_model(scoring, SENSE, settings.min_intron),
            build_model(scoring, ANTISENSE, settings.min_intron),
        )
        cells = round(_CELLS * settings.effort)
        self._search = Limits(round(one_bit(scoring)), int(settings.max_intron), cells, True)
        self._check = self._search._replace(cells=cells // 4, thorough=False)
        self._known = _by_contig(settings, genome)
        self._local = threading.local()

    def place(self, bundle: Bundle, locus: Locus) -> tuple[NDArray[np.void], Cigar]:
        """Return a `HIT` for each transcript of the bundle, and their CIGARs."""
        strand = Strand(self._genome[locus.contig], locus.reverse)
        junctions = known = self._known_near(locus, strand)
        space, placement = self._workspace(), np.full(len(bundle.codes), UNGUIDED, np.int32)

        def align(
            queries: Queries, guide: NDArray[np.int32], junctions: Junctions, limits: Limits
        ) -> tuple[NDArray[np.void], Cigar]:
            return align_guided(queries, guide, strand, self._models, junctions, limits, space)

        if len(bundle.members) == 1:
            return align(
                bundle.queries, _guide(placement, locus.chains[0].matches), known, self._search
            )

        # The best-supported walk comes first. The later ones hang between the bases it placed.
        for chain in locus.chains:
            bases = bundle.cover.bases[slice(*bundle.cover.offsets[chain.walk : chain.walk + 2])]
            guide = _guide(placement[bases], chain.matches)
            walk = align(single_query(bundle.codes[bases]), guide, junctions, self._search)
            _record(*walk, bases, placement)
            junctions = self._pool(*walk, junctions, strand)
        # A second round lets each transcript lean on what the others showed in the first.
        projected = align(bundle.queries, placement, junctions, self._check)
        return align(bundle.queries, placement, self._pool(*projected, known, strand), self._check)

    def _pool(
        self, hits: NDArray[np.void], cigars: Cigar, known: Junctions, strand: Strand
    ) -> Junctions:
        sense, antisense = (
            pool_junctions(hits, cigars, known[way], way, model, strand, self._search.bit)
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
        margin = self._search.max_intron
        near = (starts <= locus.end + margin) & (ends >= locus.start - margin)
        listed = np.zeros(np.count_nonzero(near), JUNCTION)
        listed["start"], listed["end"], strands = starts[near], ends[near], strands[near]
        # Where the strand is not given, only the direction with a splice motif will accept it.
        listed["support"] = np.where(strands == 0, 1, TRUSTED)
        known = listed[strands >= 0], listed[strands <= 0]
        return self._pool(np.empty(0, HIT), np.empty(0, np.uint32), known, strand)

    def _workspace(self) -> Workspace:
        if not hasattr(self._local, "space"):
            self._local.space = new_workspace(self._models[SENSE])
        space: Workspace = self._local.space
        return space


def _by_contig(settings: Settings, genome: Sequences) -> dict[int, NDArray[np.int64]]:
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
def _guide(placed: NDArray[np.int32], matches: NDArray[np.int64]) -> NDArray[np.int32]:
    """Guide the bases of a walk that are not placed yet by its chain, in place."""
    for match in matches:
        for at in range(match[2]):
            if placed[match[0] + at] == UNGUIDED:
                placed[match[0] + at] = match[1] + at
    return placed


@kernel
def _record(
    hits: NDArray[np.void], cigars: Cigar, bases: NDArray[np.int32], placement: NDArray[np.int32]
) -> None:
    """Give the graph bases of an aligned walk their positions, unless they have one."""
    at, position = hits[0].query_start, hits[0].start
    for step in cigars:
        operation, length = step & OP_MASK, np.int64(step >> OP_BITS)
        for offset in range(length * (operation == MATCH)):
            if placement[bases[at + offset]] == UNGUIDED:
                placement[bases[at + offset]] = position + offset
        at += length * (operation in (MATCH, INSERTION))
        position += length * (operation != INSERTION)
