"""The forward algorithm against a sum over every alignment, listed one by one."""

from functools import cache

import numpy as np
import pytest

from spliceweave.core.bases import N
from spliceweave.core.jit import kernel
from spliceweave.splicing.realign import forward
from spliceweave.splicing.realign.errors import GAP_STEPS, ErrorModel, GapModel
from spliceweave.splicing.realign.pile import PILED_READ, Pile
from spliceweave.splicing.realign.stretches import STRETCH

INSERTIONS = GapModel(
    np.array([0.02, 0.001, 0.004]), np.array([0.3, 0.93, 0.2]), np.linspace(1, 3, 9)
)
DELETIONS = GapModel(
    np.array([0.03, 0.002, 0.005]), np.array([0.4, 0.93, 0.1]), np.linspace(0.5, 4, 9)
)
SUBSTITUTIONS = np.where(np.eye(N), 0.91, 0.03)
ERRORS = ErrorModel(SUBSTITUTIONS, np.full(N, 0.25), INSERTIONS, DELETIONS, np.ones(99), 0.09, 0.0)


@kernel
def odds_of(pile, stretches, table, room, errors):
    forward.begin(table, room, pile, stretches[0], 1, errors)
    for row in range(len(pile.genome)):
        forward.advance(table, row, forward.base_along(table, pile.genome, row))
    return table.cells[len(pile.genome), forward.ALL, stretches[0].end]


def pile_of(read, path):
    reads, stretches = np.zeros(1, PILED_READ), np.zeros(1, STRETCH)
    reads["length"], reads["error_scale"], stretches["end"] = len(read), 1, len(read)
    return Pile(reads, np.empty(0, np.uint32), np.empty((0, 2), np.int64), read, path), stretches


def gap(model, length, run):
    factors = (model.in_runs[min(run, 8)], 1, 1)
    kinds = zip(model.opens, model.extensions, GAP_STEPS, factors, strict=True)
    return sum(o * f * e ** (length // step - 1) for o, e, step, f in kinds if length % step == 0)


def run_of(base, before, after):
    """Count equal bases going outwards on both sides."""
    return sum(
        next((n for n, b in enumerate(side) if b != base), len(side))
        for side in (before[::-1], after)
    )


def by_enumeration(read, path):
    @cache
    def rest(at, row, last):
        """An insertion follows a match, and a deletion anything but a deletion."""
        odds = float(at == len(read) and row == len(path))
        if at < len(read) and row < len(path):
            odds += 4 * SUBSTITUTIONS[path[row], read[at]] * rest(at + 1, row + 1, "M")
        for n in range(1, len(read) - at + 1) if last == "M" else ():
            odds += gap(INSERTIONS, n, run_of(read[at], read[:at], read[at + 1 :])) * rest(
                at + n, row, "I"
            )
        for n in range(1, len(path) - row + 1) if last != "D" else ():
            odds += gap(DELETIONS, n, run_of(path[row], read[:at], read[at:])) * rest(
                at, row + n, "D"
            )
        return odds

    return rest(0, 0, "M")


@pytest.mark.parametrize("seed", range(20))
def test_the_table_sums_every_alignment(seed):
    random = np.random.default_rng(seed)
    read, path = (
        random.integers(0, 2 + seed % 3, random.integers(1, 9 + seed)).astype(np.uint8)
        for _ in "ab"
    )
    room = forward.Forward.new(ERRORS), forward.Spelling.new()
    found = odds_of(*pile_of(read, path), *room, ERRORS)
    assert found == pytest.approx(by_enumeration(read.tolist(), path.tolist()), rel=1e-9)


@kernel
def joined_odds(pile, stretches, tables, room, errors, row):
    """Go forwards up to a row of the path, and backwards through the rest."""
    (ahead, behind), rest = tables, len(pile.genome) - row
    forward.begin(ahead, room, pile, stretches[0], 1, errors)
    forward.begin(behind, room, pile, stretches[0], -1, errors)
    for done in range(row):
        forward.advance(ahead, done, forward.base_along(ahead, pile.genome, done))
    for done in range(rest):
        base = forward.base_along(behind, pile.genome, done - len(pile.genome))
        forward.advance(behind, done, base)
    return forward.join(ahead, row, behind, rest)


@pytest.mark.parametrize("length", [7, 8, 9, 23, 24])
def test_two_tables_that_meet_give_about_the_odds_of_one(length):
    """Only gaps at the joint, and the order of an insertion and a deletion, count otherwise."""
    tables, room = (
        (forward.Forward.new(ERRORS), forward.Forward.new(ERRORS)),
        forward.Spelling.new(),
    )
    for size in (40, length):  # The first leaves its numbers in the padding of the second.
        read = np.resize(np.arange(N, dtype=np.uint8), size)
        found = joined_odds(*pile_of(read, read), tables, room, ERRORS, size // 2)
        assert found == pytest.approx(by_enumeration(read.tolist(), read.tolist()), rel=0.01)
