import numpy as np
import pytest

from spliceweave.core.bases import decode, encode
from spliceweave.graph.expanded import expand_graphs
from spliceweave.graph.graph import Graph
from spliceweave.splicing.dp.exact import align_exactly
from spliceweave.splicing.dp.model import ANTISENSE, SENSE, Strand, build_model, one_bit
from spliceweave.splicing.locus.branches import best_path
from spliceweave.splicing.locus.junctions import NO_JUNCTIONS
from spliceweave.splicing.query.anchors import UNGUIDED, Limits
from spliceweave.splicing.query.guided import Target
from spliceweave.splicing.query.windows import new_workspace
from tests.splicing.planting import Planter, est_scoring, named


@pytest.mark.parametrize("seed", range(12))
def test_windows_on_a_branching_graph_find_the_path_of_the_whole_table(seed):
    """Between three exons lie two tangles of real, mutated and foreign exons."""
    plant, scoring = Planter(seed), est_scoring()
    exons = plant.exons(120, 40, 30, 120, 50, 35, 120)
    contig = plant.contig(plant.gene(exons, *plant.random.integers(60, 3000, 6)))
    nodes, edges, backbone = [exons[0]], [], [0]
    for first in (1, 4):
        rivals = [plant.mutated(exons[first], 7), exons[first], plant.dna(45), exons[first + 1]]
        numbers = range(backbone[-1], backbone[-1] + 6)
        nodes += [*rivals, exons[first + 2]]
        edges += [(a, b) for b in numbers for a in numbers if a < b and plant.random.random() < 0.5]
        edges += [(numbers[0], n) for n in numbers[1:]] + [(n, numbers[-1]) for n in numbers[1:-1]]
        backbone.append(numbers[-1])
    graph = Graph.from_nodes("g", list(map(encode, nodes)), edges)

    guide = np.full(len(graph.codes), UNGUIDED, np.int32)  # As seeds would: a part of each match.
    for start, node in zip(graph.node_starts, nodes, strict=False):
        if (at := contig.find(node[8:14] + node[14:20])) >= 0:
            guide[start + 8 : start + 20] = range(at, at + 12)
    for start, node in zip(graph.node_starts, nodes, strict=False):
        if node in [plant.mutated(exon, 7) for exon in exons]:
            guide[start] = contig.find(
                exons[[plant.mutated(exon, 7) for exon in exons].index(node)]
            )
    walk = np.concatenate(
        [np.arange(*graph.node_starts[n : n + 2], dtype=np.int32) for n in backbone]
    )
    for node in backbone:
        first, end = graph.node_starts[node : node + 2]
        guide[first:end] = contig.find(nodes[node]) + np.arange(end - first)
    models = tuple(build_model(scoring, way, 30) for way in (SENSE, ANTISENSE))
    target = Target(Strand(encode(contig), False), models, NO_JUNCTIONS)
    limits = Limits(round(one_bit(scoring)), 90, 0.02, 200_000, 60_000, 0, 2)
    path, positions = best_path(
        expand_graphs([graph]), walk, guide, target, limits, new_workspace(models[0])
    )

    whole = align_exactly(graph, named([contig]), scoring)
    assert path.tolist() == whole.bases.tolist() and len(path) > len(walk)
    assert decode(graph.codes[path]) == decode(whole.sequence)
    positions = positions[positions != UNGUIDED]
    skips = np.flatnonzero(np.diff(positions) >= 30)
    assert [(positions[at] + 1, positions[at + 1]) for at in skips] == whole.alignment.introns()
