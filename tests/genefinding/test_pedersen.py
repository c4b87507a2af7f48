import random

import pytest
from Bio.Seq import translate

from spliceweave.core.bases import decode
from spliceweave.core.errors import SpliceweaveError
from spliceweave.evaluation.coding import count_coding
from spliceweave.genefinding.finder import PedersenModel, find_genes
from spliceweave.simulation.gene_pairs import PairRecipe, simulate_gene_pair
from tests.genefinding.oracle import STOPS, pedersen_score

WORDS = ["ATG", "GT", "AG", "TAA", "TGA", "TA", "A", "C", "G", "T"]


@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.parametrize(("gap", "intron"), [(6, 18), (12, 120), (12, 1)])
def test_scores_equal_the_oracles(extended, gap, intron):
    rng, genes = random.Random(gap + intron), 0
    for _ in range(40):
        texts = ["".join(rng.choices(WORDS, k=rng.randrange(25))) for _ in range(2)]
        found = find_genes(*texts, PedersenModel(extended, gap, intron), both_strands=False)
        assert (found and found.score) == pedersen_score(*texts, extended, gap, intron)
        genes += found is not None
        for text, gene in zip(texts, found or (), strict=False):
            coding = "".join(text[start:end] for start, end in gene.exons)
            assert coding[:3] == "ATG" and coding[-3:] in STOPS
            assert not extended or len(coding) % 3 == 0
            for (_, start), (end, _) in zip(gene.exons, gene.exons[1:], strict=False):
                assert text[start : start + 2] + text[end - 2 : end] == "GTAG"
    assert genes >= 8


@pytest.mark.parametrize("extended", [False, True])
def test_a_gene_with_an_intron_in_one_sequence(extended):
    exons, intron = ("ATGGCCAAATGGT", "GCCACTGGATCTAA"), "GT" + "C" * 60 + "AG"
    found = find_genes("CC" + intron.join(exons), "".join(exons), PedersenModel(extended))
    assert found.first.exons == ((2, 15), (79, 93))
    assert found.second.exons == ((0, 27),)
    assert found.first.protein == found.second.protein == "MAKWCHWI"


def test_the_extended_model_covers_a_gene_and_reads_no_stop():
    pair = simulate_gene_pair(PairRecipe(flank=100), 1)
    found = find_genes(*(gene.codes for gene in pair), PedersenModel(True), both_strands=False)
    for truth, gene in zip(pair, found, strict=False):
        counts = count_coding(len(truth.codes), gene.exons, truth.exons)
        assert counts.tp > 20 * counts.fn
        coding = "".join(decode(truth.codes[start:end]) for start, end in gene.exons)
        assert translate(coding, cds=True) == gene.protein


def test_penalties_are_positive():
    with pytest.raises(SpliceweaveError, match="-6"):
        PedersenModel(gap=-6)
