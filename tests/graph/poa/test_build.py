import random

import numpy as np
import pytest

from spliceweave.cluster.clusters import Clusters, cluster_transcripts
from spliceweave.graph.poa.build import build_graphs
from spliceweave.reads.trimming import find_tails
from tests.graph.support import (
    check_graph,
    dna,
    ests,
    graphs_of,
    named,
    nodes_of,
    noisy,
    spelled,
    turned,
)


def as_one_cluster(texts):
    transcripts = named(texts)
    clusters = Clusters(np.zeros(len(texts), np.int64), np.zeros(len(texts), bool))
    (graph,) = build_graphs(transcripts, find_tails(transcripts), clusters)
    check_graph(graph, transcripts)
    return graph


def exons(seed, *lengths):
    """Exons whose first and last bases all differ, so that no junction can slide."""
    parts = dna(random.Random(seed), *lengths)
    return [end + part[2:] + end for end, part in zip("CGAT", parts, strict=False)]


@pytest.mark.parametrize("length", [6, 15, 100, 3000])
def test_a_skipped_exon_is_one_edge(length):
    a, b, c = exons(0, 200, length, 200)
    (graph,) = graphs_of([a + c, a + b + c])
    assert nodes_of(graph) == [a, b, c]
    assert graph.edges.tolist() == [[0, 1], [0, 2], [1, 2]]


def test_mutually_exclusive_exons_are_parallel_nodes():
    a, b, c, d = exons(1, 200, 90, 80, 200)
    (graph,) = graphs_of([a + b + d, a + c + d])
    assert graph.node_count == 4 and {b, c} < set(nodes_of(graph))
    assert [spelled(graph, path) for path in range(2)] == [a + b + d, a + c + d]


def test_exons_that_were_seen_apart_are_reused_by_a_transcript_with_both():
    a, b, c, d, start = *exons(1, 200, 90, 80, 200), dna(random.Random(2), 300)
    for first, second in ((b, c), (c, b)):
        (graph,) = graphs_of([start + a + first + d, start + a + second + d, a + b + c + d])
        assert len(graph.codes) <= len(start + a + b + c + d) + 10


@pytest.mark.parametrize("unit", [2, 21, 150])
def test_a_tandem_duplication_adds_only_its_copy(unit):
    left, copy, right = dna(random.Random(unit), 400, unit, 300)
    copy *= 100 // unit + 1
    (graph,) = graphs_of(
        [dna(random.Random(0), 300) + left + copy + right, left + 2 * copy + right]
    )
    assert len(graph.codes) == 1000 + 2 * len(copy)


@pytest.mark.parametrize("past", range(1, 6))
def test_a_transcript_that_ends_just_past_a_junction_follows_its_neighbours(past):
    a, b, c = exons(2, 200, 100, 200)
    (graph,) = graphs_of([a + b + c, a + c, a + c[:past], a[-past:] + c, a + b[:past]])
    assert [graph.paths.nodes_of(path).tolist() for path in (2, 3, 4)] == [[0, 2], [0, 2], [0, 1]]


@pytest.mark.parametrize("depth", [12, 60, 1500])
def test_errors_collapse_to_the_consensus(depth):
    rng = random.Random(depth)
    gene = "CG" + dna(rng, 700) + "GC"
    (graph,) = graphs_of([noisy(rng, gene, 0.02) for _ in range(depth)])
    assert graph.node_count <= 7
    assert any(gene[5:-5] in spelled(graph, path) for path in range(depth))
    assert graph.paths.runs[:, 2].sum() > 0.97 * depth * len(gene)


@pytest.mark.parametrize("variant", ["T", "CTAG", ""])
@pytest.mark.parametrize("depth", [12, 210])
def test_a_real_variant_is_kept(variant, depth):
    rng = random.Random(3)
    left, right = dna(rng, 200) + "GA", "GA" + dna(rng, 200)
    alleles = ["C"] * (depth * 2 // 3) + [variant] * (depth // 3)
    texts = [noisy(rng, left, 0.01) + allele + noisy(rng, right, 0.01) for allele in alleles]
    (graph,) = graphs_of(texts)
    walks = [spelled(graph, path) for path in range(depth)]
    for allele in ("C", variant):
        assert sum(left[-9:] + allele + right[:9] in walk for walk in walks) >= depth // 4


def test_ests_tile_one_component_in_any_order():
    rng = random.Random(4)
    gene = dna(rng, 6000)
    (graph,) = graphs_of(ests(rng, gene, 400))
    assert abs(len(graph.codes) - len(gene)) < 60 and graph.node_count < 40


def test_a_tandem_array_does_not_blow_the_graph_up():
    rng = random.Random(8)
    left, unit, right = dna(rng, 300, 60, 300)
    gene = left + "".join(noisy(rng, unit, 0.02) for _ in range(50)) + right
    graphs = graphs_of(ests(rng, gene, 800))
    assert sum(len(graph.codes) for graph in graphs) < 4 * len(gene)


def test_runs_count_along_the_whole_turned_transcript():
    gene = "C" + dna(random.Random(5), 298) + "C"
    (graph,) = graphs_of(
        [gene + "A" * 20, turned(gene[100:] + "A" * 25), "T" * 10 + gene + "A" * 30]
    )
    assert graph.paths.runs.tolist() == [[0, 0, 300], [0, 100, 200], [10, 0, 300]]
    assert graph.paths.reverse.tolist() == [False, True, False]


def test_a_member_that_does_not_fit_is_a_component_of_its_own():
    gene, other = dna(random.Random(6), 300, 200)
    graph = as_one_cluster([gene, other, "ACG", gene[50:], "CA" * 40, other[:150]])
    assert sorted(nodes_of(graph)) == sorted([gene, other, "ACG", "CA" * 40])
    assert not len(graph.edges)


@pytest.mark.parametrize("seed", range(25))
def test_any_cluster_gives_a_valid_graph(seed):
    rng = random.Random(seed)
    parts = [*dna(rng, 3, 10, 30, 60, 100, 200), "AT" * 30, "N" * 5, "G" * 25, dna(rng, 17) * 8]
    orders = [rng.choices(parts, k=rng.randint(1, 8)) for _ in range(4)]
    texts = ["C" + noisy(rng, "".join(rng.choice(orders)), rng.random() / 8) for _ in range(30)]
    assert len(as_one_cluster(texts).paths) == 30


def test_threads_and_shards_change_nothing():
    rng = random.Random(7)
    transcripts = named([read for gene in dna(rng, *[900] * 6) for read in ests(rng, gene, 30)])
    tails = find_tails(transcripts)
    clusters = cluster_transcripts(transcripts, tails)
    whole = build_graphs(transcripts, tails, clusters)
    shard = build_graphs(transcripts, tails, clusters, [4, 1, 2], threads=3)
    for one, other in zip([whole[4], whole[1], whole[2]], shard, strict=True):
        assert (one.name, nodes_of(one)) == (other.name, nodes_of(other))
        assert np.array_equal(one.paths.runs, other.paths.runs)
