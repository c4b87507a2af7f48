"""A simulated graph genome, and reads from it."""

import numpy as np

from spliceweave.core.bases import reverse_complement
from spliceweave.core.sequences import Sequences
from spliceweave.graph.graph import Graph
from spliceweave.simulation.mutation import Changes, mutate, random_bases

_SUBSTITUTIONS = 0.9
_LONGEST_INDEL = 10


def variant_graph(rng: np.random.Generator, size: int, spacing: int = 100) -> Graph:
    """Make a random sequence with a substitution or a short indel about every `spacing` bases."""
    cuts = rng.choice(np.arange(1, size), max(size // spacing - 1, 0), replace=False)
    first, *rest = np.split(random_bases(rng, size), np.sort(cuts))
    nodes, edges = [first], []
    for shared in rest:
        before = len(nodes) - 1
        if rng.random() < _SUBSTITUTIONS:
            nodes += list(rng.choice(4, (2, 1), replace=False).astype(np.uint8))
        else:
            nodes.append(random_bases(rng, int(rng.integers(1, _LONGEST_INDEL + 1))))
            edges.append((before, len(nodes)))
        for allele in range(before + 1, len(nodes)):
            edges += [(before, allele), (allele, len(nodes))]
        nodes.append(shared)
    return Graph.from_nodes("variants", nodes, edges)


def sample_reads(
    rng: np.random.Generator, graph: Graph, count: int, length: int, errors: float
) -> Sequences:
    """Read one random path of a graph at random places, on either strand."""
    offsets, successors = graph.successors()
    path = [0]
    while len(choices := successors[offsets[path[-1]] : offsets[path[-1] + 1]]):
        path.append(int(choices[rng.integers(len(choices))]))
    haplotype, changes = graph.spell(np.array(path)), Changes.of_sequencing(errors)
    starts = rng.integers(0, max(len(haplotype) - length, 0) + 1, count)
    reads = (mutate(rng, haplotype[start : start + length], changes)[0] for start in starts)
    return Sequences.from_pairs(
        (f"read{number + 1}", reverse_complement(read) if number % 2 else read)
        for number, read in enumerate(reads)
    )
