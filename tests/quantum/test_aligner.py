from dataclasses import replace

import numpy as np
import pytest

from spliceweave.core.alignment import MATCH
from spliceweave.core.bases import MASKED, reverse_complement
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.genomes.settings import GenomeSettings
from spliceweave.quantum.aligner import QuantumAligner
from spliceweave.quantum.ancestor import reconstruct_ancestor
from tests.quantum.evolution import MODEL, TREE, evolve, mutate


@pytest.fixture(scope="module")
def planted():
    """An ancestor in two parts, and a relative with a deletion in one and the other reversed."""
    rng = np.random.default_rng(0)
    root, alignment = evolve(rng, 4000)
    alignment = replace(alignment, references=["x", "y"], offsets=np.array([0, 2500, 4000]))
    relative = mutate(rng, MODEL, root, 0.3)
    x, y = np.delete(relative[:2500], range(1000, 1007)), reverse_complement(relative[2500:])
    target = Sequences.from_pairs([("forward", x), ("backward", y)])
    return target, reconstruct_ancestor(alignment, TREE).ancestor


def rescored(alignment, target, ancestor):
    """Score the columns one by one, turning the target round rather than the ancestor."""
    symbols = replace(ancestor.bases, codes=ancestor.symbols)[alignment.query]
    scoring, total = ancestor.scoring, 0
    for operation, t, q, length in alignment.steps():
        if operation != MATCH:
            total -= scoring.gap_open + length * scoring.gap_extend
            continue
        bases, places = target[alignment.target][t : t + length], q + np.arange(length)
        if alignment.reverse:
            bases, places = 3 - bases, len(symbols) - 1 - places
        total += scoring.matrix[bases, symbols[places]].sum()
    return total


def test_a_relative_is_found_on_both_strands(planted):
    aligner = QuantumAligner(*planted)
    found = list(aligner.alignments(threads=2))
    assert [(a.query, a.target, a.reverse) for a in found] == [(0, 0, False), (1, 1, True)]
    assert [a.length_of(MATCH) for a in found] == pytest.approx([2493, 1500], abs=40)
    assert [a.score for a in found] == [rescored(a, *planted) for a in found]
    assert all(aligner.log10_evalue(a) < -50 for a in found)


def test_masked_bases_seed_only_if_unmasked(planted):
    target, ancestor = planted
    masked = replace(ancestor, bases=replace(ancestor.bases, codes=ancestor.bases.codes + MASKED))
    assert not list(QuantumAligner(target, masked).alignments())
    assert len(list(QuantumAligner(target, masked, GenomeSettings(unmask=True)).alignments())) == 2


def test_interpolation_finds_what_the_first_round_cannot(planted):
    target, ancestor = planted
    rng, x = np.random.default_rng(1), target[0]
    island = x[1200:1300]  # It is too short to reach the first round's threshold.
    settings = GenomeSettings(hsp_threshold=12_000)
    noise = rng.integers(0, 4, (2, 1500), np.uint8)
    parts = [x[:700], noise[0], island, noise[1], x[1800:]]
    target = Sequences.from_pairs([("", np.concatenate(parts))])
    counts = [
        len(list(QuantumAligner(target, ancestor, replace(settings, inner=inner)).alignments()))
        for inner in (None, 2000)
    ]
    assert counts == [2, 3]


def test_the_ball_can_be_set_within_reason(planted):
    assert not list(QuantumAligner(*planted, ball=10_000).alignments())
    with pytest.raises(SpliceweaveError, match="Give at least"):
        QuantumAligner(*planted, ball=-500)
