"""Run benchmarks in turn, each in a process of its own, and go on if one fails.

Names come first, then options. A benchmark that is named alone also takes its own options, and
its own arguments after `--`.
"""

import subprocess
import sys
import time
from itertools import takewhile

from benchmarks.measure import ROOT, hardware, parser, print_table

USUAL = (
    *("annotation", "transcripts", "honesty", "scale", "exact"),
    *("genomes", "genome_inference", "quantum", "pairwise", "genes", "compare", "mapping"),
)
# These compile the kernels afresh or run at full size, which takes minutes.
ONLY_IF_NAMED = ("overheads", "assembly", "read_counts")


def main() -> None:
    names = list(takewhile(lambda word: not word.startswith("-"), sys.argv[1:]))
    options = sys.argv[1 + len(names) :]
    known = f"{', '.join(USUAL)}; and only if named, {', '.join(ONLY_IF_NAMED)}"
    if unknown := set(names) - {*USUAL, *ONLY_IF_NAMED}:
        sys.exit(f"There is no benchmark {min(unknown)}. There are {known}.")
    if len(names) != 1:
        parser(f"{__doc__} The names are {known}.").parse_args(options)
    print(f"{hardware()}\n", flush=True)
    rows = []
    for name in names or USUAL:
        start = time.perf_counter()
        status = subprocess.call([sys.executable, "-m", f"benchmarks.{name}", *options], cwd=ROOT)
        seconds = time.perf_counter() - start
        rows.append({"benchmark": name, "wall s": seconds, "failed": "yes" if status else ""})
    print_table("The time that each benchmark took", rows)
    if failed := [row["benchmark"] for row in rows if row["failed"]]:
        sys.exit(f"These failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
