from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Scoring
from spliceweave.inference.discriminator import linear_discriminator
from spliceweave.inference.examples import Example, as_vector
from spliceweave.inference.inverse import inverse_alignment
from spliceweave.pairwise.align import align_pair, score_pair
from spliceweave.simulation.mutation import Changes, mutate, random_bases

HIDDEN = replace(Scoring.hoxd70(), gap_open=210, gap_extend=55)


def aligned(seed, count, scoring, mode="global", related=True):
    rng, examples = np.random.default_rng(seed), []
    for _ in range(count):
        target = random_bases(rng, 90)
        query = (
            mutate(rng, target, Changes(0.2, 0.6, 0.05, 2))[0] if related else target[::-1].copy()
        )
        examples.append(Example(target, query, align_pair(target, query, scoring, mode)))
    return examples


def own_and_best(examples, scoring, mode="global"):
    own = np.array([example.features() @ as_vector(scoring) for example in examples])
    return own, np.array([score_pair(*example[:2], scoring, mode) for example in examples])


def test_features_give_the_score():
    example = Example.from_rows("AC--GTN-A", "ATTTG-A-A")
    assert example.features() @ as_vector(Scoring.simple(5, 4, 10, 1)) == 15 - 8 - 12 - 11


@pytest.mark.parametrize("mode", ["global", "local"])
@pytest.mark.parametrize("substitutions", [Scoring.hoxd70(), None], ids=["gaps", "all"])
def test_examples_become_optimal(substitutions, mode):
    examples = aligned(0, 25, HIDDEN, mode)
    assert any(np.less(*own_and_best(examples, Scoring.hoxd70(), mode)))
    scoring, epsilon = inverse_alignment(examples, substitutions, mode)
    own, best = own_and_best(examples, scoring, mode)
    assert epsilon == 0 and own == pytest.approx(best)
    assert scoring.gap_open > 0 and scoring.gap_extend > 0


def test_the_least_epsilon_is_found_when_examples_disagree():
    examples = aligned(1, 4, HIDDEN) + aligned(2, 4, replace(HIDDEN, gap_open=10, gap_extend=20))
    scoring, epsilon = inverse_alignment(examples, HIDDEN)
    own, best = own_and_best(examples, scoring)
    assert epsilon > 0 and all((1 + epsilon) * own >= best - 1e-5)
    for opening, extension in product(range(1, 250, 25), range(1, 100, 12)):
        own, best = own_and_best(examples, replace(HIDDEN, gap_open=opening, gap_extend=extension))
        assert any((1 + epsilon - 1e-3) * own < best)


def test_hopeless_and_partial_examples_are_refused():
    with pytest.raises(SpliceweaveError, match="under no scores"):
        inverse_alignment([Example.from_rows("ACGT----", "----ACGT")])
    with pytest.raises(SpliceweaveError, match="whole"):
        inverse_alignment(aligned(0, 5, HIDDEN, "local"))


def test_the_discriminator_parts_fresh_alignments():
    def both(seed):
        return [aligned(seed, 60, HIDDEN, "local", related) for related in (True, False)]

    scoring, threshold, errors = linear_discriminator(*both(0))
    true, false = (np.array([e.features() for e in each]) @ as_vector(scoring) for each in both(1))
    assert errors == 0 and scoring.matrix.max() == pytest.approx(100)
    assert np.sum(true < threshold) + np.sum(false > threshold) <= 3


def test_gaps_stay_penalties_when_only_true_alignments_have_them():
    true = [Example.from_rows("ACGTACGTAC-GT", "ACGT--GTACCGT")] * 3
    found = linear_discriminator(true, [Example.from_rows("ACGTACG", "ACGTACG")])
    assert found.errors == 0
    assert found.scoring.gap_open > 0 and found.scoring.gap_extend > 0
