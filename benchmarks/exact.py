"""`spliceweave align` beside EMBOSS est2genome: 2 kb against 400 kb, unseeded, on one thread.

Both try both strands and both directions of splicing, and the whole process is timed.
"""

import re
from pathlib import Path

import numpy as np

from benchmarks.contenders import read_sam
from benchmarks.measure import (
    SPLICEWEAVE,
    Command,
    parser,
    print_costs,
    require,
    scratch,
    side_by_side,
)
from spliceweave.core.annotation import Isoform
from spliceweave.core.bases import encode
from spliceweave.formats.sequences import write_fasta
from spliceweave.simulation.mutation import Changes, mutate, random_bases

EXONS, EXON_LENGTH, INTRON_LENGTH = 8, 250, 2000


def plant_gene(folder: Path, size: int) -> Isoform:
    """Write a genome with one gene in its middle, and the gene's transcript with 2% errors."""
    rng = np.random.default_rng(0)
    genome = random_bases(rng, size)
    starts = (size // 2 + n * (EXON_LENGTH + INTRON_LENGTH) for n in range(EXONS))
    gene = Isoform("transcript", "genome", 1, tuple((at, at + EXON_LENGTH) for at in starts))
    for start, end in gene.introns:
        genome[start : start + 2], genome[end - 2 : end] = encode("GT"), encode("AG")
    spliced = np.concatenate([genome[start:end] for start, end in gene.exons])
    transcript = mutate(rng, spliced, Changes.of_sequencing(0.02))[0]
    for name, codes in (("genome", genome), ("transcript", transcript)):
        with open(folder / f"{name}.fa", "w") as file:
            write_fasta(file, [(name, codes)])
    return gene


def main() -> None:
    options = parser(__doc__).parse_args()
    folder, size = scratch("exact"), 40_000 if options.quick else 400_000
    gene = plant_gene(folder, size)
    inputs = folder / "transcript.fa", folder / "genome.fa"
    table, sam = folder / "est2genome.txt", folder / "spliceweave.sam"
    commands = {
        "est2genome": Command([require("est2genome", "emboss"), *inputs, table]),
        "spliceweave": Command([*SPLICEWEAVE, "align", *inputs, "--format=sam"], sam),
    }
    costs = side_by_side(commands, options.repeats, warm_up=["spliceweave"])
    listed = re.findall(r"^.Intron +\S+ +\S+ +(\d+) +(\d+)", table.read_text(), re.MULTILINE)
    introns = {
        "est2genome": [(int(start) - 1, int(end)) for start, end in listed],
        "spliceweave": read_sam(sam)[0].introns,
    }
    extras = {
        name: {
            "times as fast": costs["est2genome"].wall / costs[name].wall,
            f"introns right of {EXONS - 1}": len(set(found) & set(gene.introns)),
        }
        for name, found in introns.items()
    }
    print_costs(f"Exact alignment: 2 kb against {size // 1000:,} kb", costs, "est2genome", extras)


if __name__ == "__main__":
    main()
