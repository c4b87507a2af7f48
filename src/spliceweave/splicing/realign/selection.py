"""Deciding which junctions are real, from the likelihoods of the reads' paths.

A junction in the graph has a *flow*: the reads that use it, by expectation maximisation. A path's
prior is its least flow. Each junction in turn then faces two other explanations of its reads:

- They belong on the rest of the graph, and differ from it by an error or an artefact.
- They belong on a rival that is not yet in the graph.

Reads share errors, so k of them that differ in the same way are not k witnesses. An error's share
of the reads is taken to be beta distributed, about the chance ε that one read has it, and a true
junction's share to be about uniform in its logarithm. For k reads out of n, the chances are then

    error:     (cε)(cε + 1)…(cε + k - 1) / ((c + n - k)…(c + n - 1))
    junction:  prior odds · α · B(k, n - k + α),  with α = UNSPLICED_READS

The concentration c is low for a variant that the sample truly has, and high for a hot spot of the
sequencer. For a lone read all this is Bayes' rule. With a large c the first tends to ε to the k.
"""

import math
from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Floats, Int64s, Record, Records
from spliceweave.core.jit import inner, kernel
from spliceweave.core.sequences import offsets_of
from spliceweave.splicing.realign.errors import ErrorModel
from spliceweave.splicing.realign.paths import StretchPaths
from spliceweave.splicing.realign.stretches import MOST_JUNCTIONS
from spliceweave.splicing.realign.tunables import (
    DROPPED_BITS,
    EM_ROUNDS,
    SAME_STRAY_SHARE,
    SELECTION_ROUNDS,
    STRAY_FACTOR,
    UNSPLICED_READS,
    USUAL_ERROR,
    WITNESS_BITS,
)

_STATE = np.dtype(
    [
        ("prior", "f8"),  # As odds.
        ("flow", "f8"),  # 0 for a junction that is not in the graph.
        ("used", "f8"),  # The reads that the last E step gave it.
        # The rest is about the junction on trial.
        ("together", "f8"),  # The reads that use both.
        ("likelihood", "f8"),  # Of one stretch, if this took the other's place.
        ("gain", "f8"),  # The sum of its logarithm over the other's, less `_UNLISTED` each.
    ]
)
_KEEP, _DROP = -1, -2  # Verdicts. Any other is the rival to take a junction's place.
_UNLISTED = math.log(2.0**-20)  # For a rival that is too unlikely to be among a stretch's paths.
_LEAST_FLOW = 1e-3
_TINY, _LARGE = 1e-300, 1e7
_DROPPED = 2.0**-DROPPED_BITS


class Verdicts(NamedTuple):
    """Each stretch's best path, as a row of the table or -1, and each junction's `p_error`."""

    chosen: Int64s
    p_errors: Floats


class _Problem(NamedTuple):
    """Junction j is on paths of the stretches `stretches[offsets[j]:offsets[j + 1]]`."""

    paths: StretchPaths
    depths: Floats
    junctions: Records
    offsets: Int64s
    stretches: Int64s
    state: Records
    touched: Int64s
    shared: float  # As in `ErrorModel`.
    stray: float  # The chance that a read is so far astray that none of its paths is right.


def select_junctions(
    paths: StretchPaths, stretches: Records, junctions: Records, errors: ErrorModel
) -> Verdicts:
    """Start from the junctions that reads or the user have, and improve on that."""
    depths = stretches["depth"].copy()
    rows, places = np.nonzero(np.arange(MOST_JUNCTIONS) < paths.table["count"][:, None])
    owners = np.repeat(np.arange(len(depths)), np.diff(paths.offsets))[rows]
    pairs = np.sort(paths.table["junctions"][rows, places] * np.int64(len(depths)) + owners)
    pairs = pairs[np.diff(pairs, prepend=-1) > 0]  # `np.unique` hashes, which is far slower.
    listed, holders = np.divmod(pairs, max(len(depths), 1))
    state = np.zeros(len(junctions), _STATE)
    state["prior"] = np.exp2(junctions["prior"])
    state["flow"] = np.maximum(junctions["reads"], junctions["known"])
    offsets = offsets_of(np.bincount(listed, minlength=len(junctions)))
    touched = np.empty(len(junctions) + 1, np.int64)
    stray = STRAY_FACTOR * (errors.rate * (1 - errors.shared)) ** 2
    problem = _Problem(
        paths, depths, junctions, offsets, holders, state, touched, min(errors.shared, 0.99), stray
    )
    for _ in range(SELECTION_ROUNDS):
        _maximise(problem)
        doubtful = np.flatnonzero((state["flow"] > 0) | (state["used"] > 0.5))
        _revise(problem, doubtful[np.argsort(state["used"][doubtful], kind="stable")])
    _maximise(problem)
    selection = Verdicts(np.full(len(depths), -1), np.ones(len(junctions)))
    _conclude(problem, selection)
    return selection


