"""Files that earlier releases wrote still open, and still work. Never write them again.

Those in `v1/` come from one simulated gene of three exons, the second of which may be skipped. The
seed index was cut to 8 bits to keep it small. A store of version 1 names its classes by the
paths that they had then, which `formats/store_tags.py` maps to today's tags. Renaming a stored
field, or moving a class without correcting that table, fails here or in `test_work_stores.py`.
"""

import io
import re
from pathlib import Path

import numpy as np
import pytest

from spliceweave.core.alignment import cigar_text
from spliceweave.core.bases import decode
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.formats import store
from spliceweave.formats.ancestor import read_ancestor
from spliceweave.formats.contexts import load_context_index
from spliceweave.formats.gaf import write_gaf
from spliceweave.formats.graphs import read_graphs
from spliceweave.formats.scores import read_score_file
from spliceweave.genomes.align import GenomeAligner
from spliceweave.genomes.settings import GenomeSettings
from spliceweave.mapping.reads import map_reads
from spliceweave.pipeline.indexes import load_index
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.quantum.aligner import QuantumAligner
from spliceweave.splicing.dp.exact import align_exactly

V1 = Path(__file__).parent / "v1"
EXONS = ((100, 250), (336, 426), (512, 662))


@pytest.fixture
def genome():
    return load_sequences(V1 / "genome.store")


def spliced(genome, *exons):
    return np.concatenate([genome[0][slice(*EXONS[number])] for number in exons])


def test_a_genome_store(genome):
    assert list(genome.names) == ["chr1"] and genome.lengths.tolist() == [762]
    assert decode(genome[0][100:120]) == "TTACTGAGCGCTGGCTTATA"


def test_a_seed_index_finds_every_word(genome):
    index = load_index(V1 / "index.store", store.load(V1 / "genome.store"))
    assert (index.seed.pattern, index.step, index.bits) == ("1110100110010101111", 1, 8)
    starts = range(0, 762 - 19, 7)
    words = Sequences.from_pairs(("", genome[0][start : start + 19]) for start in starts)
    settings = GenomeSettings(transitions=0, strand="plus", extend_hits=False, gapped=False)
    hits = GenomeAligner(genome, words, settings=settings, index=index).alignments()
    assert {(hit.query, hit.target_start) for hit in hits} >= set(enumerate(starts))


def test_the_graphs_of_a_run(genome):
    (graph,) = read_graphs(V1 / "graphs.gfa")
    assert graph.name == "cluster1"
    assert list(graph.paths.names) == ["long1", "long2", "short1", "short2"]
    for path, exons in ((0, (0, 1, 2)), (3, (0, 2))):
        assert np.array_equal(graph.spell(graph.paths.nodes_of(path)), spliced(genome, *exons))


def test_the_scores_of_a_run(genome):
    file = read_score_file(V1 / "scores.txt")
    scoring = file.scoring
    assert scoring.matrix[0] == pytest.approx([100, -179.758, -125.646, -179.758], abs=1e-3)
    costs = (scoring.gap_open, scoring.gap_extend, *scoring.long_gap, scoring.introns.motifs[0])
    assert costs == pytest.approx((351.732, 54.113, 1082.253, 5.411, 217.235), abs=1e-3)
    assert file.divergence == 0.15 and len(scoring.introns.lengths) == 3
    (graph,) = read_graphs(V1 / "graphs.gfa")
    alignment = align_exactly(graph, genome, scoring).alignment
    assert (alignment.target_start, cigar_text(alignment.cigar)) == (100, "150M86N90M86N150M")


def test_the_codon_scores_of_a_run():
    """They come from simulated genes. Codon 14 is ATG, 48 is TAA and 58 is TGG."""
    codons = read_score_file(V1.with_name("v2") / "scores.txt").scoring.codons
    assert codons.pairs.argmax(axis=0)[[14, 58]].tolist() == [14, 58]
    assert codons.pairs[48, 14] == pytest.approx(-codons.frameshift)
    assert codons.frameshift > codons.gap.open > codons.gap.extend > 0
    assert (codons.usage.sum(), codons.background.sum()) == pytest.approx((1, 1))


def test_a_context_index_maps_reads(genome):
    graphs = read_graphs(V1 / "graphs.gfa")
    reference = load_context_index(V1 / "contexts.index", graphs, context_length=6)
    reads = Sequences.from_pairs([("skipping", spliced(genome, 0, 2)[120:180])])
    mappings = map_reads(reference, reads, Scoring.simple(1, 4, 6, 1))
    write_gaf(gaf := io.StringIO(), graphs, reads, mappings)
    fields = gaf.getvalue().split()
    assert fields[5:10] == [">cluster1.n1>cluster1.n3", "300", "120", "180", "60"]


def test_a_quantum_ancestor_aligns_with_its_scores(genome):
    ancestor = read_ancestor(V1 / "ancestor.qdna")
    assert list(ancestor.bases.names) == ["a.chr1"] and ancestor.scoring.matrix.shape == (4, 15)
    (found,) = QuantumAligner(genome, ancestor).alignments()
    assert (found.target_start, cigar_text(found.cigar)) == (100, "300M")
    assert found.score == ancestor.scoring.matrix[genome[0][100:400], ancestor.symbols].sum()


@pytest.mark.parametrize("name", ["genome.store", "index.store", "contexts.index"])
def test_a_store_of_unknown_classes_does_not_open(name, tmp_path):
    renamed = re.sub(rb'("spliceweave\.\w+\.)\w', rb"\1x", (V1 / name).read_bytes())
    (tmp_path / name).write_bytes(renamed)
    with pytest.raises(SpliceweaveError, match="another version"):
        store.load(tmp_path / name)
