"""How a run's reads differ from the genome, learned from their first alignments."""

from typing import NamedTuple

import numpy as np

from spliceweave.core.alignment import CLIP, DELETION, INSERTION, INTRON, MATCH, OP_BITS, OP_MASK
from spliceweave.core.arrays import Floats, Int64s, Records
from spliceweave.core.bases import Codes, N
from spliceweave.core.integers import wide
from spliceweave.core.jit import inner, kernel
from spliceweave.splicing.coverage import Depth
from spliceweave.splicing.realign.pile import Layout, Pile, genome_base, lay_out
from spliceweave.splicing.realign.tunables import (
    LEAST_ERROR_RATE,
    LONG_GAP_EXTENSION,
    LONGEST_RUN,
    LONGEST_STRETCH,
    MOST_DELETED,
    READ_RATE_PRIOR,
    RIVAL_REACH,
    SHARED_ERROR_PRIOR,
)
from spliceweave.splicing.tunables import CLIP_BITS

_INDEL = np.dtype(
    [
        ("operation", "i8"),
        ("length", "i8"),
        ("position", "i8"),
        ("run", "i8"),  # How many bases beside it equal its first.
        ("intron_distance", "i8"),
    ]
)
SHORT, LONG, CODONS = range(3)
GAP_STEPS = (1, 1, 3)

_KIND_PRIOR = np.array([9.4, 0.1, 0.5])  # In gaps.
_RUN_PRIOR = 10  # In gaps: how far the rate in one length of homopolymer leans on the others.
_MOST_ERRORS = 0.4


class GapModel(NamedTuple):
    """The chance of an insertion, or of a deletion, at one place: a sum over three kinds of gap.

    A gap of kind k with n times `GAP_STEPS[k]` bases has `opens[k] * extensions[k] ** (n - 1)`.

    Attributes:
        in_runs: A factor on a short gap, by how many bases of the read beside it equal its first.
    """

    opens: Floats
    extensions: Floats
    in_runs: Floats


class ErrorModel(NamedTuple):
    """A pair hidden Markov model of a read, given its transcript.

    Attributes:
        substitutions: `[genome base, read base]`: the chance of the second, given the first.
        background: The share of each base.
        clips: The odds that an end has so many foreign bases, against none.
        rate: Mismatched and gapped bases for each aligned one.
        shared: The chance that a second read over an indel has it too. It is near 0 where each
            read errs by itself, and near 1 where all come from another species.
    """

    substitutions: Floats
    background: Floats
    insertions: GapModel
    deletions: GapModel
    clips: Floats
    rate: float
    shared: float

    def describe(self) -> str:
        """Sum the model up, for the log."""
        insertions, deletions = (
            (g.opens / (1 - g.extensions)).sum() for g in (self.insertions, self.deletions)
        )
        mismatches = 1 - self.background @ self.substitutions.diagonal()
        return (
            f"the reads have {mismatches:.2%} mismatches, {insertions:.2%} insertions and "
            f"{deletions:.2%} deletions; {self.shared:.0%} of their indels are shared"
        )


def learn_errors(pile: Pile, clips: Int64s, depth: Depth) -> ErrorModel:
    """Count the columns of some whole loci."""
    pairs, runs = np.zeros((N + 1, N + 1)), np.zeros(LONGEST_RUN + 2)
    indels = _count(pile, Layout.for_pile(pile), pairs, runs)
    pairs = pairs[:N, :N] + pairs[N - 1 :: -1, N - 1 :: -1]  # Either strand is as good.
    columns = pairs.sum() / 2 + 1
    pairs += 1 + np.eye(N) * 100 + LEAST_ERROR_RATE * columns / 6
    substitutions = pairs / pairs.sum(axis=1, keepdims=True)
    background = pairs.sum(axis=0) / pairs.sum()

    # Each base of a run of n + 1 can be deleted. A run of n has n + 1 places for one more.
    lengths, runs = np.arange(LONGEST_RUN + 1), runs + 1
    deletable = (lengths + 1) * runs[1:]
    insertable = np.append(0.56 * columns, (lengths + 1)[1:] * runs[1:-1] / N)
    insertions = _fit_gaps(indels[indels["operation"] == INSERTION], insertable, columns)
    deletions = _fit_gaps(indels[indels["operation"] == DELETION], deletable, columns)
    gapped = indels["length"][indels["length"] <= MOST_DELETED].sum()
    rate = 1 - pairs.trace() / pairs.sum() + gapped / columns
    shared = _shared_share(indels, depth)
    return ErrorModel(
        substitutions,
        background,
        insertions,
        deletions,
        _clip_odds(pile, clips),
        float(rate),
        shared,
    )


def error_scales(records: Records, errors: ErrorModel) -> Floats:
    """Estimate each alignment's own rate of errors, over the run's."""
    expected = errors.rate * (records["matches"] + records["edits"])
    scales = (records["edits"] + READ_RATE_PRIOR) / (expected + READ_RATE_PRIOR)
    return np.asarray(np.minimum(scales, max(_MOST_ERRORS / errors.rate, 1)))


