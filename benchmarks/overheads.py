"""What a run costs besides its work: starting, compiling kernels, and sharing out threads."""

import csv
from functools import partial
from statistics import median

from benchmarks.contenders import run_arguments
from benchmarks.measure import (
    SPLICEWEAVE,
    Command,
    empty,
    parser,
    print_costs,
    print_table,
    run,
    scratch,
    side_by_side,
)
from benchmarks.transcript_sets import TranscriptSet, find_set


def start_up(repeats: int) -> None:
    commands = {"spliceweave --help": Command([*SPLICEWEAVE, "--help"])}
    print_costs("Starting", side_by_side(commands, repeats, warm_up=commands))


def first_run(repeats: int) -> None:
    data, folder = find_set("est-sim", quick=True), scratch("overheads")
    outdir, cache = folder / "first", folder / "cache"
    command = partial(
        Command, run_arguments(data, outdir), environment={"SPLICEWEAVE_CACHE": str(cache)}
    )
    commands = {
        "cold cache": command(prepare=lambda: (empty(outdir), empty(cache))),
        "warm cache": command(prepare=partial(empty, outdir)),
    }
    costs = side_by_side(commands, repeats)
    more = costs["cold cache"].wall - costs["warm cache"].wall
    print_costs("The first run, on a small set", costs, extras={"cold cache": {"s more": more}})


def align_rule(data: TranscriptSet, repeats: int) -> None:
    outdir = scratch("overheads") / "threads"
    run(Command(run_arguments(data, outdir), prepare=partial(empty, outdir)))

    def seconds(cores: int) -> float:
        only_align = ["--config=shards=1", "--forcerun=align", "--until=align"]
        run(Command([*run_arguments(data, outdir, cores), *only_align]))
        with open(outdir / "sample" / "benchmarks" / "align.1.tsv") as file:
            return float(next(csv.DictReader(file, delimiter="\t"))["s"])

    one, two = map(median, zip(*[(seconds(1), seconds(2)) for _ in range(repeats)], strict=True))
    row = {"1 thread, s": one, "2 threads, s": two, "times as fast": one / two}
    print_table(f"The align rule on {data.name}, with its script's start", [row])


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--set", default="deep-sim", help="a set or a folder, for the threads")
    options = arguments.parse_args()
    start_up(options.repeats)
    align_rule(find_set(options.set, options.quick), options.repeats)
    first_run(options.repeats)


if __name__ == "__main__":
    main()
