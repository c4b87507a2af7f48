"""Merging beside abPOA, and mapping beside the full DP."""

import time
from pathlib import Path

import numpy as np

from benchmarks.measure import (
    SPLICEWEAVE,
    Command,
    parser,
    print_costs,
    print_table,
    require,
    scratch,
    side_by_side,
)
from spliceweave.core.bases import reverse_complement
from spliceweave.core.sequences import Sequences
from spliceweave.formats.gfa import write_gfa
from spliceweave.formats.graphs import read_graphs
from spliceweave.formats.sequences import read_sequences, write_fasta
from spliceweave.graph.graph import Graph
from spliceweave.mapping.full import full_scores
from spliceweave.simulation.mutation import Changes, mutate, random_bases
from spliceweave.simulation.variants import sample_reads, variant_graph

READ_LENGTH, FUZZINESS = 150, 30


def save(path: Path, sequences: Sequences) -> Path:
    with open(path, "w") as file:
        write_fasta(file, sequences)
    return path


def map_command(graph: Path, reads: Path, output: Path) -> Command:
    return Command([*SPLICEWEAVE, "map", graph, reads, "--fuzziness", FUZZINESS], stdout=output)


def check_promise(graphs: list[Graph], reads: Sequences, gaf: Path) -> tuple[dict[str, int], float]:
    """Hold the first lines of a GAF to the full DP. Also return its CPU seconds per read."""
    full_scores(graphs, reads.take([0]))  # Compiles.
    start = time.process_time()
    best = full_scores(graphs, reads).tolist()
    seconds = (time.process_time() - start) / len(reads)
    within = wrong = 0
    for line, score, length in zip(gaf.read_text().splitlines(), best, reads.lengths, strict=False):
        found = [int(tag[5:]) for tag in line.split("\t")[12:] if tag.startswith("AS:i:")]
        expected = [score] if length - score <= FUZZINESS else []
        within, wrong = within + len(expected), wrong + (found != expected)
    return {"checked": len(reads), "within λ": within, "unlike the full DP": wrong}, seconds


def simulate_haplotypes(rng: np.random.Generator) -> Sequences:
    """Each descends from an earlier one, and a third are on the other strand."""
    haplotypes = [random_bases(rng, 4000)]
    for _ in range(11):
        parent = haplotypes[rng.integers(len(haplotypes))]
        haplotypes.append(mutate(rng, parent, Changes.of_sequencing(0.03))[0])
    return Sequences.from_pairs(
        (f"haplotype{number}", reverse_complement(codes) if number % 3 == 2 else codes)
        for number, codes in enumerate(haplotypes)
    )


def measure_merging(source: Path, peer: bool, count: int, repeats: int) -> None:
    folder, rng = scratch("mapping"), np.random.default_rng(1)
    outputs = {"spliceweave": folder / "merged.gfa", "abpoa": folder / "abpoa.gfa"}
    commands = {"spliceweave": Command([*SPLICEWEAVE, "merge", source], outputs["spliceweave"])}
    if peer:
        commands["abpoa"] = Command([require("abpoa"), "-s", "-r3", source], outputs["abpoa"])
    costs = side_by_side(commands, repeats, warm_up=["spliceweave"])
    graphs = {name: read_graphs(outputs[name]) for name in commands}
    bases = {name: {"bases": sum(len(graph.codes) for graph in graphs[name])} for name in graphs}
    print_costs(f"Merging {source.name}", costs, "abpoa" if peer else None, bases)

    haplotypes, reads = read_sequences(source, keep_case=False), []
    for number in range(count):
        codes = haplotypes[number % len(haplotypes)]
        start = rng.integers(max(len(codes) - READ_LENGTH, 1))
        read = mutate(rng, codes[start : start + READ_LENGTH], Changes.of_sequencing(0.02))[0]
        reads.append((f"read{number}", read))
    path, gaf = save(folder / "few.fa", Sequences.from_pairs(reads)), folder / "few.gaf"
    side_by_side({"map": map_command(outputs["spliceweave"], path, gaf)}, 1)
    counts, _ = check_promise(graphs["spliceweave"], read_sequences(path), gaf)
    print_table(f"Reads with 2% errors on the graph of {source.name}", [counts])


def measure_mapping(size: int, count: int, checked: int, repeats: int) -> None:
    folder, rng = scratch("mapping"), np.random.default_rng(0)
    graph, gfa, gaf = variant_graph(rng, size), folder / "variants.gfa", folder / "reads.gaf"
    with open(gfa, "w") as file:
        write_gfa(file, [graph])
    reads = sample_reads(rng, graph, count, READ_LENGTH, 0.01)
    command = map_command(gfa, save(folder / "reads.fa", reads), gaf)
    cost = side_by_side({"map": command}, repeats, warm_up=["map"])["map"]
    counts, seconds = check_promise([graph], reads.take(range(checked)), gaf)
    row = {
        "CPU s": cost.cpu,
        "peak MB": cost.memory,
        "ms per read": 1000 * cost.cpu / count,
        "full DP, ms per read": 1000 * seconds,
        "times as fast": seconds * count / cost.cpu,
    }
    title = f"Mapping {count:,} reads to {size:,} bases with a variant per 100, whole process"
    print_table(title, [row | counts])


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--haplotypes", type=Path, nargs="+", help="merge these files instead")
    arguments.add_argument(
        "--no-peer", action="store_true", help="skip abPOA, which needs gigabytes"
    )
    options = arguments.parse_args()
    simulated = save(
        scratch("mapping") / "simulated.fa", simulate_haplotypes(np.random.default_rng(2))
    )
    for haplotypes in options.haplotypes or [simulated]:
        measure_merging(
            haplotypes, not options.no_peer, 50 if options.quick else 300, options.repeats
        )
    if not options.haplotypes:
        sizes = (50_000, 2000, 10) if options.quick else (1_000_000, 50_000, 5)
        measure_mapping(*sizes, options.repeats)
