import re

import numpy as np
import pytest
from Bio.Seq import Seq

from spliceweave.annotation.coding import GENETIC_CODES, CodingModel, translate
from spliceweave.core.bases import decode, encode
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.pipeline.config import schema
from tests.evaluation.planted import annotation_of, placements_of, transcript

STOPS, SENSE = "TTAA" * 5, "CTAACTAAC" * 40  # The other frames of `SENSE` are full of stops.


@pytest.mark.parametrize("code", GENETIC_CODES)
def test_translation_agrees_with_biopython(code):
    bases = decode(np.random.default_rng(code).integers(0, 4, 3000)) + "GCNNNNGCT"
    assert translate(encode(bases), code) == Seq(bases).translate(code)


def test_the_config_and_the_library_take_the_same_codes():
    assert schema("config")["properties"]["genetic_code"]["enum"] == list(GENETIC_CODES)
    with pytest.raises(SpliceweaveError, match="genetic_code cannot be 7"):
        CodingModel.default(7)


def test_a_long_orf_is_found_where_a_regular_expression_finds_it():
    rng, model = np.random.default_rng(0), CodingModel.default(1)
    for _ in range(100):
        left, right = (decode(rng.integers(0, 4, rng.integers(200))) for _ in range(2))
        codons = rng.choice(["GCT", "AAC", "TTA", "CTG", "ATG"], 200)
        rna = f"{left}TAAACCATG{''.join(codons)}TGA{right}"
        matches = re.finditer("(?=(ATG(?:...)*?(?:TAA|TAG|TGA)))", rna)
        longest = max((match.span(1) for match in matches), key=lambda span: span[1] - span[0])
        assert model.find_orf(encode(rna))[:4] == (*longest, True, True)


def test_training_finds_short_orfs_by_their_codons():
    rng = np.random.default_rng(0)
    liked = ["GCT", "AAC", "TTA", "CTG", "GAA", "ATC", "CGT", "TCA"]

    def rna(codons):
        utrs = [decode(rng.integers(0, 4, 150)) for _ in range(2)]
        return encode(f"TAAACCATG{''.join(rng.choice(liked, codons))}TGA".join(utrs))

    default, short = CodingModel.default(1), rna(40)
    trained = default.trained([rna(200) for _ in range(30)])
    assert default.find_orf(short) is None
    assert trained.find_orf(short)[:2] == (156, 282)
    noise = (rng.integers(0, 4, 500).astype(np.uint8) for _ in range(100))
    assert sum(trained.find_orf(each) is not None for each in noise) <= 1


def annotated(bases, strand, **settings):
    genome = Sequences.from_pairs([("chr1", bases)])
    reads = placements_of([transcript(0, len(bases), strand=strand)], ["t"], ["chr1"])
    found = annotation_of(reads, genome, **settings)
    return found.models[0], found.proteins(genome).get("gene1.t1")


@pytest.mark.parametrize("strand", [1, -1])
@pytest.mark.parametrize(
    ("rna", "orf", "phase", "protein"),
    [
        (f"{STOPS}ATG{SENSE}TAA{STOPS}", "complete", 0, "M" + "LTN" * 40),
        (f"AC{SENSE}TAA{STOPS}", "5prime_partial", 2, "LTN" * 40),
        (f"{STOPS}ATG{SENSE}G", "3prime_partial", 0, "M" + "LTN" * 40),
        (STOPS * 20, "none", 0, None),
    ],
)
def test_partial_and_non_coding_models_are_marked(rna, orf, phase, protein, strand):
    model, found = annotated(rna if strand > 0 else str(Seq(rna).reverse_complement()), strand)
    assert (model.orf, model.phase, found) == (orf, phase, protein)


def test_an_orf_gives_an_unspliced_gene_its_strand():
    rna = f"{STOPS}ACCATG{'TTAGCTAAC' * 50}TAA{STOPS}"
    assert annotated(rna, 0)[0].isoform.strand == 1
    assert annotated(str(Seq(rna).reverse_complement()), 0)[0].isoform.strand == -1


def test_a_ciliate_reads_through_taa():
    rna = f"{'TTGA' * 5}ACCATG{'TAAGCTGAC' * 50}TGA{'TTGA' * 5}"
    assert annotated(rna, 1, genetic_code=6)[1] == "M" + "QAD" * 50