@inner
def _rows(problem: _Problem, stretch: int) -> slice:
    return slice(problem.paths.offsets[stretch], problem.paths.offsets[stretch + 1])


@inner
def _weight(state: Records, path: Record, depth: float, dropped: float) -> float:
    """Return a path's likelihood times its prior, and times `dropped` for each absent junction."""
    flow, odds = min(path.unspliced, depth), path.likelihood
    for place in range(path.count):
        junction = state[path.junctions[place]]
        if junction.flow > 0:
            flow = min(flow, junction.flow)
        else:
            flow, odds = min(flow, UNSPLICED_READS), odds * junction.prior * dropped
    return flow * odds


@inner
def _total_weight(problem: _Problem, stretch: int) -> float:
    total = _TINY
    for path in problem.paths.table[_rows(problem, stretch)]:
        total += _weight(problem.state, path, problem.depths[stretch], 1.0)
    return total


@inner
def _has(path: Record, junction: int) -> bool:
    found = False
    for place in range(path.count):
        found |= path.junctions[place] == junction
    return found


@kernel
def _maximise(problem: _Problem) -> None:
    """Share the reads out among their paths, a few times over."""
    state = problem.state
    for _ in range(EM_ROUNDS):
        for junction in state:
            junction.used = 0.0
        for stretch in range(len(problem.depths)):
            total = _total_weight(problem, stretch)
            for path in problem.paths.table[_rows(problem, stretch)]:
                share = _weight(state, path, problem.depths[stretch], 1.0) / total
                for place in range(path.count):
                    state[path.junctions[place]].used += share
        for number in range(len(state)):
            if state[number].flow > 0:
                state[number].flow = max(
                    state[number].used, problem.junctions[number].known, _LEAST_FLOW
                )


@kernel
def _revise(problem: _Problem, order: Int64s) -> None:
    """Keep, drop or replace each of these junctions."""
    state = problem.state
    for junction in order:
        if problem.junctions[junction].known:
            continue
        flow = state[junction].flow = max(state[junction].used, _LEAST_FLOW)
        verdict, _ = _try(problem, junction)
        if verdict != _KEEP:
            state[junction].flow = 0.0
        if verdict >= 0:
            state[verdict].flow = state[verdict].used = flow


@kernel
def _conclude(problem: _Problem, selection: Verdicts) -> None:
    table, offsets = problem.paths
    for stretch in range(len(problem.depths)):
        best = -1.0
        for row in range(offsets[stretch], offsets[stretch + 1]):
            weight = _weight(problem.state, table[row], problem.depths[stretch], _DROPPED)
            if weight > best:
                best, selection.chosen[stretch] = weight, row
    for junction in range(len(problem.state)):
        if problem.state[junction].used > 0.01 or problem.junctions[junction].reads:
            selection.p_errors[junction] = _try(problem, junction)[1]


@inner
def _try(problem: _Problem, junction: int) -> tuple[int, float]:
    """Return the verdict on a junction, and the probability that it is wrong."""
    state, about = problem.state, problem.junctions[junction]
    stretches = problem.stretches[problem.offsets[junction] : problem.offsets[junction + 1]]
    reads, touched = _count_reads(problem, junction, stretches)
    others = max(about.depth - reads, 0.0)
    witnesses, error, clearest = _TINY, 0.0, np.inf
    for stretch in stretches:
        share = _share_of(problem, junction, stretch)
        if share > 1e-4 * min(reads, 1.0):
            own, rest = _likelihoods(problem, junction, stretch, others)
            log_error = math.log(rest / own + about.artefact)
            weight = share * min((log_error / math.log(2) / WITNESS_BITS) ** 2 + 0.01, 1.0)
            witnesses, error = witnesses + weight, error + weight * log_error
            clearest = min(clearest, log_error)
            _credit_rivals(problem, stretch, own, weight)

    # Each explanation's log odds against the junction.
    count, shared, log_prior = max(reads, 1.0), problem.shared, math.log(state[junction].prior)
    as_junction = log_prior + math.log(UNSPLICED_READS) + _log_beta(count, others + UNSPLICED_READS)
    # Reads that err by themselves soon give any junction a variant, so only the others get this.
    as_junction += math.log(2) * about.as_alternative * shared * (others >= 1)
    error = (1 - shared) * error / witnesses + shared * clearest  # A variant must explain them all.
    best = _log_error(error, count, others, shared) - as_junction
    # A read that is astray takes the best sites in reach, and seldom those of another such read.
    astray = log_prior + count * math.log(problem.stray) + (count - 1) * math.log(SAME_STRAY_SHARE)
    verdict, against = _DROP, math.exp(min(best, 50.0)) + math.exp(min(astray - as_junction, 50.0))
    for rival in problem.touched[:touched]:
        if state[rival].gain > 0:
            gain = state[rival].gain / witnesses + _UNLISTED
            odds = _log_error(-abs(gain), max(witnesses, 1.0), 0.0, shared) * (
                -1 if gain > 0 else 1
            )
            odds += math.log(state[rival].prior / state[junction].prior)
            against += math.exp(min(odds, 50.0))
            if odds > best:
                verdict, best = rival, odds
        state[rival].together = state[rival].gain = 0.0
    return verdict if best > 0 else _KEEP, against / (1 + against)


