from dataclasses import replace

import numpy as np
import pytest

from spliceweave.core.scoring import DONOR_SPAN, MotifCosts, Scoring
from spliceweave.inference.splice_scores import fit_lengths
from spliceweave.inference.splicing import _Trials, adopt_scores, learn_scores
from spliceweave.pipeline.chain import align_transcripts
from spliceweave.splicing.defaults import default_scoring
from spliceweave.splicing.dp.model import one_bit
from tests.splicing.planting import Planter, named, prepared, spelled


@pytest.fixture(scope="module")
def organism():
    """Introns of 80 to 89 bases that start GTCCCC, and transcripts with one base in 10 changed."""
    plant, genes, transcripts = Planter(0), [], []
    for number in range(60):
        exons = plant.exons(100, 100, 100)
        genes.append(plant.gene(exons, 80 + number % 10, 85).replace("GTAAGT", "GTCCCC"))
        transcripts.append(plant.dna(7) + plant.mutated("".join(exons), 10) + "A" * 20)
    return prepared(named(transcripts), named([plant.contig(*genes)]))


def test_the_planted_scores_are_learned(organism):
    learned = learn_scores(organism)
    assert [each.name for each in learned.iterates][:2] == ["default", "substitutions 1"]
    assert learned.iterates[learned.chosen].name.startswith("gaps")
    assert learned.divergence == pytest.approx(0.1, abs=0.01)
    scoring = learned.scoring.scaled(1 / one_bit(learned.scoring))
    assert scoring.matrix[0, :2] == pytest.approx(np.log2([0.9 * 4, 0.1 * 4]), abs=0.15)
    assert scoring.matrix[0, 2] < -6  # A and G are never swapped.
    assert scoring.gap_open > 8  # Nor are there gaps.
    assert scoring.introns.donor[DONOR_SPAN[0] + 2 :].argmax(axis=1).tolist() == [1] * 4
    assert scoring.introns.lengths[0].shortest == 80


def test_learned_scores_find_more_junctions_than_the_defaults(organism):
    learned = learn_scores(organism)
    assert (
        learned.iterates[learned.chosen].junction_roc_n > learned.iterates[0].junction_roc_n + 0.1
    )


def test_hill_climbing_mends_introns_that_cost_too_much(organism):
    trials, scoring = _Trials(organism, threads=1), default_scoring()
    motifs = MotifCosts(*(cost + 1000 for cost in scoring.introns.motifs))
    start = trials.run("start", replace(scoring, introns=replace(scoring.introns, motifs=motifs)))
    trials.make_probes(start)
    best = trials.climb(trials.done[0])
    assert best.junction_roc_n > trials.done[0].junction_roc_n + 0.05
    assert best.scoring.introns.motifs.gt_ag < motifs.gt_ag


def test_sampling_goes_on_where_few_reads_belong_to_the_genome():
    plant = Planter(3)
    genes = [plant.dna(200) for _ in range(30)]
    reads = [plant.mutated(gene, 10) for gene in genes] + [plant.dna(200) for _ in range(2970)]
    _, learned = align_transcripts(named(reads), named([plant.contig(*genes)]))
    assert learned.iterates[learned.chosen].counts.alignments == pytest.approx(30, abs=1)
    assert learned.divergence == pytest.approx(0.1, abs=0.01)


def test_too_little_homology_is_said_and_the_defaults_stay():
    plant = Planter(1)
    unrelated = prepared(named([plant.dna(400) for _ in range(20)]), named([plant.dna(50_000)]))
    learned = learn_scores(unrelated)
    assert "Too little homology" in learned.message
    assert (learned.scoring.matrix == default_scoring().matrix).all()


def test_lastz_scores_are_adopted_with_introns_added(organism):
    adopted = adopt_scores(organism, Scoring.hoxd70())
    assert (adopted.scoring.matrix == Scoring.hoxd70().matrix).all()
    assert adopted.iterates[0].counts.motifs[0] >= 110
    assert adopt_scores(organism, divergence=0.03).divergence == 0.03


def test_the_length_fit_recovers_a_planted_mixture():
    random = np.random.default_rng(0)
    lengths = np.r_[49 + random.geometric(1 / 15, 3000), 19 + random.geometric(1 / 2000, 1000)]
    short, middling, _ = fit_lengths(lengths)
    assert short.shortest == 50
    assert short.cost == pytest.approx(np.log2(15 / 0.75), abs=0.2)
    assert np.log2(np.e) / middling.slope == pytest.approx(2000, rel=0.15)


def test_uniform_introns_do_not_pay_for_indels_that_reach_them():
    plant = Planter(2)
    exons = plant.exons(*[100] * 150)
    contig = plant.contig(plant.gene(exons, *[300] * 149))
    pieces = named("".join(exons[first : first + 3]) for first in range(0, 150, 3))
    found, _ = align_transcripts(pieces, named([contig]))
    assert {cigar for _, cigar in spelled(found)} == {"100M300N100M300N100M"}
