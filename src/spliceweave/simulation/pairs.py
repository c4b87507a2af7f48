"""Simulated pairs of neutral DNA with their true alignments (Harris 2007, appendix B.2)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import DELETION, INSERTION, MATCH, OP_BITS, Alignment
from spliceweave.core.bases import Codes, N
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Matrix
from spliceweave.core.sequences import Sequences

LONGEST_POWER_LAW_GAP = 1000

_FLANK = 100
_SEPARATOR = 200


@dataclass(frozen=True)
class PairModel:
    """Substitutions by T92 (Tamura 1992), and gaps between runs of geometric length.

    Attributes:
        identity: The share of columns without a gap that match.
        gc: The G+C share.
        ratio: The observed transitions per transversion.
        p_open: The chance that a column is followed by a gap in the target; likewise the query.
        p_extend: The chance that a gap goes on.
        power: If given, a gap's length n has a chance in proportion to n to the minus this power.
    """

    identity: float = 0.8
    gc: float = 0.41
    ratio: float = 1.5
    p_open: float = 0.016
    p_extend: float = 0.77
    power: float | None = None

    def shares(self) -> NDArray[np.float64]:
        """Return the share of each base."""
        return np.array([1 - self.gc, self.gc, self.gc, 1 - self.gc]) / 2

    def joint(self) -> Matrix:
        """Return the chance of each pair of bases.

        Under T92 the transitions, and likewise the transversions, are each in proportion to the
        product of their bases' shares. So the two totals settle the whole matrix.
        """
        chance = np.outer(self.shares(), self.shares())
        change = np.bitwise_xor.outer(np.arange(N), np.arange(N))
        joint = np.zeros((N, N))
        for kind, weight in ((change == 2, self.ratio), (change % 2 == 1, 1.0)):
            total = (1 - self.identity) * weight / (1 + self.ratio)
            joint[kind] = total * chance[kind] / chance[kind].sum()
        np.fill_diagonal(joint, self.shares() - joint.sum(axis=1))
        if joint.min() < 0:
            problem = f"T92 cannot reach an identity of {self.identity} with this G+C and ratio"
            raise SpliceweaveError(problem, "Raise the identity.")
        return joint

    def gap_lengths(self, rng: np.random.Generator, count: int) -> NDArray[np.int64]:
        """Draw the lengths of gaps."""
        if self.power is None:
            return rng.geometric(1 - self.p_extend, count)
        weights = np.arange(1.0, LONGEST_POWER_LAW_GAP + 1) ** -self.power
        return 1 + rng.choice(len(weights), count, p=weights / weights.sum())


class SimulatedPair(NamedTuple):
    """Two sequences, and the true alignment of each homologous segment. Their scores are 0."""

    target: Sequences
    query: Sequences
    truth: list[Alignment]


def simulate_pair(
    model: PairModel, segments: int = 100, length: int = 800, seed: int = 0
) -> SimulatedPair:
    """Make segments of `length` homologous columns, each between unrelated flanks, parted by Ns."""
    rng = np.random.default_rng(seed)
    sides: tuple[list[Codes], list[Codes]] = ([], [])
    starts, truth = np.zeros(2, np.int64), []
    for _ in range(segments):
        operations, lengths = _steps(rng, model, length)
        cigar = (lengths << OP_BITS | operations).astype(np.uint32)
        truth.append(Alignment(0, int(starts[0]) + _FLANK, int(starts[1]) + _FLANK, cigar))
        columns = np.repeat(operations.astype(np.uint8), lengths)
        pairs = np.divmod(rng.choice(N * N, length, p=model.joint().ravel()), N)
        for side, absent in enumerate((INSERTION, DELETION)):
            present = np.pad(columns[columns != absent], _FLANK, constant_values=absent)
            bases = rng.choice(N, len(present), p=model.shares()).astype(np.uint8)
            bases[present == MATCH] = pairs[side]
            sides[side].extend((bases, np.full(_SEPARATOR, N, np.uint8)))
            starts[side] += len(bases) + _SEPARATOR
    target, query = (
        Sequences.from_pairs([(name, np.concatenate(parts[:-1]))])
        for name, parts in zip(("target", "query"), sides, strict=True)
    )
    return SimulatedPair(target, query, truth)


def _steps(rng: np.random.Generator, model: PairModel, length: int) -> NDArray[np.int64]:
    """Draw the operations and the lengths of runs and gaps in turn."""
    cuts = 1 + np.flatnonzero(rng.random(length - 1) < 2 * model.p_open)
    steps = np.full((2, 2 * len(cuts) + 1), MATCH)
    steps[1, ::2] = np.diff(cuts, prepend=0, append=length)
    steps[:, 1::2] = rng.choice([INSERTION, DELETION], len(cuts)), model.gap_lengths(rng, len(cuts))
    return steps