@inner
def _count_reads(problem: _Problem, junction: int, stretches: Int64s) -> tuple[float, int]:
    """Count a junction's reads, and list in `touched` every junction on those stretches' paths."""
    state, touched = problem.state, 0
    for stretch in stretches:
        total = _total_weight(problem, stretch)
        for path in problem.paths.table[_rows(problem, stretch)]:
            share = (
                _has(path, junction) * _weight(state, path, problem.depths[stretch], 1.0) / total
            )
            for place in range(path.count):
                other = state[path.junctions[place]]
                if other.together == 0:
                    problem.touched[touched], touched = path.junctions[place], touched + 1
                other.together += share + _TINY
    return state[junction].together, touched


@inner
def _share_of(problem: _Problem, junction: int, stretch: int) -> float:
    weight = 0.0
    for path in problem.paths.table[_rows(problem, stretch)]:
        if _has(path, junction):
            weight += _weight(problem.state, path, problem.depths[stretch], 1.0)
    return weight / _total_weight(problem, stretch)


@inner
def _likelihoods(
    problem: _Problem, junction: int, stretch: int, others: float
) -> tuple[float, float]:
    """Return a stretch's likelihood with a junction, and on the rest of the graph.

    A junction that is out of the graph gets the likelihood with it in the other's place. One that
    stands or falls with the junction, as the two sides of a small exon do, must pay its prior.
    """
    state, own, rest = problem.state, _TINY, 0.0
    for path in problem.paths.table[_rows(problem, stretch)]:
        odds, flow, absent = path.likelihood, np.float64(path.unspliced), -1
        for place in range(path.count):
            number = path.junctions[place]
            other = state[number]
            if number == junction:
                continue
            if other.flow == 0 or other.flow < other.together + 0.5 < 2 * other.together + 0.25:
                odds *= min(other.prior, 1.0) if other.flow else other.prior
            if other.flow > 0:
                flow = min(flow, other.flow)
            elif absent < 0 or other.prior < state[absent].prior:
                absent = number
        if _has(path, junction):
            own += odds
        elif absent < 0:
            rest += odds * min(flow / (others + UNSPLICED_READS), 1.0)
        else:
            state[absent].likelihood += odds / state[absent].prior
    return own, rest


@inner
def _credit_rivals(problem: _Problem, stretch: int, own: float, weight: float) -> None:
    for path in problem.paths.table[_rows(problem, stretch)]:
        for place in range(path.count):
            rival = problem.state[path.junctions[place]]
            if rival.likelihood > 0:
                rival.gain += weight * max(math.log(rival.likelihood / own) - _UNLISTED, 0.0)
                rival.likelihood = 0.0


@inner
def _log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)


@inner
def _log_error(log_chance: float, reads: float, others: float, shared: float) -> float:
    """Return the log chance that `reads` have an error which `others` lack.

    The rarer an error is, the less its hot spots can add to it.
    """
    log_chance = min(max(log_chance, -200.0), 50.0)
    rarity = math.exp(max(math.log(USUAL_ERROR) - log_chance, 0.0) / 2)
    variant = _log_beta_binomial(log_chance, reads, others, 1 - shared) + math.log(shared)
    hot_spot = _log_beta_binomial(log_chance, reads, others, min((1 / shared - 1) * rarity, _LARGE))
    return np.logaddexp(variant, hot_spot + math.log(1 - shared))


@inner
def _log_beta_binomial(log_chance: float, reads: float, others: float, c: float) -> float:
    mass = c * math.exp(log_chance)
    later = (
        math.lgamma(mass + reads) - math.lgamma(mass + 1)
        if mass < _LARGE
        else (reads - 1) * math.log(mass)
    )
    return math.log(mass) + later - math.lgamma(c + others + reads) + math.lgamma(c + others)
