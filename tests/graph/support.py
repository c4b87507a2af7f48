"""Sequences to weave, and checks of what every graph promises."""

from itertools import pairwise

import numpy as np

from spliceweave.cluster.clusters import cluster_transcripts
from spliceweave.core.bases import decode, encode, plain, reverse_complement
from spliceweave.core.sequences import Sequences
from spliceweave.graph.poa.build import build_graphs
from spliceweave.reads.trimming import find_tails


def dna(rng, *lengths):
    parts = ["".join(rng.choices("ACGT", k=length)) for length in lengths]
    return parts if len(parts) > 1 else parts[0]


def turned(text):
    return decode(reverse_complement(encode(text)))


def noisy(rng, text, rate):
    """Substitute, delete or insert at this rate."""

    def error(base):
        other = rng.choice("ACGT".replace(base, ""))
        return rng.choice([other, other, "", base + other])

    return "".join(error(base) if rng.random() < rate else base for base in text)


def ests(rng, text, count, length=400, rate=0.02):
    starts = [rng.randrange(-length // 2, len(text) - length // 2) for _ in range(count)]
    reads = [noisy(rng, text[max(start, 0) : start + length], rate) for start in starts]
    return [turned(read) if rng.random() < 0.5 else read for read in reads]


def named(texts):
    return Sequences.from_pairs((f"t{number}", text) for number, text in enumerate(texts))


def graphs_of(texts):
    transcripts = named(texts)
    tails = find_tails(transcripts)
    graphs = build_graphs(transcripts, tails, cluster_transcripts(transcripts, tails))
    for graph in graphs:
        check_graph(graph, transcripts)
    return graphs


def nodes_of(graph):
    return [decode(graph.node(node)) for node in range(graph.node_count)]


def spelled(graph, path):
    text = decode(graph.spell(graph.paths.nodes_of(path)))
    return turned(text) if graph.paths.reverse[path] else text


def check_graph(graph, sequences):
    edges = [tuple(edge) for edge in graph.edges.tolist()]
    assert edges == sorted(set(edges), key=lambda edge: edge[::-1])
    assert all(source < target for source, target in edges)
    assert np.diff(graph.node_starts).min() > 0 and graph.node_starts[-1] == len(graph.codes)
    known, paths = set(edges), graph.paths
    for path, number in enumerate(paths.numbers):
        codes = plain(sequences[number])
        codes = reverse_complement(codes) if paths.reverse[path] else codes
        walk, runs = paths.nodes_of(path).tolist(), paths.runs_of(path)
        assert paths.names[path] == sequences.names[number]
        assert len(runs) and set(pairwise(walk)) <= known
        assert (runs[1:, :2] >= runs[:-1, :2] + runs[:-1, 2:]).all()
        nodes = np.searchsorted(graph.node_starts, runs[:, 1], side="right") - 1
        assert set(nodes.tolist()) <= set(walk)
        assert (runs[:, 1] + runs[:, 2] <= graph.node_starts[nodes + 1]).all()
        for at, base, length in runs.tolist():
            assert codes[at : at + length].tobytes() == graph.codes[base : base + length].tobytes()
