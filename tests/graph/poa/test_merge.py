import random

import pytest

from spliceweave.core.errors import SpliceweaveError
from spliceweave.graph.poa.merge import merge_sequences
from tests.graph.support import check_graph, dna, named, nodes_of, noisy, spelled, turned


def merged(texts, **options):
    graph = merge_sequences(named(texts), **options)
    check_graph(graph, named(texts))
    assert [spelled(graph, path) for path in range(len(texts))] == texts
    return graph


@pytest.mark.parametrize("seed", range(30))
def test_every_sequence_is_spelled_exactly(seed):
    rng = random.Random(seed)
    parts = [*dna(rng, 1, 5, 40, 300, 700), "N" * 30, "N", "AC" * 40, dna(rng, 23) * 6]
    source, texts = "".join(rng.choices(parts, k=8)), []
    for _ in range(8):
        start, cut, end = sorted(rng.choices(range(len(source) + 1), k=3))
        text = rng.choice([source, source[start:], source[:start] + source[cut:end]])
        text = noisy(rng, text, rng.choice([0, 0.02, 0.2])) or "N"
        texts.append(turned(text) if rng.random() < 0.4 else text)
    assert len(merged(texts).codes) <= sum(map(len, texts))


def test_a_variant_costs_one_base_on_either_strand():
    left, right = dna(random.Random(0), 30, 30)
    graph = merged(
        [left + "A" + right, turned(left + "C" + right), left + "N" + right, left + right]
    )
    assert sorted(nodes_of(graph)) == sorted([left, "A", "C", "N", right])
    assert graph.paths.reverse.tolist() == [False, True, False, False]


def test_a_sequence_below_the_threshold_is_a_separate_path():
    shared, first, second = dna(random.Random(1), 200, 300, 300)
    texts = [shared + first, shared + second]
    assert nodes_of(merged(texts, threshold=0.6)) == texts
    assert len(merged(texts, threshold=0.3).codes) <= 800
    assert nodes_of(merged([first, second])) == [first, second]


def test_an_empty_sequence_is_refused():
    with pytest.raises(SpliceweaveError, match="'t1' is empty"):
        merge_sequences(named(["ACGT", ""]))
