"""Judging scores by the junctions that they find in reads simulated from the user's own genes.

A probe is cut from the genome around a junction of a confident alignment, and changed at the rates
that were measured. It reaches only a little way past that junction, where the scores decide.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spliceweave.core.annotation import Span
from spliceweave.core.bases import plain
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.evaluation.roc import RocCurve, roc_curve, roc_n
from spliceweave.inference.history import SpliceCounts
from spliceweave.reads.tails import Tails
from spliceweave.reads.trimmed import Reads
from spliceweave.simulation.mutation import Changes, mutate
from spliceweave.splicing.aligner import Members, Workload, align_graphs, find_chains
from spliceweave.splicing.placements import Placements

_PROBES = 300
_ANCHORED = 120  # Bases on a probe's long side.
_OVERHANGS = 3, 40  # The fewest and the most on its short side.
_FALSE_SHARE = 0.05  # The n of ROC_n, as a share of the true junctions.
FEWEST_JUNCTIONS = 20  # To make probes from.


class JunctionProbes:
    """Simulated reads, with the junctions that each truly crosses."""

    def __init__(
        self,
        work: Workload,
        found: Placements,
        counts: SpliceCounts,
        scoring: Scoring,
        threads: int,
    ) -> None:
        random, genome, changes = (
            np.random.default_rng(0),
            work.reference.genome,
            _changes_of(counts),
        )
        genes = sorted(set(_spliced_exons(found)))
        sites = list(
            {
                (c, e[n][1], e[n + 1][0]): (c, e, n) for c, e in genes for n in range(len(e) - 1)
            }.values()
        )
        self._truth: set[tuple[int, int, int, int]] = set()
        pairs = []
        for number, place in enumerate(np.resize(random.permutation(len(sites)), _PROBES).tolist()):
            contig, exons, intron = sites[place]
            overhang = round(np.exp(random.uniform(*np.log(_OVERHANGS))))
            before, after = (overhang, _ANCHORED) if number % 2 else (_ANCHORED, overhang)
            positions = np.concatenate([np.arange(*exon) for exon in exons])
            joint = int(positions.searchsorted(exons[intron][1]))
            positions = positions[max(joint - before, 0) : joint + after]
            pairs.append(
                (str(number), mutate(random, plain(genome[contig][positions]), changes)[0])
            )
            for last in np.flatnonzero(np.diff(positions) > 1).tolist():
                self._truth.add((number, contig, positions[last] + 1, positions[last + 1]))
        probes = Sequences.from_pairs(pairs)
        untrimmed = Tails(np.zeros(_PROBES, np.int64), probes.lengths, np.zeros(_PROBES, np.int8))
        settings = replace(work.settings, known_junctions=())
        self._work = Workload(
            Members.alone(np.arange(_PROBES)),
            (),
            Reads(probes, untrimmed),
            work.reference,
            settings,
        )
        self._chains, self._threads = find_chains(self._work, scoring, threads), threads
        self.false_positives = max(round(_FALSE_SHARE * len(self._truth)), 1)

    def judge(self, scoring: Scoring) -> tuple[RocCurve, float]:
        """Return the curve of right against wrong junctions, by overhang, and its ROC_n."""
        found = align_graphs(self._work, scoring, self._chains, self._threads)
        found = found.take(found.placed)
        introns, exons = found.introns(), found.exons()
        owners = found.records[["transcript", "contig"]][introns["row"]].tolist()
        spans = introns[["start", "end"]].tolist()
        right = np.array(
            [(*a, *b) in self._truth for a, b in zip(owners, spans, strict=True)], np.bool_
        )
        sizes, before = exons["end"] - exons["start"], np.arange(len(introns)) + introns["row"]
        curve = roc_curve(np.minimum(sizes[before], sizes[before + 1]), right, ~right)
        return curve, roc_n(curve, self.false_positives, len(self._truth))


def _spliced_exons(found: Placements) -> Iterator[tuple[int, tuple[Span, ...]]]:
    exons = found.exons()
    rows = np.split(exons[["start", "end"]], np.flatnonzero(np.diff(exons["row"])) + 1)
    for contig, own in zip(found.records["contig"].tolist(), rows, strict=True):
        yield contig, tuple(own.tolist())


def _changes_of(counts: SpliceCounts) -> Changes:
    pairs, columns = counts.pairs, float(counts.pairs.sum())
    mismatches = columns - float(pairs.trace())
    transitions = float(np.trace(pairs, 2) + np.trace(pairs, -2))
    mean_gap = (counts.gap_columns + 1) / (counts.gaps + 1)
    return Changes(
        mismatches / columns, (transitions + 1) / (mismatches + 3), counts.gaps / columns, mean_gap
    )
