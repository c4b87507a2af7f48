"""Check in the generated assembly that the hot loops are vector code.

Small problems compile the kernels afresh, since numba cannot show cached code. Each function that
loads vectors must then have a loop with packed arithmetic, or the exit status is 1.
"""

import inspect
import os
import re
import sys
import tempfile
from collections.abc import Iterator

from benchmarks.measure import parser, print_table

# Packed integer sums, comparisons and look-ups, on x86 and on ARM.
PACKED = re.compile(r"^\s+v?p(add|sub|max|min|cmp|shuf|blend)|\bv\d+\.(16b|8h|4s)\b")
_JUMP = re.compile(r"^\s+(?:j\w+|b\.?\w*|[ct]bn?z)\s.*?(\.?LBB\w+)$")


def exercise() -> None:
    """Run each aligner once."""
    from spliceweave.core.scoring import Scoring
    from spliceweave.evaluation.gene_pairs import PairRecipe, simulate_gene_pair
    from spliceweave.evaluation.pairs import PairModel, simulate_pair
    from spliceweave.evaluation.sampling import Recipe, simulate_transcripts
    from spliceweave.genefinding.finder import PedersenModel, find_genes
    from spliceweave.genomes.align import align_genomes
    from spliceweave.graph.graph import Graph
    from spliceweave.pairwise.align import align_pair
    from spliceweave.splicing.defaults import classic_scoring
    from spliceweave.splicing.exact import align_exactly

    made = simulate_transcripts(Recipe(genes=1, transcripts=1))
    align_exactly(Graph.from_nodes("", [made.transcripts[0]]), made.genome, classic_scoring())
    align_genomes(*simulate_pair(PairModel(), segments=20)[:2])
    first, second = (gene.codes for gene in simulate_gene_pair(PairRecipe(), seed=0))
    align_pair(first, second, Scoring.simple(1, 1, 2, 1))
    find_genes(first, second, PedersenModel())


def vector_functions() -> Iterator[tuple[str, str]]:
    """Yield the name and the assembly of each compiled function that loads vectors in a loop."""
    for name, module in sorted(sys.modules.items()):
        for value in vars(module).values() if name.startswith("spliceweave.") else ():
            if getattr(value, "signatures", None) and value.py_func.__module__ == name:
                source = inspect.getsource(value.py_func)
                if re.search(r"^ +(for|while) .*:$[\s\S]*\bload\w*\(", source, re.MULTILINE):
                    label = f"{name.removeprefix('spliceweave.')}.{value.__name__}"
                    yield label, value.inspect_asm(value.signatures[0])


def innermost_loops(assembly: str) -> Iterator[list[str]]:
    """Yield the instructions from each label to a jump back to it, if no other loop lies within."""
    labels: dict[str, int] = {}
    instructions: list[str] = []
    last_loop = -1
    for line in assembly.splitlines():
        if line.endswith(":"):
            labels[line[:-1]] = len(instructions)
        elif not line.lstrip().startswith("."):
            instructions.append(line)
            if (jump := _JUMP.match(line)) and labels.get(jump[1], -1) > last_loop:
                last_loop = labels[jump[1]]
                yield instructions[last_loop:]


def main() -> None:
    parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as cache:
        os.environ["SPLICEWEAVE_CACHE"] = cache
        exercise()
    rows = []
    for name, assembly in vector_functions():
        loops = [
            (sum(map(bool, map(PACKED.search, loop))), loop) for loop in innermost_loops(assembly)
        ]
        packed, loop = max(loops, default=(0, []))
        registers = sorted(set(re.findall(r"%([xyz]mm)", "".join(loop))))
        rows.append(
            {
                "function": name,
                "instructions in its main loop": len(loop),
                "packed arithmetic": packed,
                "calls": sum(line.split()[0] in ("callq", "bl") for line in loop),
                "widest register": registers[-1] if registers else "",
            }
        )
    print_table("Vector code", rows)
    if not rows or not all(row["packed arithmetic"] for row in rows):
        sys.exit("A loop that should be vector code is not.")


if __name__ == "__main__":
    main()
