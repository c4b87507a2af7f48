"""Base, exon, intron and whole-chain accuracy of spliced alignments against a truth."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence, Set
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spliceweave.annotation.novelty import KnownIsoforms
from spliceweave.annotation.spans import shared_bases, total_length
from spliceweave.core.annotation import Isoform, Span, merge_spans
from spliceweave.evaluation.roc import RocCurve, roc_curve

LEVELS = ("base", "exon", "intron", "chain")


class Accuracy(NamedTuple):
    """Of the features `found`, some are `right`; of the `true` ones, some are `recovered`."""

    found: int
    right: int
    true: int
    recovered: int

    @property
    def precision(self) -> float:
        """The share of those found that are right."""
        return self.right / max(self.found, 1)

    @property
    def recall(self) -> float:
        """The share of the true ones that are recovered."""
        return self.recovered / max(self.true, 1)

    @property
    def f1(self) -> float:
        """The harmonic mean of the two."""
        return 2 * self.precision * self.recall / (self.precision + self.recall or 1)


class TranscriptTruth:
    """Where each transcript belongs, by name. A transcript that is not named belongs nowhere."""

    def __init__(self, homes: Iterable[Isoform]) -> None:
        self.homes = {home.name: home for home in homes}

    def right_bases(self, found: Isoform) -> int:
        """Count the bases of these exons that lie in the transcript's true exons."""
        home = self.homes.get(found.name)
        return shared_bases(found.exons, home.exons) if home and home.contig == found.contig else 0

    def accuracy(self, alignments: Iterable[Isoform]) -> dict[str, Accuracy]:
        """Judge one alignment per transcript. Features count once for each transcript."""
        alignments = list(alignments)
        bases = exons = introns = chains = 0
        for found in alignments:
            if not (shared := self.right_bases(found)):
                continue
            home = self.homes[found.name]
            bases += shared
            if found.exons == home.exons or found.introns == home.introns:
                exons += len(found.exons)
                introns += len(found.exons) - 1
                chains += 1
            else:
                exons += len(set(_exon_sites(found)) & set(_exon_sites(home)))
                introns += len(set(found.introns) & set(home.introns))
        right = bases, exons, introns, chains
        counts = zip(_totals(alignments), right, _totals(self.homes.values()), right, strict=True)
        return dict(zip(LEVELS, map(Accuracy._make, counts), strict=True))


class AnnotationTruth:
    """A genome's known genes, which do not say which transcript comes from which."""

    def __init__(self, isoforms: Iterable[Isoform]) -> None:
        self.isoforms = list(isoforms)
        self._covered = _Coverage(self.isoforms)

    def right_bases(self, found: Isoform) -> int:
        """Count the bases of these exons that lie in any known exon."""
        return self._covered.within(found.contig, found.exons)

    def accuracy(self, alignments: Iterable[Isoform]) -> dict[str, Accuracy]:
        """Judge distinct features. Transcripts may be fragments, so only spliced ends count."""
        alignments = list(alignments)
        covered = _Coverage(alignments)
        shared = sum(self._covered.within(*item) for item in covered.spans.items())
        bases = Accuracy(covered.size, shared, self._covered.size, shared)
        found, true = _distinct_chains(alignments), _distinct_chains(self.isoforms)
        through = defaultdict(list)
        for chain in true:
            for place, intron in enumerate(chain):
                through[intron].append(chain[place:])
        parts = sum(any(rest[: len(c)] == c for rest in through[c[0]]) for c in found)
        chains = Accuracy(len(found), parts, len(true), len(found & true))
        exons = _compare(
            *(
                {(each.contig, exon) for each in isoforms for exon in each.exons[1:-1]}
                for isoforms in (alignments, self.isoforms)
            )
        )
        introns = _compare(*({intron for c in side for intron in c} for side in (found, true)))
        return dict(zip(LEVELS, (bases, exons, introns, chains), strict=True))

    def model_accuracy(self, models: Sequence[Isoform]) -> dict[str, Accuracy]:
        """Judge whole isoforms by their introns, and coding sequences by their every base."""
        matches = [*filter(None, map(KnownIsoforms(self.isoforms).match, models))]
        true, recovered = (len(set(map(_shape, side))) for side in (self.isoforms, matches))
        levels = {"isoform": Accuracy(len(models), len(matches), true, recovered)}
        found_coding, true_coding = (
            {(each.contig, each.strand, each.coding) for each in side if each.coding}
            for side in (models, self.isoforms)
        )
        return levels | ({"cds": _compare(found_coding, true_coding)} if true_coding else {})


Truth = TranscriptTruth | AnnotationTruth


def is_by_name(isoforms: Sequence[Isoform], transcripts: Collection[str]) -> bool:
    """Tell whether the smaller of the two sets of names lies mostly in the other."""
    names = {isoform.name for isoform in isoforms}
    return 2 * len(names.intersection(transcripts)) > min(len(names), len(transcripts))


def truth_for(isoforms: Sequence[Isoform], transcripts: Collection[str]) -> Truth:
    """Take the isoforms as each transcript's home if their names say so, else as an annotation."""
    if is_by_name(isoforms, transcripts):
        names = set(transcripts)
        return TranscriptTruth(isoform for isoform in isoforms if isoform.name in names)
    return AnnotationTruth(isoforms)


def truth_curve(truth: Truth, alignments: Sequence[Isoform], scores: ArrayLike) -> RocCurve:
    """Trace right against wrong bases, each with the score of its alignment (Harris 2007, B.5)."""
    right = np.array([truth.right_bases(found) for found in alignments])
    return roc_curve(scores, right, [total_length(found.exons) for found in alignments] - right)


class _Coverage:
    """The bases in any exon of some isoforms."""

    def __init__(self, isoforms: Iterable[Isoform]) -> None:
        exons: dict[str, set[Span]] = defaultdict(set)
        for isoform in isoforms:
            exons[isoform.contig].update(isoform.exons)
        self.spans = {contig: merge_spans(spans) for contig, spans in exons.items()}
        self.size = sum(map(total_length, self.spans.values()))

    def within(self, contig: str, spans: Iterable[Span]) -> int:
        covered = self.spans.get(contig, ())
        total = 0
        for start, end in spans:
            first = max(bisect_left(covered, (start,)) - 1, 0)
            total += shared_bases([(start, end)], covered[first : bisect_left(covered, (end,))])
        return total


def _totals(isoforms: Collection[Isoform]) -> tuple[int, int, int, int]:
    exons = [exon for isoform in isoforms for exon in isoform.exons]
    return total_length(exons), len(exons), len(exons) - len(isoforms), len(isoforms)


def _exon_sites(isoform: Isoform) -> Iterable[tuple[int | None, int | None]]:
    """Yield each exon's splice sites. The transcript's own two ends are none."""
    introns = isoform.introns
    starts, ends = [None, *(end for _, end in introns)], [*(start for start, _ in introns), None]
    return zip(starts, ends, strict=True)


def _shape(isoform: Isoform) -> tuple[str, tuple[Span, ...], tuple[Span, ...]]:
    """Return what sets an isoform apart: its introns, or without any its exon."""
    return isoform.contig, isoform.introns, () if isoform.introns else isoform.exons


def _distinct_chains(isoforms: Iterable[Isoform]) -> set[tuple[tuple[str, Span], ...]]:
    return {tuple((each.contig, span) for span in each.introns) for each in isoforms} - {()}


def _compare(found: Set[object], true: Set[object]) -> Accuracy:
    shared = len(found & true)
    return Accuracy(len(found), shared, len(true), shared)
