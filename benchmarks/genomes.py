"""`spliceweave genomes` beside lastz: agreement on real pairs, speed, and memory at 100 Mb."""

from pathlib import Path

import numpy as np

from benchmarks.measure import (
    SPLICEWEAVE,
    Command,
    parser,
    print_costs,
    print_table,
    require,
    run,
    scratch,
    side_by_side,
)
from benchmarks.packages import debian_file
from spliceweave.core.alignment import DELETION, INSERTION, OP_BITS, Alignment
from spliceweave.core.sequences import Sequences
from spliceweave.evaluation.columns import aligned_columns, shared_columns
from spliceweave.formats.output import open_output
from spliceweave.formats.sequences import write_fasta
from spliceweave.simulation.mutation import random_bases
from spliceweave.simulation.pairs import PairModel, simulate_pair

VERTEBRATES = "/usr/share/doc/augustus/tutorial-cgp/data/genomes"
MODEL = PairModel(identity=0.75)


def read_maf(path: Path) -> list[Alignment]:
    """Read the alignments of one target sequence and one query sequence, without their scores."""
    rows = [line.split() for line in path.read_text().splitlines() if line.startswith("s ")]
    alignments = []
    for target, query in zip(rows[::2], rows[1::2], strict=True):
        gaps = [np.frombuffer(row[6].encode(), np.uint8) == ord("-") for row in (target, query)]
        columns = gaps[0] * INSERTION + gaps[1] * DELETION
        starts = np.flatnonzero(np.diff(columns, prepend=-1))
        cigar = (np.diff(starts, append=len(columns)) << OP_BITS | columns[starts]).astype(
            np.uint32
        )
        alignments.append(Alignment(0, int(target[2]), int(query[2]), cigar, query[4] == "-"))
    return alignments


def contenders(target: Path, query: Path) -> dict[str, Command]:
    """Return both programs at their defaults, on one thread."""
    folder = scratch("genomes")
    return {
        "lastz": Command([require("lastz"), target, query, "--format=maf"], folder / "lastz.maf"),
        "spliceweave": Command([*SPLICEWEAVE, "genomes", target, query], folder / "ours.maf"),
    }


def saved(name: str, sequences: Sequences) -> Path:
    """Write a FASTA file to the scratch folder."""
    with open_output(path := scratch("genomes") / name) as file:
        write_fasta(file, sequences)
    return path


def agreement(quick: bool) -> None:
    """Align human to each other vertebrate, and compare the columns."""
    folder, rows = debian_file(VERTEBRATES, "augustus-doc"), []
    others = sorted(path for path in folder.glob("*.fa") if path.stem != "hg38")
    for query in others[:1] if quick else others:
        commands = contenders(folder / "hg38.fa", query).values()
        for command in commands:
            run(command)
        theirs, ours = (read_maf(command.stdout) for command in commands)
        row = {"query": query.stem, "lastz's columns": int(aligned_columns(theirs).sum())}
        for name, a, b in (
            ("lastz's that are ours", theirs, ours),
            ("ours that are lastz's", ours, theirs),
        ):
            row[name] = f"{shared_columns(a, b).sum() / aligned_columns(a).sum():.2%}"
        rows.append(row)
    print_table("Genomes: aligned columns in common with lastz, human as the target", rows)


def speed(size: int, repeats: int) -> None:
    """Time both on a simulated pair."""
    target, query, truth = simulate_pair(MODEL, segments=50, length=round(size / 50 / 1.07))
    commands = contenders(saved("target.fa", target), saved("query.fa", query))
    costs = side_by_side(commands, repeats)
    extras = {}
    for name, command in commands.items():
        found = read_maf(command.stdout)
        extras[name] = {
            "aligned columns": int(aligned_columns(found).sum()),
            "true columns": int(shared_columns(found, truth).sum()),
        }
    print_costs(f"Genomes: {size / 1e6:g} Mb each at 75% identity", costs, "lastz", extras)


def memory(size: int) -> None:
    """Search a short query against a long target that holds its homolog."""
    homolog, query, _ = simulate_pair(MODEL, segments=1, length=100_000)
    codes = random_bases(np.random.default_rng(0), size, MODEL.gc)
    codes[size // 2 :][: len(homolog.codes)] = homolog.codes
    target = saved("long.fa", Sequences(["long"], codes, np.array([0, size])))
    commands = contenders(target, saved("short.fa", query))
    costs = side_by_side(commands, 1)
    extras = {
        name: {"aligned columns": int(aligned_columns(read_maf(command.stdout)).sum())}
        for name, command in commands.items()
    }
    target.unlink()
    print_costs(f"Genomes: 100 kb against {size / 1e6:g} Mb", costs, "lastz", extras)


if __name__ == "__main__":
    options = parser(__doc__).parse_args()
    agreement(options.quick)  # This also fills numba's cache.
    speed(300_000 if options.quick else 3_000_000, options.repeats)
    memory(2_000_000 if options.quick else 100_000_000)
