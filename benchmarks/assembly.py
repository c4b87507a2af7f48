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
from pathlib import Path

import numpy as np
from numba.core.compiler import Compiler

from benchmarks.measure import parser, print_table
from spliceweave.cli.main import main as spliceweave
from spliceweave.core import jit
from spliceweave.core.bases import decode
from spliceweave.simulation.mutation import Changes, mutate, random_bases
from spliceweave.simulation.sampling import Recipe, simulate_transcripts

# Packed sums, products, comparisons and look-ups, on x86 and on ARM.
PACKED = re.compile(
    r"^\s+v?(p(add|sub|max|min|cmp|shuf|blend)|(add|mul|max)pd)|\bv\d+\.(16b|8h|4s|2d)\b"
)
_LOADS_IN_LOOP = re.compile(r"^ +(for|while) .*:$[\s\S]*\b(load|is_hopeless)\(", re.MULTILINE)
# Plain loops that LLVM is trusted to turn into vector code.
_LEFT_TO_LLVM = ("splicing.realign.pile.lay_out", "splicing.realign.stretches._score_bases")
_JUMP = re.compile(r"^\s+(?:j\w+|b\.?\w*|[ct]bn?z)\s.*?(\.?LBB\w+)$")


def exercise(folder: Path) -> None:
    """Run each command that has vector code once, in this process."""
    rng = np.random.default_rng(0)
    first = random_bases(rng, 5000)
    files = [str(folder / name) for name in ("a.fa", "b.fa")]
    for path, codes in zip(files, (first, mutate(rng, first, Changes(0.1))[0]), strict=True):
        Path(path).write_text(f">sequence\n{decode(codes)}\n")
    for command in ("align", "compare", "pairwise", "genomes", "genes --model=basic"):
        spliceweave([*command.split(), *files, "-o", os.devnull], standalone_mode=False)
    spliceweave(["merge", files[0], "-o", os.devnull], standalone_mode=False)
    from spliceweave import align_transcripts  # Its kernels must be made after the cache is off.

    # A distant sample goes through all the kernels of a run, in bases and in codons.
    made = simulate_transcripts(Recipe(30, 60, 0, 0.0, divergence=0.35, coding=1.0))
    align_transcripts(made.transcripts, made.genome)


def vector_functions() -> Iterator[tuple[str, str]]:
    """Yield the name and the assembly of each compiled function that should be vector code."""
    for name, module in sorted(sys.modules.items()):
        for value in vars(module).values() if name.startswith("spliceweave.") else ():
            if getattr(value, "signatures", None) and value.py_func.__module__ == name:
                label = f"{name.removeprefix('spliceweave.')}.{value.__name__}"
                loads = _LOADS_IN_LOOP.search(inspect.getsource(value.py_func))
                if loads or label in _LEFT_TO_LLVM:
                    yield label, value.inspect_asm(value.signatures[0])


def innermost_loops(assembly: str) -> Iterator[list[str]]:
    """Yield the instructions from each label to a jump back to it, if no other loop lies within.

    A loop that is one vector long leaves no jump, and then the whole function counts.
    """
    labels: dict[str, int] = {}
    instructions: list[str] = []
    last_loop = -1
    for line in assembly.splitlines():
        if line.endswith(":"):
            labels[line[:-1]] = len(instructions)
        elif line.strip() and not line.lstrip().startswith("."):
            instructions.append(line)
            if (jump := _JUMP.match(line)) and labels.get(jump[1], -1) > last_loop:
                last_loop = labels[jump[1]]
                yield instructions[last_loop:]
    if last_loop < 0:
        yield instructions


def main() -> None:
    parser(__doc__).parse_args()
    jit._InnerCompiler.__init__ = Compiler.__init__  # Assemble each inner step by itself.
    with tempfile.TemporaryDirectory() as cache:
        os.environ["SPLICEWEAVE_CACHE"] = cache
        exercise(Path(cache))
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
