"""The stores that a run of each version left in `work/` open whole. Never write them again.

The run aligned six simulated transcripts to `v1/genome.store`, with `v1/scores.txt`, one known
junction and a truth. Version 1 has a file for each store, and `v2/run.store` holds them all.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from spliceweave.core.annotation import Junction
from spliceweave.core.bases import decode
from spliceweave.formats import store
from spliceweave.formats.scores import read_scores
from spliceweave.graph.checks import checked_graph
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.splicing.placements import RECORD

HERE = Path(__file__).parent
STORES = "transcripts clusters cluster_names graphs guides inference placements evaluation"
V1_FILES = [HERE / f"v1/{name}.store" for name in STORES.split()]
V2_FILE = HERE / "v2/run.store"

NAMES = ["long", "tailed", "misread", "short", "reversed", "stranger"]
GENOME = load_sequences(HERE / "v1/genome.store")
LONG = np.concatenate([GENOME[0][100:250], GENOME[0][336:426], GENOME[0][512:662]])
MATRIX = read_scores(HERE / "v1/scores.txt").matrix


@pytest.fixture(params=["v1", "v2"])
def work(request):
    if request.param == "v2":
        return store.load(V2_FILE)
    return {path.stem: store.load(path) for path in V1_FILES}


def version_of(path):
    data = path.read_bytes()
    return json.loads(data[-8 - int.from_bytes(data[-8:], "little") : -8])["version"]


def test_every_version_has_files_here():
    assert {version_of(path) for path in V1_FILES} == {1}
    assert version_of(V2_FILE) == 2 == store.FORMAT_VERSION


def test_the_transcripts(work):
    prepared = work["transcripts"]
    assert prepared.source == "transcripts.fa" and list(prepared.sequences.names) == NAMES
    assert prepared.sequences.lengths.tolist() == [390, 415, 390, 300, 300, 120]
    assert np.array_equal(prepared.sequences[0], LONG)


def test_the_tails_and_clusters(work):
    tails, clusters = work["clusters"]
    assert tails.strand.tolist() == [0, 1, 0, 0, 0, 0] and not tails.start.any()
    assert tails.end.tolist() == [390, 389, 390, 300, 300, 120]  # The gene itself ends in A.
    assert clusters.labels.tolist() == [0, 0, 0, 0, 0, 1]
    assert clusters.reverse.nonzero()[0].tolist() == [NAMES.index("reversed")]
    assert list(work["cluster_names"]) == ["cluster1", "cluster2"]


def test_the_graphs(work):
    gene, stranger = (checked_graph(work["graphs"].graph(number)) for number in range(2))
    assert (gene.name, stranger.name) == ("cluster1", "cluster2")
    assert sorted([*gene.paths.names, *stranger.paths.names]) == sorted(NAMES)
    walks = {name: gene.spell(gene.paths.nodes_of(n)) for n, name in enumerate(gene.paths.names)}
    assert np.array_equal(walks["long"], LONG)
    assert np.array_equal(walks["reversed"], np.delete(LONG, np.s_[150:240]))


def test_the_guides(work):
    guides = work["guides"]
    assert guides.known_junctions(GENOME) == [Junction("chr1", 250, 336, 1)]
    assert np.array_equal(guides.scores.scoring.matrix, MATRIX)
    assert len(guides.scores.scoring.introns.lengths) == 3 and guides.scores.divergence == 0.15


def test_the_inference(work):
    inference = work["inference"]
    (tried,) = inference.iterates
    assert tried.name == "given" and np.array_equal(inference.scoring.matrix, MATRIX)
    assert tried.placements.placed.sum() == tried.counts.alignments == tried.curve.true[-1] == 5
    assert sorted(tried.counts.intron_lengths) == [86, 86, 262]


def test_the_placements(work):
    placements = work["placements"]
    frame = placements.to_frame(NAMES, GENOME).set_index("transcript")
    assert placements.records.dtype == RECORD
    assert frame.status.tolist() == ["placed"] * 5 + ["no_seeds"]
    assert frame.cigar["long"] == frame.cigar["misread"] == "150M86N90M86N150M"
    assert frame.cigar["short"] == frame.cigar["reversed"] == "150M262N150M"
    assert frame.start[:5].tolist() == [100] * 5
    assert frame.edits["misread"] == 1 and frame.reverse["reversed"]


def test_the_evaluation(work):
    evaluation = work["evaluation"]
    assert evaluation.names == ["given"] and evaluation.by_name
    assert np.array_equal(evaluation.scorings[evaluation.chosen].matrix, MATRIX)
    assert [each.against for each in evaluation.comparisons] == ["decoys", "truth"]
    assert evaluation.comparisons[1].curves[0].true[-1] == 3 * 390 + 2 * 300 - 1
    introns = evaluation.accuracy["intron"]
    assert (introns.found, introns.true, introns.f1) == (8, 8, 1)


def test_the_annotation():
    annotation = store.load(HERE / "v2/annotation.store")
    assert [model.isoform.introns for model in annotation.models] == [
        ((250, 336), (426, 512)),
        ((250, 512),),
    ]
    assert annotation.to_frame().reads.tolist() == annotation.counts[:, 0].tolist() == [3, 2]
    assert annotation.row_models.tolist() == [0, 0, 0, 1, 1]
    assert annotation.rnas(GENOME)["gene1.t1"][:380] == decode(LONG)[:380]


def test_the_tails_of_a_library_with_an_adapter():
    tails = store.load(HERE / "v2/tails.store")
    assert [adapter.sequence for adapter in tails.library.adapters] == ["GATTCGCAGTCCATGACGTA"]
    assert tails.cdnas().tolist() == [[0, 20, 270, 1], [0, 302, 392, 1]]
    assert tails.ends["tail"].tolist() == [[0, 12], [0, 0]]
    assert tails.library.orientation == "sense"


def test_the_chains_the_pool_and_the_junctions_of_a_locus():
    """Two transcripts of a gene with introns of 100 and 200 bases, and one lone read before it."""
    work = store.load(HERE / "v2/loci.store")
    of_graphs, of_reads = work["chains"]
    assert of_reads.owners.tolist() == [2] and len(of_graphs.chains_at(0)[0].matches) == 3
    pool = work["pool"]
    assert pool.placed.records["start"].tolist() == [98, 1000, 1020]
    assert pool.errors.substitutions.sum(axis=1) == pytest.approx(1)
    assert pool.errors.deletions.opens.shape == (3,) and pool.prior.of_lengths(100) < 0
    junctions = work["realigned"].junctions
    assert junctions[["start", "end", "transcripts"]].tolist() == [(1150, 1250, 2), (1340, 1540, 2)]
    assert (junctions["p_error"] < 0.01).all()
