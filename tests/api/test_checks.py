"""Whatever a caller hands to a public function gives the right answer or a SpliceweaveError."""

import io
import math
import os
import random
from dataclasses import replace

import numpy as np
import pytest

import spliceweave as sw
from tests.graph.support import dna

EXONS = dna(random.Random(0), 80, 60, 90)
INTRON = "GT" + dna(random.Random(1), 70) + "AG"
GENOME = sw.Sequences.from_pairs([("chr", INTRON + INTRON.join(EXONS) + INTRON)])
READS = sw.Sequences.from_pairs([("long", "".join(EXONS)), ("short", EXONS[0] + EXONS[2])])
EDGES = [(0, 1), (0, 2), (1, 2)]
GRAPH = sw.Graph.from_nodes("gene", [sw.encode(exon) for exon in EXONS], EDGES)
SCORING = sw.Scoring.simple(1, 4, 6, 1)
SPLICED = sw.default_scoring()
EXAMPLE = sw.Example.from_rows("ACGT", "ACGT")
TREE = sw.Tree(("a", "b"), (2, 2), np.ones(2))
ROWS = sw.MultipleAlignment(("a", "b"), np.zeros((2, 4), np.uint8), ["a"], np.array([0, 4]))
ANCESTOR = sw.Ancestor(READS, READS.codes, np.eye(4), sw.Scoring.hoxd70())
NOWHERE = sw.Placements.concatenate([])


def indexed(graph=GRAPH):
    return sw.IndexedGraphs.build([graph])


def gfa_of(graph):
    sw.write_gfa(file := io.StringIO(), [graph])
    return file.getvalue()


def exact(graph):
    found = sw.align_exactly(graph, GENOME, sw.classic_scoring()).alignment
    return found.score, sw.cigar_text(found.cigar)


# Each function that takes a kind of value, as a function of that value alone.
TAKE_A_GRAPH = {
    "align_exactly": exact,
    "compare_graphs first": lambda x: sw.compare_graphs(x, GRAPH, SCORING).node_matches,
    "compare_graphs second": lambda x: sw.compare_graphs(GRAPH, x, SCORING).node_matches,
    "find_homologs first": lambda x: sw.find_homologs([x], [GRAPH], SCORING)[0].match.identity,
    "find_homologs second": lambda x: sw.find_homologs([GRAPH], [x], SCORING)[0].match.identity,
    "full_scores": lambda x: sw.full_scores([x], READS).tolist(),
    "map_reads": lambda x: [each.alignment.score for each in sw.map_reads(indexed(x), READS)],
    "write_gfa": gfa_of,
}
TAKE_SEQUENCES = {
    "align_exactly": lambda x: sw.align_exactly(GRAPH, x, SCORING),
    "align_genomes queries": lambda x: sw.align_genomes(GENOME, x),
    "align_genomes target": lambda x: sw.align_genomes(x, READS),
    "align_transcripts genome": lambda x: sw.align_transcripts(READS, x),
    "align_transcripts transcripts": lambda x: sw.align_transcripts(x, GENOME),
    "full_scores": lambda x: sw.full_scores([GRAPH], x),
    "infer_genome_scores queries": lambda x: sw.infer_genome_scores(GENOME, x),
    "infer_genome_scores target": lambda x: sw.infer_genome_scores(x, READS),
    "map_reads": lambda x: sw.map_reads(indexed(), x),
    "merge_sequences": sw.merge_sequences,
    "QuantumAligner": lambda x: sw.QuantumAligner(x, ANCESTOR),
    "weave_graphs": sw.weave_graphs,
}
TAKE_LETTERS = {
    "align_pair": lambda x: sw.align_pair("ACGT", x, SCORING),
    "Example": lambda x: EXAMPLE._replace(query=x).features(),
    "find_genes": lambda x: sw.find_genes(x, "ACGT"),
    "from_pairs": lambda x: sw.Sequences.from_pairs([("a", x)]),
    "longest_common_subsequence": lambda x: sw.longest_common_subsequence(x, "ACGT"),
    "score_pair": lambda x: sw.score_pair(x, "ACGT", SCORING),
}
ROUND_SCORES = {
    "align_exactly": lambda x: sw.align_exactly(GRAPH, GENOME, x),
    "align_genomes": lambda x: sw.align_genomes(GENOME, READS, x),
    "align_transcripts": lambda x: sw.align_transcripts(READS, GENOME, x),
    "full_scores": lambda x: sw.full_scores([GRAPH], READS, x),
    "map_reads": lambda x: sw.map_reads(indexed(), READS, x),
    "QuantumAligner": lambda x: sw.QuantumAligner(GENOME, replace(ANCESTOR, scoring=x)),
}
TAKE_SCORES = ROUND_SCORES | {
    "align_pair": lambda x: sw.align_pair("A", "A", x),
    "compare_graphs": lambda x: sw.compare_graphs(GRAPH, GRAPH, x),
    "find_homologs": lambda x: sw.find_homologs([GRAPH], None, x),
    "inverse_alignment": lambda x: sw.inverse_alignment([EXAMPLE], x),
    "write_scores": lambda x: sw.write_scores(os.devnull, x),
}
TAKE_THREADS = {
    "align_exactly": lambda x: sw.align_exactly(GRAPH, GENOME, SCORING, threads=x),
    "align_genomes": lambda x: sw.align_genomes(GENOME, READS, threads=x),
    "align_transcripts": lambda x: sw.align_transcripts(READS, GENOME, threads=x),
    "find_homologs": lambda x: sw.find_homologs([GRAPH], None, SCORING, threads=x),
    "infer_genome_scores": lambda x: sw.infer_genome_scores(GENOME, READS, threads=x),
    "map_reads": lambda x: sw.map_reads(indexed(), READS, threads=x),
    "weave_graphs": lambda x: sw.weave_graphs(READS, threads=x),
    "write_bam": lambda x: sw.write_bam("-", NOWHERE, READS, GENOME, x),
}


