"""Results as pandas data frames, held to a planted gene."""

import random

import numpy as np
import pytest

import spliceweave as sw
from tests.graph.support import dna, turned

FIRST, SECOND, FILLER, STRANGER = dna(random.Random(2), 120, 150, 96, 100)
GENOME = sw.Sequences.from_pairs([("other", FILLER), ("chr", f"{FIRST}GT{FILLER}AG{SECOND}")])
READS = sw.Sequences.from_pairs([("spliced", FIRST + SECOND), ("NA", STRANGER), ("blank", "")])
GRAPH = sw.Graph.from_nodes("gene", [sw.encode(FIRST), sw.encode(SECOND)], [(0, 1)])
SCORING = sw.Scoring.simple(1, 4, 6, 1)


@pytest.fixture(scope="module")
def run():
    return sw.align_transcripts(READS, GENOME, sw.default_scoring())


def rows_of(frame, columns):
    return frame[columns.split()].to_numpy().tolist()


def test_placements_have_names_and_words(run):
    frame = run[0].to_frame(READS, GENOME.names)
    assert rows_of(frame, "transcript status cigar") == [
        ["spliced", "placed", "120M100N150M"],
        ["NA", "no_seeds", ""],
        ["blank", "empty", ""],
    ]
    assert rows_of(frame, "contig start end strand")[0] == ["chr", 0, 370, 1]
    assert frame.contig.isna().tolist() == [False, True, True]


def test_placements_without_names_keep_their_numbers(run):
    frame = run[0].to_frame()
    assert rows_of(frame, "transcript contig") == [[0, 1], [1, -1], [2, -1]]
    frame.loc[0, "end"] = 0
    assert run[0].records["end"][0] == 370
    assert list(sw.Placements.concatenate([]).to_frame(READS, GENOME)) == list(frame)
    with pytest.raises(sw.SpliceweaveError, match="only 2 names"):
        run[0].to_frame(GENOME, READS)


def test_score_sets_and_their_curves(run):
    inference = run[1]
    frame = inference.to_frame()
    assert rows_of(frame, "score_set chosen AA") == [["given", True, pytest.approx(100)]]
    assert frame.AG[0] > frame.AC[0] and frame.gap_open[0] == inference.scoring.gap_open
    curve = sw.RocCurve(np.array([np.inf, 7]), np.array([0, 2]), np.array([0, 1]))
    assert rows_of(curve.to_frame(), "threshold true false") == [[np.inf, 0, 0], [7, 2, 1]]


def test_the_iterates_of_genome_scores():
    counts = sw.ColumnCounts(np.eye(4) * 8 + 1)
    iterates = [sw.Iterate(SCORING, None), sw.Iterate(sw.Scoring.hoxd70(), counts)]
    phases = (sw.Iteration(each, sw.Outcome.CONVERGED) for each in (iterates, iterates[:1]))
    frame = sw.GenomeInference(*phases).to_frame().fillna(0)
    assert rows_of(frame, "phase round AG gap_open identity") == [
        ["substitutions", 0, -4, 6, 0],
        ["substitutions", 1, -31, 400, 0.75],
        ["gaps", 0, -4, 6, 0],
    ]


def test_genome_alignments():
    queries = sw.Sequences.from_pairs([("exon", turned(SECOND))])
    frame = sw.alignments_to_frame(sw.align_genomes(GENOME, queries), GENOME, queries)
    columns = "target query target_start target_end reverse cigar"
    assert rows_of(frame, columns) == [["chr", "exon", 220, 370, True, "150M"]]
    assert list(sw.alignments_to_frame([])) == list(frame)


def test_homologs_and_their_nodes():
    graphs = [GRAPH, sw.Graph.from_nodes("exon", [sw.encode(SECOND)])]
    homologs = sw.find_homologs(graphs, None, SCORING)
    frame = sw.homologs_to_frame(homologs, graphs)
    assert rows_of(frame, "first second identity score") == [["gene", "exon", 1, 150]]
    nodes = homologs[0].match.to_frame()
    assert rows_of(nodes, "first second columns matches") == [[1, 0, 150, 150]]


def test_mapped_reads():
    reads = READS.take([1, 0])
    mappings = sw.map_reads(sw.IndexedGraphs.build([GRAPH]), reads)
    frame = sw.mappings_to_frame(mappings, [GRAPH], reads)
    assert rows_of(frame, "read graph nodes cigar") == [["spliced", "gene", [0, 1], "270M"]]
