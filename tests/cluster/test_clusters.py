import random

import numpy as np
import pytest

from spliceweave.cluster import overlaps
from spliceweave.cluster.clusters import cluster_transcripts, orient_clusters, trimmed_spans
from spliceweave.pipeline.chain import cluster_reads, prepare_reads, weave_graphs
from spliceweave.reads.trimming import find_tails
from tests.graph.support import dna, ests, named, noisy, turned


def clustered(texts, threads=1):
    transcripts = named(texts)
    return cluster_transcripts(transcripts, find_tails(transcripts), threads)


def labels_of(texts):
    return clustered(texts).labels.tolist()


def assert_apart(genes, extra=()):
    """Each gene has most of its transcripts in one cluster, and these clusters differ."""
    labels, mains = labels_of([*(text for gene in genes for text in gene), *extra]), set()
    for gene in genes:
        own, labels = labels[: len(gene)], labels[len(gene) :]
        mains.add(main := max(own, key=own.count))
        assert own.count(main) >= 0.75 * len(own)
    assert len(mains) == len(genes)


def test_labels_follow_the_first_member_and_skip_the_unusable():
    first, second = dna(random.Random(0), 200, 400)
    texts = ["", first, "N" * 50, second, turned(first), "A" * 40, "ACG", second[100:]]
    assert labels_of(texts) == [-1, 0, -1, 1, 0, -1, 2, 1]
    assert labels_of([]) == []


def test_a_cluster_runs_the_way_of_its_tails_or_else_of_most_members():
    gene = dna(random.Random(1), 300) + "C"
    texts = [turned(gene), turned(gene[20:]), gene[50:]]
    assert clustered(texts).reverse.tolist() == [False, False, True]
    assert clustered([*texts[:2], texts[2] + "A" * 20]).reverse.tolist() == [True, True, False]


def test_ests_with_errors_join_by_short_overlaps():
    rng, texts = random.Random(2), []
    for _ in range(200):
        gene = dna(rng, 745)
        texts += [noisy(rng, gene[:400], 0.02), turned(noisy(rng, gene[345:], 0.02))]
    labels, reverse = clustered(texts)
    joined = labels[::2] == labels[1::2]
    assert joined.mean() > 0.8 and (reverse[::2] != reverse[1::2])[joined].all()
    assert labels.max() + 1 == 400 - joined.sum()


@pytest.mark.parametrize("other", ["acd", "abed", "abce", "ebcd", "abecd", "ad"])
def test_isoforms_join(other):
    rng = random.Random(3)
    exons = dict(zip("abcde", dna(rng, 120, 90, 100, 150, 200), strict=True))
    texts = [noisy(rng, "".join(exons[name] for name in names), 0.02) for names in ("abcd", other)]
    assert labels_of(texts) == [0, 0]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("divergence", [0, 0.05, 0.1])
@pytest.mark.parametrize("beyond", [0, 200])
def test_a_repeat_does_not_join_genes(seed, divergence, beyond):
    rng = random.Random(seed)
    repeat = dna(rng, 300)
    genes = [dna(rng, 1200) + noisy(rng, repeat, divergence) + dna(rng, beyond) for _ in range(4)]
    assert_apart([[gene, *ests(rng, gene, 60)] for gene in genes])


@pytest.mark.parametrize("shared", ["leader", "CA" * 60, "AAT" * 50, "A" * 80, "CAGGTTA" * 20])
def test_a_leader_or_low_complexity_does_not_join_genes(shared):
    rng = random.Random(4)
    leader = dna(rng, 40) if shared == "leader" else shared
    genes = [[leader + dna(rng, 300)] for _ in range(20)]
    if shared != "leader":
        genes += [[dna(rng, 300) + shared] for _ in range(20)]
    assert_apart([[noisy(rng, text, 0.01)] for (text,) in genes])


@pytest.mark.parametrize("depth", [0, 40])
@pytest.mark.parametrize(("kept", "skipped"), [(900, 0), (500, 400), (200, 700), (900, 500)])
def test_a_chimera_does_not_join_its_genes(depth, kept, skipped):
    rng = random.Random(5)
    first, second = dna(rng, 900, 900)
    genes = [[gene, *ests(rng, gene, depth)] for gene in (first, second)]
    assert_apart(genes, [first[:kept] + second[skipped:]])