def for_each(calls):
    return pytest.mark.parametrize("call", calls.values(), ids=calls.keys())


def assert_refused(call, faults):
    for value, message in faults:
        with pytest.raises(sw.SpliceweaveError, match=message):
            call(value)


@for_each(TAKE_A_GRAPH)
def test_case_and_array_types_do_not_change_the_answer(call):
    lower = sw.Graph.from_nodes("gene", [sw.encode(exon.lower()) for exon in EXONS], EDGES)
    wide = sw.Graph("gene", GRAPH.codes.astype(int), np.array([0, 80, 140, 230]), np.array(EDGES))
    assert call(lower) == call(wide) == call(GRAPH)


def test_that_answer_is_the_planted_one():
    assert exact(GRAPH) == (230 - 2 * 20, "80M74N60M74N90M")


@for_each(TAKE_A_GRAPH)
def test_a_broken_graph_is_refused(call):
    stray = sw.Paths(["p"], np.zeros(1), np.zeros(1, bool), np.array([0, 1]), np.array([3]))
    faults = [
        ("genes.gfa", "of type str, not Graph"),
        (sw.Graph.from_nodes("g", [sw.encode("ACE")]), "position 3, which is no base"),
        (replace(GRAPH, edges=GRAPH.edges[::-1]), "out of order"),
        (replace(GRAPH, edges=np.array([[1, 0]])), "from node 1 to node 0"),
        (replace(GRAPH, edges=np.array([[1, 1]])), "from node 1 to node 1"),
        (replace(GRAPH, edges=np.array([[-1, 1]])), "from node -1"),
        (replace(GRAPH, edges=np.array([[0, 3]])), "to node 3"),
        (replace(GRAPH, edges=np.array([0, 1])), "not pairs"),
        (replace(GRAPH, node_starts=np.array([0, 80, 140, 231])), "node starts"),
        (replace(GRAPH, node_starts=np.array([0, 80, 80, 230])), "node 1 .* is empty"),
        (sw.Graph("g", sw.encode(""), np.zeros(1, int), np.empty((0, 2), int)), "node starts"),
        (replace(GRAPH, paths=stray), "a node that it lacks"),
        (replace(GRAPH, segments=["one"]), "one for each node"),
    ]
    assert_refused(call, faults)


@for_each(TAKE_SEQUENCES)
def test_broken_sequences_are_refused(call):
    faults = [
        ("reads.fa", "of type str, not Sequences"),
        (sw.Sequences(["a"], sw.encode("E-F*"), np.array([0, 4])), "no base"),
        (replace(READS, offsets=READS.offsets + 1), "offsets"),
        (replace(READS, offsets=np.array([0, 500, 400])), "offsets"),
        (replace(READS, offsets=READS.offsets.astype(float)), "offsets"),
        (replace(READS, names=["one"]), "offsets"),
        (replace(READS, qualities=np.zeros(3, np.uint8)), "3 qualities"),
    ]
    assert_refused(call, faults)


@for_each(TAKE_LETTERS)
def test_letters_that_are_no_bases_are_refused(call):
    faults = [("ACéT", "'é' at position 3"), (np.array([0, 256, 1, 1]), "256"), (None, "neither")]
    assert_refused(call, faults)


@for_each(TAKE_SCORES)
def test_broken_scores_are_refused(call):
    faults = [
        ("scores.txt", "of type str, not Scoring"),
        (replace(SPLICED, matrix=np.eye(3)), "4 by"),
        (replace(SPLICED, matrix=SPLICED.matrix * math.nan), "NaN"),
        (replace(SPLICED, gap_open=math.inf), "infinite"),
        (replace(SPLICED, introns=replace(SPLICED.introns, donor=np.eye(4))), "donor"),
        (replace(SPLICED, introns=replace(SPLICED.introns, lengths=())), "no length"),
    ]
    assert_refused(call, faults)


