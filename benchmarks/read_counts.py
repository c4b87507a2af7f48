"""How the time and the memory of a whole run, and of each rule, grow with the number of long reads.

Peak memory is that of the largest job, and counts the pages that it has mapped from files.
"""

import csv
from collections import defaultdict
from functools import partial
from pathlib import Path

from benchmarks.measure import SPLICEWEAVE, Command, Cost, empty, parser, print_table, run, scratch


def simulate(folder: Path, reads: int, genes: int, errors: float) -> None:
    """Make the reads, unless an earlier call has. Most are truncated, to about 1 kb."""
    if not (folder / "done").exists():
        recipe = ["--reads", reads, "--genes", genes, "--errors", errors, "--truncated", 0.9]
        run(Command([*SPLICEWEAVE, "simulate", "reads", "--outdir", folder, *recipe]))
        (folder / "done").touch()


def rule_costs(outdir: Path) -> dict[str, Cost]:
    """Add up the jobs of each rule, in the order in which they ended."""
    costs: dict[str, Cost] = defaultdict(lambda: Cost(0, 0, 0))
    for path in sorted(outdir.rglob("benchmarks/*.tsv"), key=lambda path: path.stat().st_mtime):
        with open(path) as file:
            row = next(csv.DictReader(file, delimiter="\t"))
        rule, cost = path.name.split(".")[0], (row[key] for key in ("s", "cpu_time", "max_rss"))
        costs[rule] = costs[rule].then(Cost(*map(float, cost)))
    return costs


def measure(reads: int, genes: int, errors: float, arguments: list[str]) -> dict[str, Cost]:
    """Return the cost of each rule, and of the whole run."""
    folder = scratch(f"read_counts/{reads}-{genes}-{errors}")
    simulate(folder, reads, genes, errors)
    files = ["--transcripts", folder / "transcripts.fa", "--genome", folder / "genome.fa"]
    command = [*SPLICEWEAVE, "run", *files, "--outdir", folder / "out", *arguments]
    whole = run(Command(command, prepare=partial(empty, folder / "out")))
    return {**rule_costs(folder / "out"), "whole run": whole}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("counts", nargs="*", type=int, metavar="READS", help="(10000 100000)")
    arguments.add_argument("--genes", type=int, default=1000)
    arguments.add_argument("--one-locus", action="store_true", help="read a single gene")
    arguments.add_argument("--errors", type=float, default=0.06)
    arguments.add_argument("--cores", type=int, default=2)
    arguments.add_argument("--shards", default="auto")
    options = arguments.parse_args()
    counts = options.counts or ([1000, 2000] if options.quick else [10_000, 100_000])
    genes = 1 if options.one_locus else options.genes
    settings = [f"--cores={options.cores}", f"--config=shards={options.shards}"]
    measure(300, 10, options.errors, settings)  # This fills the cache of kernels.
    costs = {count: measure(count, genes, options.errors, settings) for count in counts}
    rows = []
    for rule in costs[counts[0]]:
        rows.append({"": rule})
        for count, own in costs.items():
            titles = (f"{count:,}: {unit}" for unit in ("wall s", "CPU s", "peak MB"))
            rows[-1] |= dict(zip(titles, own[rule], strict=True))
    print_table(f"Long reads of {genes:,} genes", rows)


if __name__ == "__main__":
    main()
