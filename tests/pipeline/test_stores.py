"""What passes between jobs, and the checks on the way in."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spliceweave.cluster.clusters import Clusters
from spliceweave.core.annotation import Junction
from spliceweave.core.bases import encode
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats import store
from spliceweave.graph.graph import Graph
from spliceweave.graph.poa.build import build_graphs
from spliceweave.pipeline import inputs, plan, shard_graphs, shards
from spliceweave.pipeline.guides import read_guides
from spliceweave.pipeline.indexes import load_index, save_index
from spliceweave.reads.trimmed import Reads
from spliceweave.reads.trimming import find_tails


def prepared(folder, name, *lengths, prepare=inputs.prepare_genome):
    source = folder / f"{name}.fa"
    source.write_text("".join(f">{name}{n}\n{'a' * size}\n" for n, size in enumerate(lengths)))
    prepare(str(source), folder / name)
    return store.load(folder / name)


def test_limits(tmp_path):
    with pytest.raises(SpliceweaveError, match=r"line 3: 't1' is longer than.*swapped"):
        prepared(tmp_path, "t", 9, 1_000_001, prepare=inputs.prepare_transcripts)
    with pytest.raises(SpliceweaveError, match="no bases"):
        prepared(tmp_path, "g", 0)


def test_a_swap_is_told_from_a_fragmented_assembly(tmp_path):
    ests, genome = prepared(tmp_path, "e", *[500] * 9), prepared(tmp_path, "g", 5000)
    inputs.refuse_swapped(ests, genome)
    inputs.refuse_swapped(prepared(tmp_path, "t", 2500), ests)
    with pytest.raises(SpliceweaveError, match="swapped"):
        inputs.refuse_swapped(genome, ests)


def test_an_index_is_tied_to_its_genome(tmp_path):
    genome = prepared(tmp_path, "g", 50, 50)
    save_index(tmp_path / "index", "seeds", genome)
    assert load_index(tmp_path / "index", prepared(tmp_path, "g", 50, 50)) == "seeds"
    with pytest.raises(SpliceweaveError, match="another genome"):
        load_index(tmp_path / "index", prepared(tmp_path, "g", 49, 51))


def test_known_junctions_must_fit_the_genome(tmp_path):
    genome, bed = prepared(tmp_path, "g", 50, 99).sequences, tmp_path / "known.bed"
    bed.write_text("g1\t10\t60\nelsewhere\t1\t50\n")
    assert read_guides(None, bed, genome).known_junctions(genome) == [Junction("g1", 10, 60)]
    for text, message in [("chr1\t10\t60", "such as 'g0'"), ("g0\t10\t60", "reaches base 60")]:
        bed.write_text(text)
        with pytest.raises(SpliceweaveError, match=message):
            read_guides(None, bed, genome)


@given(st.lists(st.integers(0, 9000), max_size=20), st.integers(1, 30))
def test_shards_hold_every_cluster_once_and_in_order(lengths, count):
    labels, sizes = np.arange(-1, len(lengths)), np.array([7, *lengths])
    parts = [shards.clusters_of_shard(labels, sizes, shard, count) for shard in range(count)]
    assert [cluster for part in parts for cluster in part] == list(range(len(lengths)))


def test_graphs_come_back_across_shards(tmp_path):
    forked = Graph.from_nodes("x", [encode("AC"), encode("G"), encode("T")], [(0, 1), (0, 2)])
    single = Graph.from_nodes("x", [encode("TTT")])
    paths = [tmp_path / name for name in "012"]
    shards.save_graphs(paths[0], [single, forked], "ab", 0)
    shards.save_graphs(paths[1], [], "", 2)
    shards.save_graphs(paths[2], [single], "c", 2)
    graphs = shards.StoredGraphs(paths)
    assert [(g.name, g.node_count) for g in graphs] == [("a", 1), ("b", 3), ("c", 1)]
    assert graphs[-2].edges.tolist() == [[0, 1], [0, 2]] and graphs[1].node(1).tolist() == [2]


@pytest.mark.parametrize("labels", [[2, 0, -1, 1, 3], [1, 0, -1, 1, 2]])
def test_a_shard_stores_the_graphs_that_are_built_one_by_one(tmp_path, monkeypatch, labels):
    monkeypatch.setattr(shard_graphs, "_LONE_READS", 2)
    monkeypatch.setattr(shard_graphs, "_GRAPHS", 1)
    texts = "GATTRCAGGCTC" + "A" * 25, "CCGT", "", "T" * 30 + "GAGCCTGCaatc", "TGNCA"
    transcripts = Sequences.from_pairs(zip("vwxyz", texts, strict=True))
    reads = Reads(transcripts, find_tails(transcripts))
    clusters = Clusters(np.array(labels), np.array([False, False, False, True, True]))
    own = range(1, max(labels) + 1)
    names = list(map(str, own))
    shards.save_graphs(tmp_path / "a", build_graphs(*reads, clusters, own), names, 1)
    shards.save_columns(tmp_path / "b", shard_graphs.build_columns(reads, clusters, own), names, 1)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_clusters_keep_the_names_of_the_table():
    labels = np.array([0, -1, 1, 0])
    assert list(shards.cluster_names(labels)) == ["cluster1", "cluster2"]
    assert list(shards.cluster_names(labels, np.array([2, 1, 0, 2]), "xyz")) == ["z", "x"]


def test_resources_follow_the_input_and_grow_on_retry():
    small, large = SimpleNamespace(size_mb=0), SimpleNamespace(size_mb=3000)
    megabytes = plan.memory(500, per_mb=2)
    assert [megabytes(None, size, 1, 1) for size in (small, large)] == [500, 6500]
    assert megabytes(None, small, 1, 3) == 2000
    assert plan.runtime(10, per_gb=5)(None, large, 2) == 50
