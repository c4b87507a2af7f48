"""Learning spliced scores: iterate on a sample, and choose among the iterates by ROC.

As in Harris (2007), the substitution scores settle first and the gap scores second. The splice
signals and intron lengths go with the gaps.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, product

import numpy as np

from spliceweave.core.bases import N, plain
from spliceweave.core.scoring import Matrix, MotifCosts, Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.evaluation.decoys import decoy_curve
from spliceweave.evaluation.roc import roc_n
from spliceweave.graph.graph import Graph
from spliceweave.inference.history import Inference, ScoreSet, SpliceCounts
from spliceweave.inference.iteration import Outcome, iterate_scores
from spliceweave.inference.splice_counts import count_splicing
from spliceweave.inference.splice_scores import with_gaps_and_introns, with_substitutions
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.aligner import Workload, align_graphs
from spliceweave.splicing.defaults import default_scoring, for_splicing

_SAMPLE_BASES = 200_000
_SAMPLE_TRANSCRIPTS = 400
_LEAST_COLUMNS = 2000
_ROUNDS = 4  # For each phase.
_TOLERANCE = 0.15
_FALSE_SHARE = 0.02  # The n of ROC_n, as a share of the sample.
_NOISE = 0.005  # ROC_n values this close are equal.
_CLIMBING_STEP = 1.25
_CLIMBING_TRIALS = 24


def learn_scores(work: Workload, hill_climb: bool = False, threads: int = 1) -> Inference:
    """Learn the scores from a bounded sample of the graphs, starting from generic ones."""
    trials = _Trials(work, threads)
    current = trials.run("default", default_scoring())
    if not _enough(current.counts):
        return trials.result(
            current,
            f"Too little homology to learn from: {current.counts.alignments} of {trials.size} "
            "sampled transcripts align. The default scores are used.",
        )
    with_the_rest = partial(with_gaps_and_introns, background=_composition(work.reference.genome))
    current, first = trials.iterate("substitutions", current, with_substitutions)
    _, second = trials.iterate("gaps", current, with_the_rest)
    # Of the iterates that ROC cannot tell apart, the last has learned the most.
    top = max(trial.roc_n for trial in trials.done)
    best = [trial for trial in trials.done if trial.roc_n >= top - _NOISE][-1]
    if hill_climb:
        best = trials.climb(best)
    return trials.result(
        best,
        f"Learned from {trials.size} transcripts (substitutions: {first}; gaps and introns: "
        f'{second}). The scores "{best.name}" are used.',
    )


def adopt_scores(
    work: Workload,
    scoring: Scoring | None = None,
    divergence: float | None = None,
    threads: int = 1,
) -> Inference:
    """Take given scores, or the defaults, and measure the divergence unless that is given too."""
    trials = _Trials(work, threads)
    name = "given" if scoring else "default"
    tried = trials.run(name, for_splicing(scoring or default_scoring()))
    result = trials.result(tried, f"Nothing was learned. The {name} scores are used.")
    return result if divergence is None else replace(result, divergence=divergence)


class _Trials:
    """Aligns one sample under one score set after another, and keeps every result."""

    def __init__(self, work: Workload, threads: int) -> None:
        sample = list(_sample(work.graphs, work.reads))
        # Dense seeds, as the divergence is unknown, but less search for rare exons and far copies.
        sensitivity = max(work.settings.sensitivity - 0.25, 0)
        settings = replace(work.settings, use_graph=False, sensitivity=sensitivity, divergence=0.2)
        self._work, self._threads = work._replace(graphs=sample, settings=settings), threads
        self._assumed = work.settings.divergence
        self.size = sum(len(graph.paths) for graph in sample)
        self.done: list[ScoreSet] = []
        self._false_positives = max(1.0, round(_FALSE_SHARE * self.size))

    def run(self, name: str, scoring: Scoring) -> ScoreSet:
        """Align the sample, always with the same seeds, so that score sets can be compared."""
        transcripts, genome = self._work.reads.sequences, self._work.reference.genome
        found, _ = align_graphs(self._work, scoring, self._threads)
        confident = found.placed & (found.records["score"] > 2 * found.records["decoy"])
        counts = count_splicing(found.take(confident), transcripts, genome)
        curve = decoy_curve(found)
        area = roc_n(curve, self._false_positives, self.size)
        self.done.append(ScoreSet(name, scoring, counts, found, curve, area))
        return self.done[-1]

    def iterate(
        self, phase: str, start: ScoreSet, derive: Callable[[Scoring, SpliceCounts], Scoring]
    ) -> tuple[ScoreSet, Outcome]:
        """Run one phase, and return the last score set that it tried."""
        latest, rounds = start, count(1)

        def step(scoring: Scoring) -> tuple[Scoring, SpliceCounts] | None:
            nonlocal latest
            if scoring is not start.scoring:
                latest = self.run(f"{phase} {next(rounds)}", scoring)
            return (
                (derive(scoring, latest.counts), latest.counts) if _enough(latest.counts) else None
            )

        outcome = iterate_scores(start.scoring, step, _ROUNDS, _TOLERANCE).outcome
        return latest, outcome

    def climb(self, best: ScoreSet) -> ScoreSet:
        """Change one kind of score at a time, for as long as ROC_n rises."""
        moves = list(product(range(4), (_CLIMBING_STEP, 1 / _CLIMBING_STEP)))
        failures = 0
        for number in range(_CLIMBING_TRIALS):
            tried = self.run(f"climb {number + 1}", _nudged(best.scoring, *moves[failures]))
            best, failures = (tried, 0) if tried.roc_n > best.roc_n else (best, failures + 1)
            if failures == len(moves):
                break
        return best

    def result(self, chosen: ScoreSet, message: str) -> Inference:
        """Sum up."""
        measured = _enough(chosen.counts)
        divergence = chosen.counts.divergence if measured else self._assumed
        place = self.done.index(chosen)
        return Inference(self.done, place, self._false_positives, divergence, message)


def _enough(counts: SpliceCounts) -> bool:
    return bool(counts.pairs.sum() >= _LEAST_COLUMNS)


def _sample(graphs: Sequence[Graph], reads: Reads) -> Iterator[Graph]:
    """Yield graphs in a fixed random order, cut down to an equal share of the transcripts."""
    each = -(-_SAMPLE_TRANSCRIPTS // max(len(graphs), 1))
    bases = transcripts = 0
    for number in np.random.default_rng(0).permutation(len(graphs)).tolist():
        if bases >= _SAMPLE_BASES or transcripts >= _SAMPLE_TRANSCRIPTS:
            return
        graph = graphs[number]
        paths, kept = graph.paths, min(each, len(graph.paths))
        numbers = paths.numbers[:kept]
        fewer = replace(paths, names=paths.names[:kept], numbers=numbers)
        yield replace(graph, paths=fewer)  # Only `numbers` matters to reads aligned alone.
        bases += int(reads.trimmed_lengths(numbers).sum())
        transcripts += kept


def _composition(genome: Sequences) -> Matrix:
    """Return the share of each base, over both strands, from evenly spread positions."""
    spread = genome.codes[:: max(1, len(genome.codes) // 20_000)]
    counts = np.bincount(plain(spread), minlength=N)[:N] + 1.0
    shares: Matrix = (counts + counts[::-1]) / (2 * counts.sum())
    return shares


def _nudged(scoring: Scoring, kind: int, factor: float) -> Scoring:
    """Multiply the costs of mismatches, of opening a gap, of extending it, or of introns."""
    assert scoring.introns
    matrix = np.where(np.eye(N, dtype=bool), scoring.matrix, scoring.matrix * factor)
    motifs = MotifCosts(*(cost * factor for cost in scoring.introns.motifs))
    return (
        replace(scoring, matrix=matrix),
        replace(scoring, gap_open=scoring.gap_open * factor),
        replace(scoring, gap_extend=scoring.gap_extend * factor),
        replace(scoring, introns=replace(scoring.introns, motifs=motifs)),
    )[kind]
