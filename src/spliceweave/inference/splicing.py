"""Learning spliced scores: iterate on a sample, and choose among the iterates by ROC.

As in Harris (2007), the substitution scores settle first and the gap scores second. The splice
signals and intron lengths go with the gaps. The ROC that chooses is one of junctions, in reads that
are simulated from the last iterate, as Harris simulated his pairs. A sample of another species is
aligned in codons from the second round on, or after any climbing.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count, product

import numpy as np

from spliceweave.core.bases import N, plain
from spliceweave.core.scoring import Matrix, MotifCosts, Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.evaluation.decoys import decoy_curve
from spliceweave.evaluation.roc import roc_n
from spliceweave.inference.codons import LEAST_DIVERGENCE, count_codons, with_codons
from spliceweave.inference.history import Inference, ScoreSet, SpliceCounts
from spliceweave.inference.iteration import Outcome, iterate_scores
from spliceweave.inference.probes import FEWEST_JUNCTIONS, JunctionProbes
from spliceweave.inference.sample import trial_settings
from spliceweave.inference.splice_counts import count_splicing
from spliceweave.inference.splice_scores import (
    with_gaps_and_introns,
    with_introns,
    with_substitutions,
)
from spliceweave.splicing.aligner import Members, Workload, align_graphs, find_chains
from spliceweave.splicing.defaults import default_scoring, for_splicing
from spliceweave.splicing.locus.chain_table import ShardChains
from spliceweave.splicing.placements import Placements

_LEAST_COLUMNS = 2000
_ROUNDS = 4  # For each phase.
_CODON_ROUNDS = 3
_TOLERANCE = 0.15
_FALSE_SHARE = 0.02  # The n of ROC_n, as a share of the sample.
_NOISE = 0.02  # ROC_n values this close are equal: a few junctions in a few hundred.
_IN_CODONS = "codons: third positions differ most"
_CLIMBING_STEP = 1.25
_CLIMBING_TRIALS = 24


def learn_scores(work: Workload, hill_climb: bool = False, threads: int = 1) -> Inference:
    """Learn the scores from the reads of a sample, starting from generic ones."""
    trials = _Trials(work, threads)
    current = trials.run("default", default_scoring())
    if not _enough(current.counts):
        return trials.result(
            current,
            f"Too little homology to learn from: {current.counts.alignments} of {trials.size} "
            "sampled transcripts align. The default scores are used.",
        )
    background = _composition(work.reference.genome)
    with_the_rest = partial(with_gaps_and_introns, background=background)
    if work.settings.use_codons and not hill_climb:
        in_bases = with_substitutions(current.scoring, current.counts)
        if best := trials.learn_codons(
            current, with_the_rest(in_bases, current.counts), background
        ):
            return trials.learned(best, _IN_CODONS)
    current, first = trials.iterate("substitutions", current, with_substitutions)
    current, second = trials.iterate("gaps", current, with_the_rest)
    trials.make_probes(current)
    # Of the iterates that ROC cannot tell apart, the last has learned the most.
    top = max(map(_area, trials.done))
    best = [trial for trial in trials.done if _area(trial) >= top - _NOISE][-1]
    outcomes = f"substitutions: {first}; gaps and introns: {second}"
    if hill_climb:
        best = trials.climb(best)
        if work.settings.use_codons and (
            last := trials.learn_codons(best, best.scoring, background)
        ):
            return trials.learned(last, f"{outcomes}; {_IN_CODONS}")
    return trials.learned(best, outcomes)


def adopt_scores(
    work: Workload,
    scoring: Scoring | None = None,
    divergence: float | None = None,
    threads: int = 1,
) -> Inference:
    """Take given scores, or the defaults, and measure the divergence unless that is given too."""
    trials = _Trials(work, threads)
    name, scoring = "given" if scoring else "default", for_splicing(scoring or default_scoring())
    tried = trials.run(name, scoring if work.settings.use_codons else replace(scoring, codons=None))
    result = trials.result(tried, f"Nothing was learned. The {name} scores are used.")
    return result if divergence is None else replace(result, divergence=divergence)


class _Trials:
    """Aligns one sample under one score set after another, and keeps every result."""

    def __init__(self, work: Workload, threads: int) -> None:
        members, settings = Members.alone(work.members.numbers), trial_settings(work.settings)
        self._work, self._threads = work._replace(members=members, settings=settings), threads
        self._chains: dict[bool, tuple[Scoring, ShardChains]] = {}
        self._probes: JunctionProbes | None = None
        self._assumed = work.settings.divergence
        self.size = len(work.members.numbers)
        self.done: list[ScoreSet] = []
        self._false_positives = max(1.0, round(_FALSE_SHARE * self.size))

    def run(self, name: str, scoring: Scoring) -> ScoreSet:
        """Align the sample, and keep the result."""
        found = self._align(scoring)
        counts = count_splicing(
            _confident(found), self._work.reads.sequences, self._work.reference.genome
        )
        curve = decoy_curve(found)
        area = roc_n(curve, self._false_positives, self.size)
        self.done.append(self._probed(ScoreSet(name, scoring, counts, found, curve, area)))
        return self.done[-1]

    def _align(self, scoring: Scoring) -> Placements:
        """Score sets of one kind share their chains, to be comparable."""
        in_codons = bool(scoring.codons)
        if in_codons not in self._chains:
            seeding = scoring if in_codons else default_scoring()
            self._chains[in_codons] = seeding, find_chains(self._work, seeding, self._threads)
        seeding, chains = self._chains[in_codons]
        if scoring.codons and seeding.codons:
            # A chain is of its read as turned to its frame, and another usage could turn it back.
            scoring = replace(scoring, codons=replace(scoring.codons, usage=seeding.codons.usage))
        return align_graphs(self._work, scoring, chains, self._threads)

    def make_probes(self, fitted: ScoreSet) -> None:
        """Simulate reads from what one score set found, and judge every set by them from now on."""
        if fitted.counts.motifs.sum() >= FEWEST_JUNCTIONS:
            found = _confident(fitted.placements)
            self._probes = JunctionProbes(
                self._work, found, fitted.counts, fitted.scoring, self._threads
            )
            self.done = list(map(self._probed, self.done))

    def _probed(self, tried: ScoreSet) -> ScoreSet:
        if not self._probes:
            return tried
        # Probes change without regard to codons, so they judge the other scores alone.
        curve, area = self._probes.judge(replace(tried.scoring, codons=None))
        return replace(tried, junction_curve=curve, junction_roc_n=area)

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

    def learn_codons(
        self, latest: ScoreSet, scoring: Scoring, background: Matrix
    ) -> ScoreSet | None:
        """Add codons to some scores and iterate, if the latest alignments call for that."""
        if latest.counts.divergence < LEAST_DIVERGENCE:
            return None
        reads, genome = self._work.reads.sequences, self._work.reference.genome
        for number in range(1, _CODON_ROUNDS + 1):
            found = _confident(latest.placements)
            if scoring.codons:
                usage, scoring = (
                    scoring.codons.usage,
                    with_introns(scoring, latest.counts, background),
                )
            elif (draft := count_codons(found, reads, genome, None)).show_selection:
                usage = draft.usage + 1  # That of the long open frames, which finds the others.
            else:
                break
            counts = count_codons(found, reads, genome, usage)
            if not counts.show_selection:
                break
            scoring = with_codons(scoring, counts, background)
            latest = self.run(f"codons {number}", scoring)
        return latest if latest.scoring.codons else None

    def climb(self, best: ScoreSet) -> ScoreSet:
        """Change one kind of score at a time, for as long as ROC_n rises."""
        moves = list(product(range(4), (_CLIMBING_STEP, 1 / _CLIMBING_STEP)))
        failures = 0
        for number in range(_CLIMBING_TRIALS):
            tried = self.run(f"climb {number + 1}", _nudged(best.scoring, *moves[failures]))
            best, failures = (tried, 0) if _area(tried) > _area(best) else (best, failures + 1)
            if failures == len(moves):
                break
        return best

    def learned(self, chosen: ScoreSet, outcomes: str) -> Inference:
        """Sum up, given how the phases ended."""
        learned = f"Learned from {self.size} transcripts ({outcomes})"
        return self.result(chosen, f'{learned}. The scores "{chosen.name}" are used.')

    def result(self, chosen: ScoreSet, message: str) -> Inference:
        """Sum up."""
        measured = _enough(chosen.counts)
        divergence = chosen.counts.divergence if measured else self._assumed
        place = self.done.index(chosen)
        false_junctions = self._probes.false_positives if self._probes else 0
        return Inference(
            self.done, place, self._false_positives, divergence, message, false_junctions
        )


def _enough(counts: SpliceCounts) -> bool:
    return bool(counts.pairs.sum() >= _LEAST_COLUMNS)


def _confident(found: Placements) -> Placements:
    return found.take(found.placed & (found.evidence > 2 * found.records["decoy"]))


def _area(tried: ScoreSet) -> float:
    """Return the ROC_n of junctions, or that against decoys where there are too few."""
    return tried.roc_n if tried.junction_roc_n is None else tried.junction_roc_n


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
