"""A thin first search must not lose the exons that only the index can find."""

import pytest
from Bio.Seq import reverse_complement

from spliceweave.splicing.aligner import find_chains
from tests.splicing.planting import Planter, est_scoring, named, prepared


@pytest.mark.parametrize("turn", [str, reverse_complement])
def test_small_exons_beyond_long_introns_are_seeded_again(monkeypatch, turn):
    monkeypatch.setattr("spliceweave.splicing.locus.seeds.THINNED_HITS", 0)
    monkeypatch.setattr("spliceweave.splicing.locus.seeds.THINNING", 97)
    plant = Planter(0)
    exons = plant.exons(26, 900, 26, 900, 26)
    contig = plant.contig(plant.gene(exons, 150_000, 6000, 6000, 150_000))
    work = prepared(named([turn("".join(exons))]), named([contig]), use_graph=False)
    (chain,) = find_chains(work, est_scoring()).of_reads.chains_at(0)
    assert len(chain.matches) == 5 and chain.end - chain.start > 312_000