def _fit_gaps(gaps: Records, places: Floats, columns: float) -> GapModel:
    """Fit the kinds' geometric lengths by EM, and a rate for each length of run."""
    lengths = np.arange(1, MOST_DELETED + 1)
    classes = np.minimum(gaps["length"], MOST_DELETED) - 1
    counts = np.bincount(classes, minlength=MOST_DELETED)[:, None]
    units, rests = np.divmod(lengths[:, None], GAP_STEPS)
    shares, extensions = _KIND_PRIOR / _KIND_PRIOR.sum(), np.array([0.3, LONG_GAP_EXTENSION, 0.3])
    for _ in range(20):
        chances = shares * (1 - extensions) * extensions ** (units - 1) * (rests == 0)
        kinds = chances / chances.sum(axis=1, keepdims=True)
        sizes = (counts * kinds).sum(axis=0)
        shares = (sizes + _KIND_PRIOR) / (len(gaps) + _KIND_PRIOR.sum())
        extensions = 1 - (sizes + 7) / ((counts * kinds * units).sum(axis=0) + 10)
        extensions[LONG] = LONG_GAP_EXTENSION
    rates = shares * ((len(gaps) + 1) / (columns + 100) + LEAST_ERROR_RATE)
    in_runs = np.bincount(gaps["run"], kinds[classes, SHORT], LONGEST_RUN + 1)
    factors = (in_runs + _RUN_PRIOR) / (places * rates[SHORT] + _RUN_PRIOR)
    return GapModel(rates * (1 - extensions), extensions, factors)


def _clip_odds(pile: Pile, clips: Int64s) -> Floats:
    """Count the ends by how much of them is clipped, in classes that double."""
    reads = pile.reads
    lengths = np.concatenate((clips[0] - reads["first"], clips[1] - reads["length"] + reads["end"]))
    classes = np.frexp(np.arange(LONGEST_STRETCH + 1))[1]  # 0, 1, 2, 2, 3, 3, 3, 3, …
    counts = (
        np.bincount(classes[np.minimum(lengths, LONGEST_STRETCH)], minlength=classes[-1] + 1) + 1
    )
    counts[0] += 2**CLIP_BITS * classes[-1]
    odds = counts / counts[0] / np.bincount(classes)
    return np.asarray(np.minimum(odds, 1)[classes])


def _shared_share(indels: Records, depth: Depth) -> float:
    """Compare reads on the indels that could pass for a moved splice site, but are far from one."""
    fits = (indels["length"] > 1) & (indels["length"] <= RIVAL_REACH)
    indels = indels[fits & (indels["intron_distance"] > RIVAL_REACH)]
    keys = (indels["position"] * (RIVAL_REACH + 1) + indels["length"]) * 4 + indels["operation"]
    _, inverse, counts = np.unique(keys, return_inverse=True, return_counts=True)
    others = depth.at(indels["position"]) - 1
    shares = np.minimum((counts[inverse] - 1)[others > 0] / others[others > 0], 1)
    prior, weight = SHARED_ERROR_PRIOR
    return float((shares.sum() + prior * weight) / (len(shares) + weight))


@inner
def run_beside(bases: Codes, before: int, after: int, base: int) -> int:
    """Count the bases that equal `base` up to `before` and from `after` on."""
    low, high = before, after
    while low > 0 and bases[low - 1] == base and before - low < LONGEST_RUN:
        low -= 1
    while high < len(bases) and bases[high] == base and high - after < LONGEST_RUN:
        high += 1
    return min(before - low + high - after, LONGEST_RUN)


@kernel
def _count(pile: Pile, layout: Layout, pairs: Floats, runs: Floats) -> Records:
    """Add up the columns and the reads' homopolymers by length, and list the indels."""
    indels, count = np.empty(len(pile.cigars), _INDEL), 0
    for read in pile.reads:
        lay_out(pile, read, layout)
        bases, run = layout.bases[: read.length], 0
        for at in range(read.length):
            if layout.positions[at] >= 0:
                pairs[genome_base(pile.genome, layout.positions[at]), bases[at]] += 1
                run += 1
                if at + 1 == read.length or bases[at + 1] != bases[at]:
                    runs[min(run, LONGEST_RUN + 1)] += 1
                    run = 0
        at, position, last_intron, first = 0, read.start, -MOST_DELETED, count
        for step in pile.cigars[read.first_step : read.first_step + read.steps]:
            operation, length = step & OP_MASK, wide(step >> OP_BITS)
            if operation == INTRON:
                for indel in indels[first:count]:
                    indel.intron_distance = min(indel.intron_distance, position - indel.position)
                first, last_intron = count, position + length
            elif operation in (INSERTION, DELETION):
                indel, count = indels[count], count + 1
                indel.operation, indel.length, indel.position = operation, length, position
                indel.intron_distance = position - last_intron
                if operation == INSERTION:
                    indel.run = run_beside(bases, at, at + length, wide(bases[at]))
                else:
                    indel.run = run_beside(bases, at, at, genome_base(pile.genome, position))
            at += length * (operation in (MATCH, INSERTION, CLIP))
            position += length * (operation not in (INSERTION, CLIP))
    return indels[:count]
