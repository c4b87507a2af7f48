import random

import numpy as np
import pytest

from spliceweave.core.bases import decode, encode
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Scoring
from spliceweave.graph.graph import Graph
from spliceweave.mapping.contexts import MOST_CONTEXTS
from spliceweave.mapping.full import full_scores
from spliceweave.mapping.reads import IndexedGraphs, map_reads
from tests.graph.support import dna, named, noisy, turned
from tests.mapping.oracle import best_score, rescore

SCORES = [(1, 4, 6, 1), (0, 1, 0, 1), (2, 3, 5, 2), (1, 9, 1, 1), (3, 1, 8, 1)]


def random_graph(rng, nodes, longest, alphabet="ACGT"):
    texts = ["".join(rng.choices(alphabet, k=rng.randint(1, longest))) for _ in range(nodes)]
    edges = [
        (max(node - rng.choice([1, 1, 2, 3, 9]), 0), node)
        for node in range(1, nodes)
        for _ in range(rng.choice([0, 1, 1, 1, 1, 2, 2, 2, 3]))
    ]
    return Graph.from_nodes("g", [encode(text) for text in texts], edges)


def random_read(rng, graph, length):
    """A stretch of a path, with errors at its ends and beside its branches above all."""
    offsets, successors = graph.successors()
    node = rng.randrange(graph.node_count)
    text, branches = decode(graph.node(node))[rng.randrange(len(graph.node(node))) :], []
    while len(text) < length and offsets[node] < offsets[node + 1]:
        node = rng.choice(successors[offsets[node] : offsets[node + 1]].tolist())
        branches += [len(text) - 1, len(text)]
        text += decode(graph.node(node))
    text = text[:length]
    for _ in range(rng.randrange(5)):
        ends = [0, 1, len(text) - 2, len(text) - 1, len(text)]
        at = max(rng.choice(rng.choice([ends, branches or ends, range(len(text) + 1)])), 0)
        removed, added = rng.choice([(1, 1), (1, 1), (0, 1), (1, 0), (0, 2), (0, 7), (6, 0)])
        text = text[:at] + "".join(rng.choices("ACGTACGTN", k=added)) + text[at + removed :] or "A"
    return turned(text) if rng.random() < 0.5 else text


def linear(text):
    return Graph.from_nodes("g", [encode(text)])


def mapped(graphs, reads, **options):
    return list(map_reads(IndexedGraphs.build(graphs), named(reads), **options))


@pytest.mark.parametrize("seed", range(15))
def test_the_full_dp_equals_the_oracle(seed):
    rng, scores = random.Random(seed), SCORES[seed % len(SCORES)]
    graph = random_graph(rng, 12, 4, "ACGTACGTN")
    reads = [random_read(rng, graph, rng.randint(1, 16)) for _ in range(10)]
    found = full_scores([graph], named(reads), Scoring.simple(*scores))
    assert found.tolist() == [best_score(graph, read, *scores) for read in reads]


@pytest.mark.parametrize("seed", range(60))
def test_a_read_is_optimal_within_the_fuzziness_and_unmapped_beyond(seed):
    rng, scores = random.Random(seed), SCORES[seed % len(SCORES)]
    alphabet = rng.choice(["ACGT", "ACGT", "ACGT" * 8 + "N", "AAAAT"])
    graph = random_graph(rng, rng.choice([5, 40, 120]), rng.choice([1, 4, 30]), alphabet)
    reference = IndexedGraphs.build([graph], rng.choice([None, None, 1, 4, 12, 28]))
    texts = [random_read(rng, graph, rng.choice([3, 20, 60, 150])) for _ in range(12)]
    scoring = Scoring.simple(*scores)
    for text, best in zip(texts, full_scores([graph], named(texts), scoring), strict=True):
        loss = int(scores[0] * len(text) - best)
        for fuzziness in {max(loss - 1, 0), loss, loss + rng.randrange(40)}:
            (mapping,) = map_reads(reference, named([text]), scoring, fuzziness)
            if loss > fuzziness:
                assert mapping is None
            else:
                assert mapping.alignment.score == best == rescore(graph, text, mapping, *scores)


def test_the_default_takes_six_mismatches_in_150_bases():
    text = dna(random.Random(0), 1000)

    def spoiled(places):
        return "".join("N" if at in places else base for at, base in enumerate(text[300:450]))

    six, seven = mapped([linear(text)], [spoiled(range(0, 150, 25)), spoiled(range(0, 150, 22))])
    assert (six.alignment.target_start, six.alignment.score, seven) == (300, 120, None)


def test_mapq_follows_the_lead_over_another_place():
    rng = random.Random(1)
    unique, twice, nearly, spacer = dna(rng, 100, 100, 100, 50)
    other = nearly[:50] + "N" + nearly[51:]
    graphs = [linear(unique + twice + nearly), linear(other + spacer + turned(twice))]
    found = mapped(graphs, [unique, twice, nearly, turned(other)])
    assert [mapping.mapq for mapping in found] == [60, 0, 20, 0]


def test_the_alleles_of_one_place_are_no_rivals():
    left, right = dna(random.Random(2), 80, 80)
    nodes = [encode(text) for text in (left, "A", "C", right)]
    graph = Graph.from_nodes("g", nodes, [(0, 1), (0, 2), (1, 3), (2, 3)])
    reads = [left + "C" + right, left + "G", "G" + right]
    assert [mapping.mapq for mapping in mapped([graph], reads)] == [60, 60, 60]


def test_the_index_stays_bounded_where_every_base_is_a_variant():
    nodes = [encode(base) for _ in range(200) for base in "ACGT"]
    edges = [(a, b) for b in range(4, 800) for a in range(b // 4 * 4 - 4, b // 4 * 4)]
    reference = IndexedGraphs.build([Graph.from_nodes("g", nodes, edges)], 28)
    assert len(reference.index.left.keys) <= MOST_CONTEXTS * 800
    assert len(reference.index.right.keys) <= MOST_CONTEXTS * 800
    (mapping,) = map_reads(reference, named([dna(random.Random(3), 150)]))
    assert mapping.alignment.score == 150


def test_long_empty_and_unknown_reads():
    rng = random.Random(4)
    text = dna(rng, 8000)
    reads = [noisy(rng, text[1000:6000], 0.01), "", "N" * 100, dna(rng, 2000)]
    long, *others = mapped([linear(text)], reads)
    assert long.alignment.score == full_scores([linear(text)], named(reads[:1]))[0]
    assert others == [None, None, None]


def test_an_oversized_read_is_unmapped_and_the_others_go_on(monkeypatch):
    monkeypatch.setattr("spliceweave.mapping.reads._MOST_ROOM", 1 << 14)
    text, oversized = dna(random.Random(6), 20_000), []
    found = mapped([linear(text)], [text[:90], text, text[:80]], on_oversized=oversized.append)
    assert [each and each.alignment.score for each in found] == [90, None, 80] and oversized == [1]


def test_threads_change_nothing():
    rng = random.Random(5)
    graph = random_graph(rng, 100, 60)
    reads = [random_read(rng, graph, 150) for _ in range(1500)]
    one, three = (
        [m and (m.alignment.query, m.alignment.score, m.nodes.tolist(), m.mapq) for m in found]
        for found in (mapped([graph], reads), mapped([graph], reads, threads=3))
    )
    assert one == three and sum(map(bool, one)) > 500


def test_scores_that_would_break_the_promise_are_refused():
    with pytest.raises(SpliceweaveError, match="outscore"):
        mapped([linear("ACGT")], ["ACGT"], scoring=Scoring(np.ones((4, 4)), 1, 1))
