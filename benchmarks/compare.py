"""Finding orthologs among many graphs: how many are found, and how few pairs are aligned."""

import time

import numpy as np

from benchmarks.measure import parser, print_table
from spliceweave.core.bases import Codes
from spliceweave.core.scoring import Scoring
from spliceweave.graph.graph import Graph
from spliceweave.graph.homologs import candidate_pairs, find_homologs
from spliceweave.simulation.mutation import Changes, mutate, random_bases


def splice_graph(rng: np.random.Generator, exons: list[Codes], divergence: float) -> Graph:
    """Copy a gene into a species that can skip one of its exons."""
    nodes = [mutate(rng, exon, Changes.of_divergence(divergence))[0] for exon in exons]
    skipped = int(rng.integers(1, len(nodes) - 1))
    edges = [(node, node + 1) for node in range(len(nodes) - 1)]
    return Graph.from_nodes("gene", nodes, [*edges, (skipped - 1, skipped + 1)])


def main() -> None:
    options = parser(__doc__).parse_args()
    count, rng, rows = 50 if options.quick else 1000, np.random.default_rng(0), []
    sizes = (rng.integers(50, 250, rng.integers(3, 12)) for _ in range(count))
    genes = [[random_bases(rng, size) for size in exons] for exons in sizes]
    first, scoring = [splice_graph(rng, exons, 0) for exons in genes], Scoring.simple(1, 1, 2, 1)
    find_homologs(first[:1], first[:1], scoring)
    for divergence in (0.15, 0.3):
        second = [splice_graph(rng, exons, divergence) for exons in genes]
        start = time.process_time()
        found = find_homologs(first, second, scoring)
        seconds = time.process_time() - start
        true = sum(each.first == each.second and each.mutual_best for each in found)
        rows.append(
            {
                "divergence": divergence,
                "pairs aligned": len(candidate_pairs(first, second, 5)),
                "orthologs found": true,
                "false pairs": len(found) - true,
                "CPU s": seconds,
            }
        )
    print_table(f"{count:,} simulated graphs against {count:,}", rows)


if __name__ == "__main__":
    main()
