"""INFERZ (Harris 2007, chapter 5): learning the scores for two genomes from the genomes alone.

The first phase iterates the substitution scores on HSPs, from ±1. The second iterates the gap
scores on gapped alignments.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from spliceweave.core.alignment import Alignment
from spliceweave.core.bases import Codes, encode, reverse_complement
from spliceweave.core.checks import (
    check_choice,
    check_count,
    check_number,
    check_pair,
    check_threads,
    check_type,
    checked_sequences,
)
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.core.threads import Progress, map_in_order, no_progress
from spliceweave.genomes.align import GenomeAligner
from spliceweave.genomes.settings import GenomeSettings
from spliceweave.inference.counts import (
    ColumnCounts,
    count_columns,
    matrix_scoring,
    model_scoring,
    scoring_from_counts,
    substitution_scores,
    total_counts,
)
from spliceweave.inference.expectation import band_around, expected_counts
from spliceweave.inference.iteration import (
    Iteration,
    Outcome,
    iterate_scores,
    score_columns,
    score_distance,
)
from spliceweave.seeding.index import SeedIndex

if TYPE_CHECKING:
    from pandas import DataFrame

FEWEST_COLUMNS = 500
FEWEST_GAPS = 10

_WINDOW = 20_000
_FINE = 100  # Kernels take whole numbers, so they get scores with the best match at 10,000.
_EXPECTATION_ROUNDS = 8
_TOLERANCE = 0.002
_SEARCH = GenomeSettings(max_depth=4)

Step = tuple[Scoring, ColumnCounts] | None


@dataclass(frozen=True)
class InferenceSettings:
    """How to infer. Scores and thresholds are on the scale where the best match is 100.

    Attributes:
        method: `harris` counts the best alignments, as published. `expected` counts over all
            alignments near them, and goes on refining the substitution scores too.
        identity: Use only alignments whose identity in percent lies in this range.
        percentiles: And only those in this range of percentiles by identity.
        start_gaps: The costs (open, extend) with which the second phase starts.
        max_rounds: The most rounds in each phase.
        sample: Use about so many query bases, in windows spread evenly. 0 uses all.
        search: How to align. Its drops follow the scores of each round.
    """

    method: Literal["expected", "harris"] = "expected"
    identity: tuple[float, float] = (0, 100)
    percentiles: tuple[float, float] = (0, 100)
    start_gaps: tuple[float, float] = (350, 20)
    max_rounds: int = 30
    sample: int = 1_000_000
    search: GenomeSettings = _SEARCH

    def __post_init__(self) -> None:
        check_choice(self.method, ("expected", "harris"), "method")
        check_pair(self.identity, "identity", 0, 100, is_range=True)
        check_pair(self.percentiles, "percentiles", 0, 100, is_range=True)
        check_pair(self.start_gaps, "start_gaps", 0, math.inf)
        check_count(self.max_rounds, "max_rounds", 1)
        check_number(self.sample, "sample", 0)
        check_type(self.search, GenomeSettings, "search")


class GenomeInference(NamedTuple):
    """Both phases, with every iterate scaled so that its best match is 100."""

    substitutions: Iteration[ColumnCounts]
    gaps: Iteration[ColumnCounts]

    @property
    def scoring(self) -> Scoring:
        """The inferred scores."""
        return self.gaps.scoring

    @property
    def counts(self) -> ColumnCounts:
        """The last counts."""
        return (
            self.gaps.iterates[-1].counts
            or self.substitutions.iterates[-1].counts
            or ColumnCounts()
        )

    @property
    def divergence(self) -> float:
        """The share of the counted columns that differ."""
        return 1 - self.counts.identity

    def notes(self) -> list[str]:
        """Return the comments for a score file."""
        return [*self.warnings(), *self.path()]

    def to_frame(self) -> "DataFrame":
        """Return a pandas data frame with a row for each iterate. A start has no counts."""
        from pandas import DataFrame

        rows = []
        for name, phase in (("substitutions", self.substitutions), ("gaps", self.gaps)):
            for number, (scoring, counts) in enumerate(phase.iterates):
                counted = {"columns": counts.columns, "identity": counts.identity} if counts else {}
                rows.append({"phase": name, "round": number} | score_columns(scoring) | counted)
        return DataFrame(rows)

    def warnings(self) -> list[str]:
        """Say which phase did not settle, and what that means for the scores."""
        reasons = {
            Outcome.NO_DATA: "had too little to count",
            Outcome.DIVERGED: "reached scores that cannot align",
            Outcome.LIMIT: "had not settled",
        }
        return [
            f"The {name} phase {reasons[phase.outcome]}; its scores are "
            + (f"those of round {len(phase.iterates) - 1}." if phase.iterates[1:] else "its start.")
            for name, phase in (("substitution", self.substitutions), ("gap", self.gaps))
            if phase.outcome in reasons
        ]

    def path(self) -> Iterator[str]:
        """Yield a table of the iterates. Its six pairs fix the matrix, which is symmetric."""
        pairs = ("AA", "CC", "AG", "AC", "AT", "CG")
        yield "iterate " + "".join(
            f"{name:>9}" for name in (*pairs, "open", "extend", "columns", "identity")
        )
        for name, phase in (("subs", self.substitutions), ("gaps", self.gaps)):
            for number, (scoring, counts) in enumerate(phase.iterates):
                scores = [scoring.matrix[tuple(encode(pair))] for pair in pairs]
                cells = [
                    f"{score:.2f}" for score in (*scores, scoring.gap_open, scoring.gap_extend)
                ]
                if name == "subs":
                    cells[-2:] = "-", "-"
                cells += (
                    [f"{counts.columns:.0f}", f"{counts.identity:.4f}"] if counts else ["-", "-"]
                )
                yield f"{name}{number:<4}" + "".join(f" {cell:>8}" for cell in cells)
            yield f"{name}: {phase.outcome}"


def infer_genome_scores(
    target: Sequences,
    queries: Sequences,
    settings: InferenceSettings | None = None,
    threads: int = 1,
    progress: Progress = no_progress,
    index: SeedIndex | None = None,
) -> GenomeInference:
    """Learn the scores for aligning `queries` to `target`, which `index` may already index.

    Raises:
        SpliceweaveError: If too little aligns to learn anything.
    """
    settings = settings or InferenceSettings()
    target, queries = checked_sequences(target, "target"), checked_sequences(queries, "queries")
    check_type(settings, InferenceSettings, "settings")
    check_threads(threads)
    index = index or settings.search.index(target)
    rounds = _Rounds(target, _windows(queries, settings.sample), index, settings, threads, progress)
    limits = (settings.max_rounds, _TOLERANCE)
    first = iterate_scores(Scoring.simple(100, 100, *settings.start_gaps), rounds.of_hsps, *limits)
    if len(first.iterates) == 1:
        raise SpliceweaveError(
            f"too little aligns to infer scores from: it takes {FEWEST_COLUMNS} columns in HSPs",
            "Check that the genomes are related, widen the identity range, lower --hspthresh "
            "or raise --sample.",
        )
    return GenomeInference(first, iterate_scores(first.scoring, rounds.of_alignments, *limits))


class _Found(NamedTuple):
    alignment: Alignment
    target: Codes
    query: Codes


@dataclass
class _Rounds:
    """The step of each phase. `latest` holds the counts that the current scores came from."""

    target: Sequences
    queries: Sequences
    index: SeedIndex
    settings: InferenceSettings
    threads: int
    progress: Progress
    latest: ColumnCounts = field(default_factory=ColumnCounts)

    def of_hsps(self, scoring: Scoring) -> Step:
        _, counts = self._align(scoring, gapped=False)
        if counts.columns < FEWEST_COLUMNS:
            return None
        self.latest = counts = ColumnCounts(counts.pairs)
        learned = matrix_scoring(substitution_scores(counts.pairs), 0, 0).normalised()
        return replace(learned, gap_open=scoring.gap_open, gap_extend=scoring.gap_extend), counts

    def of_alignments(self, scoring: Scoring) -> Step:
        found, counts = self._align(scoring, gapped=True)
        if counts.columns < FEWEST_COLUMNS or counts.gaps < FEWEST_GAPS:
            return None
        if self.settings.method == "harris":
            substitutions = substitution_scores(self.latest.pairs)
            return model_scoring(substitutions, counts.p_open, counts.p_extend).normalised(), counts
        self.latest = self._expectation(found, self.latest if self.latest.gaps else counts)
        return scoring_from_counts(self.latest).normalised(), self.latest

    def _expectation(self, found: list[_Found], guess: ColumnCounts) -> ColumnCounts:
        """Fit the model to the bands of these alignments, by expectation maximisation."""
        bands = [band for each in found if (band := band_around(*each))]
        for _ in range(_EXPECTATION_ROUNDS):
            count = partial(expected_counts, guess=guess)
            before, guess = guess, total_counts(map_in_order(count, bands, self.threads))
            if guess.columns < FEWEST_COLUMNS:
                return before
            if score_distance(*map(scoring_from_counts, (before, guess))) < _TOLERANCE / 2:
                break
        return guess

    def _align(self, scoring: Scoring, gapped: bool) -> tuple[list[_Found], ColumnCounts]:
        """Align the sample, and return what passes the identity filter, with its counts."""
        search = self.settings.search
        threshold = search.gapped_threshold
        search = replace(
            search,
            gapped=gapped,
            x_drop=None,
            y_drop=None,
            hsp_threshold=_FINE * search.hsp_threshold,
            gapped_threshold=threshold and _FINE * threshold,
        )
        aligner = GenomeAligner(
            self.target, self.queries, scoring.scaled(_FINE), search, self.index
        )
        strands = [(codes, reverse_complement(codes)) for _, codes in self.queries.items()]
        found = [
            _Found(each, self.target[each.target], strands[each.query][each.reverse])
            for each in aligner.alignments(self.threads, self.progress)
        ]
        counts = [count_columns(*each) for each in found]
        if not found:
            return [], ColumnCounts()
        identities = 100 * np.array([each.identity for each in counts])
        ranges = self.settings.identity, np.percentile(identities, self.settings.percentiles)
        low, high = max(ends[0] for ends in ranges), min(ends[1] for ends in ranges)
        kept = np.flatnonzero((low <= identities) & (identities <= high))
        return [found[number] for number in kept], total_counts(counts[number] for number in kept)


def _windows(queries: Sequences, sample: int) -> Sequences:
    """Cut the queries into windows, and take evenly spread ones with about `sample` bases."""
    starts = [(codes, at) for _, codes in queries.items() for at in range(0, len(codes), _WINDOW)]
    share = min(1.0, sample / max(len(queries.codes), 1)) if sample else 1.0
    count = int(np.ceil(share * len(starts)))
    chosen = (starts[(2 * number + 1) * len(starts) // (2 * count)] for number in range(count))
    return Sequences.from_pairs(("", codes[at : at + _WINDOW]) for codes, at in chosen)
