from dataclasses import replace

import numpy as np
import pytest

from spliceweave.core.bases import MASKED, N, reverse_complement
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.evaluation.columns import aligned_columns, shared_columns
from spliceweave.genomes.align import GenomeAligner, align_genomes
from spliceweave.genomes.settings import GenomeSettings
from spliceweave.seeding.pattern import Seed
from spliceweave.simulation.mutation import Changes, mutate, random_bases
from spliceweave.simulation.pairs import PairModel, simulate_pair


def named(*parts):
    return Sequences.from_pairs((str(number), part) for number, part in enumerate(parts))


def places(alignments):
    return [(a.query, a.reverse, a.target, a.target_start, a.query_start) for a in alignments]


def test_many_sequences_on_both_strands():
    a, b, c = np.split(random_bases(np.random.default_rng(0), 900), 3)
    a[-5:] = N
    target = named(np.append(a, b), a[:0], c)
    queries = named(a[:5], np.append(reverse_complement(b), c), a[:0], a | MASKED)
    assert places(align_genomes(target, queries)) == [(1, False, 2, 0, 300), (1, True, 0, 300, 300)]
    unmasked = align_genomes(target, queries, settings=GenomeSettings(unmask=True, strand="plus"))
    assert places(unmasked) == [(1, False, 2, 0, 300), (3, False, 0, 0, 0)]


def test_lower_case_is_extended_through():
    codes = random_bases(np.random.default_rng(1), 2000)
    masked = codes | np.uint8(MASKED) * (np.arange(2000) >= 100)
    assert aligned_columns(align_genomes(named(codes), named(masked))).tolist() == [2000]


def test_planted_homology_is_found_alike_on_any_threads(monkeypatch):
    monkeypatch.setattr("spliceweave.genomes.align._SPAN", 3000)
    target, query, truth = simulate_pair(PairModel(0.85), 20)
    one, three = (align_genomes(target, query, threads=threads) for threads in (1, 3))
    assert places(one) == places(three) and len(one) == 20
    assert shared_columns(one, truth).sum() > 0.93 * 20 * 800


def test_chaining_drops_what_is_out_of_order():
    a, b, c = np.split(random_bases(np.random.default_rng(2), 2000), [900, 1800])
    pair = named(np.concatenate((a, b, c))), named(np.concatenate((c, a, b)))
    assert len(align_genomes(*pair)) == 2
    chained = align_genomes(*pair, settings=GenomeSettings(chain=(0, 0)))
    assert places(chained) == [(0, False, 0, 0, 200)]


@pytest.mark.parametrize(("costs", "kept"), [((3000, 0), 2), ((9000, 0), 1), ((0, 9000), 1)])
def test_chain_costs_are_in_hundredths_of_a_score_as_in_lastz(costs, kept):
    a, b = np.split(random_bases(np.random.default_rng(2), 600), [400])
    gap = np.full(1000, N, np.uint8)
    # The second HSP scores about 19,000, and lies 400 diagonals away and 600 bases along them.
    pair = named(np.concatenate((a, gap, b))), named(np.concatenate((a, gap[:600], b)))
    assert len(align_genomes(*pair, settings=GenomeSettings(chain=costs, gapped=False))) == kept


def test_interpolation_finds_what_lies_between_alignments():
    rng = np.random.default_rng(3)
    target, query = random_bases(rng, 6000), random_bases(rng, 6000)
    query[:500], query[-500:], query[3000:3100] = target[:500], target[-500:], target[2800:2900]
    query[3000:3100:8] ^= 1
    query[3000:3100:16] = target[2800:2900:16] ^ 3
    pair, settings = (named(target), named(query)), GenomeSettings(seed=Seed.parse("match12"))
    assert len(align_genomes(*pair, settings=settings)) == 2
    _, inner, _ = align_genomes(*pair, settings=replace(settings, inner=3500))
    assert inner.query_start - inner.target_start == 200


def test_unmasked_repeats_are_thinned_and_reported():
    rng = np.random.default_rng(4)
    unit = random_bases(rng, 120)
    copies = [mutate(rng, unit, Changes(0.08))[0] for _ in range(40)]
    parts = [part for copy in copies for part in (copy, random_bases(rng, 2000))]
    genome = named(np.concatenate(parts), np.resize(unit[:3], 200_000))
    aligner = GenomeAligner(genome, genome, settings=GenomeSettings(max_depth=5))
    assert 4 * 40 <= len(list(aligner.alignments())) <= 6 * 40
    assert aligner.skipped.words > 190_000 and aligner.skipped.hsps > 1000


@pytest.mark.parametrize(
    ("scoring", "message"),
    [
        (Scoring.simple(5, 1, 10, 2), "unrelated bases scores"),
        (Scoring.simple(1.4, 1.6, 7, 1), "too small"),
        (Scoring.simple(100, 100, 400, 0), "at least 1 a base"),
    ],
)
def test_scores_that_cannot_work_are_refused(scoring, message):
    genome = named(random_bases(np.random.default_rng(5), 100))
    with pytest.raises(SpliceweaveError, match=message):
        GenomeAligner(genome, genome, scoring)


def test_a_tandem_repeat_gives_a_bounded_number_of_alignments():
    rng = np.random.default_rng(6)
    array = np.resize(random_bases(rng, 171), 15_000)
    pair = (named(mutate(rng, array, Changes(0.1, 0.6, 0.003, 2))[0]) for _ in range(2))
    assert 3 <= len(align_genomes(*pair, settings=GenomeSettings(max_depth=3))) <= 12
