"""Realigning pooled reads to the graphs of their loci: the steps in order."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from spliceweave.core.alignment import INTRON, MATCH, OP_MASK
from spliceweave.core.arrays import Flags, Floats, Int64s, Records
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences, offsets_of, ranges
from spliceweave.core.threads import Progress, map_in_order, no_progress
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.coverage import Depth
from spliceweave.splicing.defaults import usable_scoring
from spliceweave.splicing.indels import left_align
from spliceweave.splicing.junction_table import JUNCTION_ROW, Realigned
from spliceweave.splicing.known import KnownJunctions
from spliceweave.splicing.placements import Placements
from spliceweave.splicing.realign.errors import error_scales
from spliceweave.splicing.realign.paths import LocusGraph, StretchPaths, score_paths
from spliceweave.splicing.realign.pile import Pile, exon_depth
from spliceweave.splicing.realign.pool import Pool
from spliceweave.splicing.realign.rewrite import Moves, rewrite
from spliceweave.splicing.realign.rivals import find_rivals, own_junctions, weigh_rivals
from spliceweave.splicing.realign.selection import select_junctions
from spliceweave.splicing.realign.stretches import MOST_JUNCTIONS, OPAQUE, OPEN_LEFT, find_stretches
from spliceweave.splicing.realign.tunables import BATCH_READS, CODON_CHOICE_BITS, WITNESS
from spliceweave.splicing.rescoring import Rescorer
from spliceweave.splicing.settings import SplicingSettings

_STRETCHES_PER_TASK = 2048


class Realigner:
    """Realigns the batches of one pool. Threads may share it."""

    def __init__(
        self,
        pool: Pool,
        reads: Reads,
        genome: Sequences,
        scoring: Scoring,
        settings: SplicingSettings,
    ) -> None:
        self._pool, self._reads, self._genome, self._settings = pool, reads, genome, settings
        self._known = KnownJunctions(settings.known_junctions, genome)
        scoring = usable_scoring(scoring, settings.min_intron)
        self._rescorer = Rescorer(reads.sequences, genome, scoring, settings.min_intron)
        self._may_move = settings.realigns
        self._in_codons = scoring.codons is not None
        self._cigar_offsets = pool.placed.cigar_offsets()

    def realign(
        self, batches: Sequence[slice], threads: int = 1, progress: Progress = no_progress
    ) -> Realigned:
        """Realign these batches side by side. A deep one shares its own work out too."""
        parts = []
        for part in map_in_order(partial(self._realign, threads=threads), batches, threads):
            parts.append(part)
            progress(len(parts), len(batches))
        return join_realigned(parts)

    def _realign(self, batch: slice, threads: int) -> Realigned:
        steps = slice(*self._cigar_offsets[[batch.start, batch.stop]])
        placed = Placements(self._pool.placed.records[batch], self._pool.placed.cigars[steps])
        errors, depth = self._pool.errors, exon_depth(placed, self._genome)
        pile = Pile.of(placed, self._reads, self._genome)
        pile.reads["error_scale"] = error_scales(placed.records, errors)

        stretches = find_stretches(pile, errors)
        ties = np.where(stretches["kind"] == OPEN_LEFT, stretches["right"], stretches["left"])
        stretches["depth"] = np.maximum(depth.at(ties), 1)
        graph = self._graph(placed, stretches, depth)
        paths = self._paths(pile, stretches, graph, threads if len(placed) > 2 * BATCH_READS else 1)
        chosen, p_errors = select_junctions(paths, stretches, graph.junctions, errors)
        if self._in_codons:  # Codons help to choose, but they saw the same bases, so doubt remains.
            _favour_own(paths, stretches)
            chosen, favoured = select_junctions(paths, stretches, graph.junctions, errors)
            p_errors = np.maximum(p_errors, favoured)

        own = paths.offsets[:-1]

        def follow(moved: Flags) -> tuple[Placements, Int64s]:
            taken = paths.table[np.where(moved, chosen, own)[chosen >= 0]]
            introns = _introns_on(taken, stretches["read"][chosen >= 0])
            moves = Moves(stretches[moved], paths.table[chosen[moved]], graph.junctions)
            return self._moved(placed, pile, moves, introns), introns

        moved = (chosen > own) & (stretches["kind"] != OPAQUE) & self._may_move
        new, introns = follow(moved)
        # A read that has no base of an exon skips it, however unlikely that junction is.
        if len(skipping := _with_empty_exons(new)):
            new, introns = follow(moved & ~np.isin(stretches["read"], skipping))
        return Realigned(new, self._junction_rows(new, introns, graph.junctions, p_errors))

    def _graph(self, placed: Placements, stretches: Records, depth: Depth) -> LocusGraph:
        genome, known = self._genome, self._known.near(depth.starts[0], depth.ends[-1] + 1)
        own = own_junctions(placed, genome)
        rivals = find_rivals(own, known, stretches, genome.codes, self._settings.min_intron)
        weigh_rivals(rivals.junctions, genome.codes, depth, self._pool.prior)
        return LocusGraph.of(rivals, exon_depth(placed, genome, WITNESS))

    def _paths(
        self, pile: Pile, stretches: Records, graph: LocusGraph, threads: int
    ) -> StretchPaths:
        parts = np.split(stretches, range(_STRETCHES_PER_TASK, len(stretches), _STRETCHES_PER_TASK))
        score = partial(score_paths, pile, graph=graph, errors=self._pool.errors)
        tables, counts = zip(*map_in_order(score, parts, threads), strict=True)
        return StretchPaths(np.concatenate(tables), offsets_of(np.concatenate(counts)))

    def _moved(self, placed: Placements, pile: Pile, moves: Moves, introns: Int64s) -> Placements:
        """Put new rows in place of those that have moved."""
        introns = introns[np.isin(introns[:, 0], moves.stretches["read"])]
        new = rewrite(pile, moves, introns, self._pool.errors)
        records = placed.records[new.reads]
        records["start"] = new.starts - pile.reads["contig_start"][new.reads]
        records["steps"] = new.steps
        strands = moves.junctions["strand"][introns[:, 1]]
        votes = np.bincount(introns[:, 0], strands, len(placed))[new.reads]
        records["strand"] = np.sign(votes)  # Without an intron, the read's ends will tell.
        rewritten = Placements(records, new.cigars)
        left_align(rewritten, self._reads.sequences, self._genome)
        self._rescorer.rescore(rewritten)
        if self._in_codons:  # A row keeps what codons added to its score in bases.
            old = placed.take(new.reads)
            self._rescorer.rescore(old)
            records["score"] += placed.records["score"][new.reads] - old.records["score"]
        order = np.arange(len(placed))
        order[new.reads] = len(placed) + np.arange(len(new.reads))
        return Placements.concatenate((placed, rewritten)).take(order)

    def _junction_rows(
        self, placed: Placements, introns: Int64s, junctions: Records, p_errors: Floats
    ) -> Records:
        """A junction is also wrong if all its reads belong to another locus."""
        used, firsts, inverse, counts = np.unique(introns[:, 1], True, True, True)
        records, best_mapq = placed.records[introns[:, 0]], np.zeros(len(used))
        np.maximum.at(best_mapq, inverse, records["mapq"])
        rows = np.zeros(len(used), JUNCTION_ROW)
        rows["contig"], rows["transcripts"] = records["contig"][firsts], counts
        shifts = self._genome.offsets[rows["contig"]]
        rows["start"], rows["end"] = (
            junctions["start"][used] - shifts,
            junctions["end"][used] - shifts,
        )
        rows["strand"] = np.sign(np.bincount(inverse, records["strand"], len(used)))
        rows["p_misaligned"] = p_errors[used]
        rows["p_error"] = 1 - (1 - p_errors[used]) * (1 - 1 / (1 + 10 ** (best_mapq / 10)))
        return rows


def join_realigned(parts: Iterable[Realigned]) -> Realigned:
    """Join the results of consecutive batches or shards. A known junction may be in two."""
    parts = list(parts)
    rows = np.concatenate([np.empty(0, JUNCTION_ROW), *(part.junctions for part in parts)])
    rows = rows[np.lexsort([rows[key] for key in ("p_error", "end", "start", "contig")])]
    places = rows[["contig", "start", "end"]]
    firsts = np.flatnonzero(np.append(True, places[1:] != places[:-1])[: len(rows)])
    distinct = rows[firsts]
    distinct["transcripts"] = np.diff(offsets_of(rows["transcripts"])[np.append(firsts, len(rows))])
    return Realigned(Placements.concatenate(part.placements for part in parts), distinct)


def _favour_own(paths: StretchPaths, stretches: Records) -> None:
    """Count what codons said for a stretch's own introns, which its bases alone do not show."""
    owners, rows = ranges(paths.offsets[:-1], paths.offsets[1:])
    is_rival = rows > paths.offsets[owners]

    is_rival &= stretches["introns"][owners] > 0
    paths.table["likelihood"][is_rival] *= 2.0**-CODON_CHOICE_BITS


def _with_empty_exons(placed: Placements) -> Int64s:
    """Return the rows that have two introns without an aligned base between them."""
    operations = placed.cigars & OP_MASK
    steps = np.flatnonzero((operations == MATCH) | (operations == INTRON))
    is_intron = operations[steps] == INTRON
    seconds = steps[1:][is_intron[:-1] & is_intron[1:]]
    return placed.cigar_offsets().searchsorted(seconds, side="right") - 1


def _introns_on(paths: Records, reads: Int64s) -> Int64s:
    """Return rows of `(read, junction)`, by read and then along the genome."""
    rows, places = np.nonzero(np.arange(MOST_JUNCTIONS) < paths["count"][:, None])
    reads, junctions = reads[rows], paths["junctions"][rows, places]
    return np.column_stack((reads, junctions))[np.lexsort((junctions, reads))]
