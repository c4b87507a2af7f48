import numpy as np
import pytest
from Bio.Seq import translate as reference_translate

from spliceweave.core.bases import N, decode, encode, reverse_complement
from spliceweave.evaluation.coding import CodingCounts, count_coding
from spliceweave.genefinding.codons import BASES, translate
from spliceweave.genefinding.finder import LogOddsModel, find_genes
from spliceweave.simulation.gene_pairs import PairRecipe, simulate_gene_pair
from spliceweave.simulation.mutation import Changes, mutate, random_bases

COMPACT = PairRecipe(acceptance=0.08, exons=3, exon_length=300, intron_length=120, flank=200)


def coding_text(codes, gene):
    spliced = np.concatenate([codes[start:end] for start, end in gene.exons])
    return decode(spliced if gene.strand > 0 else reverse_complement(spliced))


def test_pedersens_best_correlation():
    assert CodingCounts(49088, 64630, 63275, 142).correlation == pytest.approx(0.4596, abs=5e-5)
    assert count_coding(10, [(0, 4)], [(2, 5), (3, 7)]) == CodingCounts(tp=2, fp=2, tn=3, fn=3)


def test_the_genetic_code():
    text = decode(BASES.ravel().astype(np.uint8))
    assert translate(encode(text + "ANGac")) == reference_translate(text) + "X"


def test_planted_genes_are_found_on_any_pair_of_strands():
    total, strands = CodingCounts(), set()
    for seed in range(16):
        pair = simulate_gene_pair(PairRecipe(intron_length=150, flank=250, turned=0.5), seed)
        found = find_genes(pair[0].codes, pair[1].codes)
        strands.add((pair[0].strand, pair[1].strand))
        for truth, gene in zip(pair, found, strict=False):
            assert reference_translate(coding_text(truth.codes, truth), cds=True)
            assert reference_translate(coding_text(truth.codes, gene), cds=True) == gene.protein
            assert gene.strand == truth.strand
            total += count_coding(len(truth.codes), gene.exons, truth.exons)
    assert len(strands) == 4 and total.correlation > 0.9


@pytest.mark.parametrize("swapped", [False, True])
def test_an_intron_that_one_species_has_lost(swapped):
    first, second = simulate_gene_pair(COMPACT, 0)
    lost = np.delete(second.codes, slice(second.exons[0][1], second.exons[1][0]))
    order = -1 if swapped else 1
    kept, shorter = find_genes(*[first.codes, lost][::order])[:2][::order]
    assert kept.exons[0][1] == pytest.approx(first.exons[0][1], abs=3)
    assert kept.exons[1] == first.exons[1]
    assert len(shorter.exons) == len(kept.exons) - 1


def test_a_neighbours_exons_are_left_to_it():
    gene, neighbour = simulate_gene_pair(COMPACT, 0), simulate_gene_pair(COMPACT, 3)
    cut = [each.codes[: each.exons[1][1] + 40] for each in neighbour]
    found = find_genes(*(np.append(each.codes, more) for each, more in zip(gene, cut, strict=True)))
    assert count_coding(3000, found.first.exons, gene[0].exons).correlation > 0.9


def test_no_intron_is_shorter_than_asked():
    first, second = simulate_gene_pair(COMPACT, 0)
    found = find_genes(first.codes, second.codes, LogOddsModel(min_intron=300))
    assert all(end - start >= 300 for start, end in found.first.as_isoform("", "").introns)
    assert any(b[0] - a[1] < 300 for a, b in zip(first.exons, first.exons[1:], strict=False))


def test_unknown_bases_in_an_exon_become_x():
    first, second = simulate_gene_pair(COMPACT, 0)
    second.codes[second.exons[1][0] + 50 :][:6] = N
    assert "XX" in find_genes(first.codes, second.codes).second.protein


@pytest.mark.parametrize("divergence", [0, 0.05, 0.25, 0.75])
def test_dna_that_is_merely_alike_holds_no_gene(divergence):
    rng = np.random.default_rng(0)
    codes = random_bases(rng, 2000)
    assert find_genes(codes, mutate(rng, codes, Changes.of_divergence(divergence))[0]) is None


@pytest.mark.parametrize("text", ["", "A", "ATGTAA", "N" * 200, "A" * 200, "AC" * 100])
def test_sequences_with_nothing_in_them(text):
    assert find_genes(text, text) is None