def test_a_long_transcript_joins_ests_that_do_not_meet():
    gene = dna(random.Random(6), 2000)
    assert labels_of([gene[:400], gene[800:1200], gene[1600:], gene]) == [0, 0, 0, 0]


def test_ests_that_span_the_seam_between_two_transcripts_join_them():
    gene = dna(random.Random(6), 1000)
    assert labels_of([gene[:500], gene[500:], gene[300:700], gene[350:720]]) == [0, 0, 0, 0]


def test_genes_on_opposite_strands_stay_apart_though_their_ends_overlap():
    locus = dna(random.Random(7), 1000)
    genes = [locus[:560], turned(locus[440:])]
    assert_apart([[gene[start:] + "A" * 20 for start in (0, 30, 60)] for gene in genes])


def test_the_work_is_linear_in_depth_and_the_same_on_threads():
    rng = random.Random(8)
    texts = ests(rng, dna(rng, 2000), 500) * 20
    transcripts = named(texts)
    spans = trimmed_spans(transcripts, find_tails(transcripts))
    assert len(overlaps.find_overlaps(spans, np.arange(len(texts)), 1)[0]) < 5 * len(texts)
    one, three = clustered(texts), clustered(texts, threads=3)
    assert not one.labels.any() and not three.labels.any()
    assert np.array_equal(one.reverse, three.reverse)


def test_the_users_clusters_are_kept_and_oriented():
    gene, other = dna(random.Random(9), 300, 300)
    transcripts = named([gene, gene, turned(gene[100:]), other, "NNNN", gene[50:]])
    clusters = orient_clusters(transcripts, find_tails(transcripts), np.array([7, 3, 7, 7, 7, 7]))
    assert clusters.labels.tolist() == [0, 1, 0, 0, -1, 0]
    assert clusters.reverse.tolist() == [False, False, True, False, False, False]


def by_name(transcripts):
    """Return each graph as values that do not depend on the order of the input."""
    return sorted(
        (
            sorted(
                (
                    name,
                    bool(paths.reverse[n]),
                    paths.nodes_of(n).tolist(),
                    paths.runs_of(n).tolist(),
                )
                for n, name in enumerate(paths.names)
            ),
            graph.codes.tobytes(),
            graph.edges.tolist(),
        )
        for graph in weave_graphs(transcripts)
        for paths in [graph.paths]
    )


def test_clusters_and_graphs_are_the_same_in_any_order():
    rng = random.Random(20)
    texts = [text[:300] for gene in dna(rng, 900, 900, 900) for text in ests(rng, gene, 40)]
    transcripts = named([*texts, *texts[:10]])
    expected = by_name(transcripts)
    for _ in range(3):
        order = rng.sample(range(len(transcripts)), len(transcripts))
        assert by_name(transcripts.take(order)) == expected


def test_genes_that_something_joins_fill_clusters_of_a_bounded_size():
    rng = random.Random(21)
    shared = dna(rng, 400)
    sizes = np.bincount(labels_of([shared + gene for gene in dna(rng, *[600] * 400)]))
    assert 100 < sizes.max() < 200


def test_a_very_deep_gene_is_dealt_into_several_clusters(monkeypatch):
    monkeypatch.setattr("spliceweave.cluster.clusters._MOST_BASES", 30_000)
    sizes = np.bincount(labels_of([dna(random.Random(22), 500)] * 200))
    assert len(sizes) == 4 and sizes.min() > 30


@pytest.mark.parametrize(("rate", "stand_alone"), [(0.02, False), (0.08, True)])
def test_a_run_leaves_the_reads_of_a_large_noisy_library_alone(rate, stand_alone, monkeypatch):
    monkeypatch.setattr("spliceweave.cluster.clusters._SMALL_LIBRARY", 10_000)
    rng = random.Random(23)
    reads = prepare_reads(named(ests(rng, dna(rng, 800), 80, 600, rate)))
    assert (cluster_reads(reads).labels.max() == 79) == stand_alone
    assert cluster_reads(reads, even_if_noisy=True).labels.max() < 79
