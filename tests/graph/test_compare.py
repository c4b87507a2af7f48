import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from spliceweave.core.bases import decode, encode, reverse_complement
from spliceweave.core.scoring import GapCost, Scoring
from spliceweave.graph.compare import NodeMatch, compare_graphs
from spliceweave.graph.graph import Graph
from spliceweave.graph.homologs import candidate_pairs, find_homologs
from spliceweave.pairwise.align import score_pair
from spliceweave.pairwise.problem import gaps_of
from spliceweave.simulation.mutation import Changes, mutate, random_bases
from tests.pairwise.oracle import price, rescore

SCORING = Scoring.simple(1, 1, 2, 1)


def random_graph(rng, longest):
    count = rng.randint(1, 5)
    nodes = [
        encode("".join(rng.choices("AACGTN", k=rng.randint(1, longest)))) for _ in range(count)
    ]
    return Graph.from_nodes(
        "g", nodes, [(a, b) for b in range(count) for a in range(b) if rng.random() < 0.55]
    )


def whole_paths(graph):
    edges = graph.edges.tolist()
    walks = [[node] for node in range(graph.node_count) if node not in graph.edges[:, 1]]
    for walk in walks:
        walks += [[*walk, b] for a, b in edges if a == walk[-1]]
    return [graph.spell(np.array(walk)) for walk in walks if walk[-1] not in graph.edges[:, 0]]


@pytest.mark.parametrize(
    "scoring",
    [
        Scoring.simple(3, 2, 2, 1),
        Scoring.simple(2, 3, 0, 0),
        replace(Scoring.simple(2, 3, 1, 1), long_gap=GapCost(3, 0.25)),
    ],
)
def test_the_best_of_all_pairs_of_paths_is_found(scoring):
    rng = random.Random(0)
    for longest in [3, 12, 45] * 20:
        first, second = random_graph(rng, longest), random_graph(rng, longest)
        found = compare_graphs(first, second, scoring)
        assert found.alignment.score == max(
            score_pair(a, strand, scoring, "local")
            for a in whole_paths(first)
            for b in whole_paths(second)
            for strand in (b, reverse_complement(b))
        )
        if not found.alignment.score:
            assert not found.node_matches
            continue
        for graph, walk in ((first, found.first_nodes), (second, found.second_nodes)):
            assert all([a, b] in graph.edges.tolist() for a, b in itertools.pairwise(walk))
        a, b = first.spell(found.first_nodes), second.spell(found.second_nodes)
        texts = decode(a), decode(reverse_complement(b) if found.alignment.reverse else b)
        cost = price(gaps_of(scoring))
        assert rescore(found.alignment, *texts, scoring, cost) == found.alignment.score


def test_matching_nodes_are_numbered_as_in_the_given_graph():
    exons = [random_bases(np.random.default_rng(n), 30 + n) for n in range(3)]
    first = Graph.from_nodes("a", exons, [(0, 1), (1, 2), (0, 2)])
    second = Graph.from_nodes("b", [reverse_complement(exons[n]) for n in (2, 0)], [(0, 1)])
    found = compare_graphs(first, second, SCORING)
    assert found.alignment.reverse and found.identity == 1
    assert found.node_matches == (NodeMatch(0, 1, 30, 30), NodeMatch(2, 0, 32, 32))


def family(rng, exons, divergence):
    nodes = [mutate(rng, exon, Changes.of_divergence(divergence))[0] for exon in exons]
    edges = [(n, n + 1) for n in range(len(nodes) - 1)]
    return Graph.from_nodes("g", nodes, [*edges, (1, 3)])


def test_orthologs_and_paralogs_are_found_among_few_candidates():
    rng = np.random.default_rng(0)
    # The first gene's nodes are all shorter than a seed.
    genes = [
        [random_bases(rng, 120 if n else 12) for _ in range(5 if n else 40)] for n in range(30)
    ]
    first = [family(rng, exons, 0) for exons in genes]
    second = [family(rng, exons, 0.12) for exons in genes[::-1]] + [family(rng, genes[7], 0.22)]
    assert len(candidate_pairs(first, second, 5)) < 40
    found = find_homologs(first, second, SCORING, threads=2)
    expected = {(n, 29 - n, True) for n in range(30)} | {(7, 30, False)}
    assert {(each.first, each.second, each.mutual_best) for each in found} == expected
    assert [each[:2] for each in find_homologs([*first, second[22]], None, SCORING)] == [(7, 30)]