@for_each(ROUND_SCORES)
def test_scores_that_whole_numbers_cannot_hold_are_refused(call):
    faults = [
        (SPLICED.scaled(1e8), "overflow"),
        (SPLICED.scaled(1e-3), "round to 0"),
        (replace(SPLICED, gap_extend=-1), "gap cost is -1"),
    ]
    assert_refused(call, faults)


@pytest.mark.parametrize("name", ["align_exactly", "align_transcripts", "full_scores"])
def test_scores_whose_sum_would_overflow_are_refused(name):
    assert_refused(ROUND_SCORES[name], [(SPLICED.scaled(1e5), "overflow|could span")])


def test_large_scores_that_fit_give_the_same_alignments():
    placements, _ = sw.align_transcripts(READS, GENOME, SPLICED.scaled(1e4))
    frame = placements.to_frame()
    assert frame.cigar.tolist() == ["80M74N60M74N90M", "80M208N90M"]
    assert frame.score.tolist() == pytest.approx([230e6, 170e6], rel=0.2)


@for_each(TAKE_THREADS)
def test_impossible_threads_are_refused(call):
    assert_refused(call, [(value, "threads is") for value in (0, -1, 1.5, math.nan, None)])


def spliced_with(**settings):
    return sw.align_transcripts(READS, GENOME, settings=sw.SplicingSettings(**settings))


# For each setting: a function that takes it by keyword, and a value that it cannot have.
SETTINGS = [
    (lambda **x: sw.align_transcripts(READS, GENOME, **x), {"fdr": 1.5, "settings": "fast"}),
    (spliced_with, {"divergence": 2, "sensitivity": -1, "min_intron": 30.5}),
    (
        lambda **x: sw.align_exactly(GRAPH, GENOME, SCORING, **x),
        {"mode": "Local", "graph_direction": "+", "splice_direction": "-", "memory": 0},
    ),
    (lambda **x: sw.align_pair("A", "A", SCORING, **x), {"mode": "Local", "band": -1}),
    (lambda **x: sw.find_homologs([], None, SCORING, **x), {"candidates": 0, "min_score": "1"}),
    (lambda **x: sw.merge_sequences(READS, **x), {"threshold": 30}),
    (lambda **x: sw.IndexedGraphs.build([GRAPH], **x), {"context_length": 0}),
    (lambda **x: sw.map_reads(indexed(), READS, **x), {"fuzziness": -1}),
    (lambda **x: sw.find_genes("A", "A", **x), {"model": "pedersen"}),
    (lambda **x: sw.reconstruct_ancestor(ROWS, TREE, **x), {"symbols": 2.5, "distance": -1}),
    (sw.LogOddsModel, {"min_intron": 3, "min_score": None}),
    (sw.GenomeSettings, {"seed": "12of19", "strand": "+", "transitions": 3, "step": 0}),
    (sw.GenomeSettings, {"x_drop": -1, "hsp_threshold": "3k", "twins": (9, 1), "chain": (1,)}),
    (sw.InferenceSettings, {"method": "best", "identity": (90, 10), "max_rounds": 0, "sample": -1}),
]


@pytest.mark.parametrize(
    ("call", "name", "value"),
    [pytest.param(call, *item, id=item[0]) for call, bad in SETTINGS for item in bad.items()],
)
def test_a_bad_setting_is_refused(call, name, value):
    faults = [(value, name), (math.nan, name.removeprefix("min_"))]
    assert_refused(lambda value: call(**{name: value}), faults)


def test_a_known_junction_must_be_an_intron():
    faults = [(sw.Junction("chr", 9, 3), "the end of"), (sw.Junction("chr", 3, 90, "+"), "strand")]
    assert_refused(lambda junction: spliced_with(known_junctions=[junction]), faults)


def test_a_broken_tree_alignment_or_ancestor_is_refused():
    trees = [
        (replace(TREE, parents=(1, 2)), "parent of node 0"),
        (replace(TREE, lengths=np.array([1, math.nan])), "length"),
    ]
    assert_refused(lambda tree: sw.reconstruct_ancestor(ROWS, tree), trees)
    alignments = [
        (replace(ROWS, codes=ROWS.codes[:1]), "each species"),
        (replace(ROWS, codes=ROWS.codes + 65), "neither base nor gap"),
        (replace(ROWS, offsets=np.array([0, 5])), "offsets"),
    ]
    assert_refused(lambda rows: sw.reconstruct_ancestor(rows, TREE), alignments)
    ancestors = [(replace(ANCESTOR, symbols=READS.codes + 4), "symbol")]
    assert_refused(lambda ancestor: sw.QuantumAligner(GENOME, ancestor), ancestors)


def test_a_bam_is_written_only_with_the_sequences_that_were_aligned(tmp_path):
    placements, _ = sw.align_transcripts(READS, GENOME, SPLICED)
    others = (GENOME, READS), (READS.take([1, 0]), GENOME), (READS, READS)
    faults = [(pair, "not of these sequences") for pair in others]
    assert_refused(lambda pair: sw.write_bam(tmp_path / "a.bam", placements, *pair), faults)
    assert not list(tmp_path.iterdir())
