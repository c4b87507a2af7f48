"""Is the stated false discovery rate honest, where half of the transcripts have no home?

Long, similar transcripts are never placed by chance, so most of these sets are short and
diverged. An alignment is false if it shares no base with the transcript's true exons.
"""

import csv
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import SPLICEWEAVE, Command, parser, print_table, run, scratch
from spliceweave.evaluation.accuracy import TranscriptTruth
from spliceweave.formats.annotations import read_isoforms

# The mean length and the divergence of the transcripts.
SETS = ((500, 0.0), (300, 0.25), (120, 0.2), (60, 0.1))
RATES = (0.001, 0.01, 0.05, 1.0)


def simulate_and_run(folder: Path, seed: int, count: int, length: int, divergence: float) -> None:
    """Keep every alignment that beats its decoy, so that one run serves all rates."""
    shutil.rmtree(folder, ignore_errors=True)
    recipe = f"--seed {seed} --transcripts {count} --genes {count // 8} --homeless 0.5"
    recipe += f" --length {length} --divergence {divergence}"
    run(Command([*SPLICEWEAVE, "simulate", "transcripts", *recipe.split(), "-o", folder]))
    files = ["--transcripts", folder / "transcripts.fa", "--genome", folder / "genome.fa"]
    run(Command([*SPLICEWEAVE, "run", *files, "--outdir", folder / "run", "--fdr", 1]))


def judged(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return each placed transcript's q-value, and whether it is false."""
    results = folder / "run" / "transcripts"
    truth = TranscriptTruth(read_isoforms(folder / "truth.bed"))
    found = read_isoforms(results / "transcripts.gff3", unique=False)
    right = {each.name for each in found if truth.right_bases(each)}
    with open(results / "summary.tsv") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["status"] == "placed"]
    q_values = np.array([float(row["q_value"]) for row in rows])
    return q_values, np.array([row["transcript"] not in right for row in rows])


def compare(runs: list[tuple[np.ndarray, np.ndarray]]) -> Iterator[dict[str, object]]:
    """Yield a row for each setting, with the runs pooled."""
    for rate in RATES:
        kept = [(q[q <= rate], false[q <= rate]) for q, false in runs]
        placed = sum(len(q) for q, _ in kept)
        stated = sum(len(q) * q.max(initial=0) for q, _ in kept)
        wrong = int(sum(false.sum() for _, false in kept))
        yield {
            "fdr": f"{rate:g}",
            "placed": placed,
            "false": wrong,
            "stated %": f"{100 * stated / max(placed, 1):.2f}",
            "true %": f"{100 * wrong / max(placed, 1):.2f}",
        }


if __name__ == "__main__":
    options = parser(__doc__).parse_args()
    count, rows = 400 if options.quick else 4000, []
    for length, divergence in SETS[-1:] if options.quick else SETS:
        runs = []
        for seed in range(options.repeats):
            folder = scratch("honesty") / f"{length}-{seed}"
            simulate_and_run(folder, seed, count, length, divergence)
            runs.append(judged(folder))
        about = {"length": length, "divergence": f"{divergence:.0%}"}
        rows += [about | row for row in compare(runs)]
    title = f"Stated and true false discovery rate, in {options.repeats} × {count:,} transcripts"
    print_table(title, rows)
