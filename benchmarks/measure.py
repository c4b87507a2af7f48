"""The harness that every benchmark uses: run commands side by side, and print their costs.

A whole benchmark::

    options = parser(__doc__).parse_args()
    require("lastz")
    folder = scratch("genomes")
    contenders = {
        "lastz": Command(["lastz", target, query], stdout=folder / "lastz.maf"),
        "spliceweave": Command([*SPLICEWEAVE, "genomes", target, query]),
    }
    print_costs("Genomes", side_by_side(contenders, options.repeats), peer="lastz")
"""

import argparse
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
SPLICEWEAVE = (sys.executable, "-m", "spliceweave")


@dataclass(frozen=True)
class Command:
    """A program to measure.

    Attributes:
        arguments: The program and its arguments, each of which is passed through `str`.
        stdout: Where its standard output is kept, if anywhere.
        prepare: Called before each run, off the clock: to clear a folder, say.
        environment: Variables to add to its environment.
        folder: The folder to run it in.
    """

    arguments: Sequence[object]
    stdout: Path | None = None
    prepare: Callable[[], object] | None = None
    environment: Mapping[str, str] = field(default_factory=dict)
    folder: Path | None = None


class Cost(NamedTuple):
    """Seconds for a whole process tree, and the peak megabytes of its largest process."""

    wall: float
    cpu: float
    memory: float

    def then(self, other: "Cost") -> "Cost":
        """Add the cost of a step that follows."""
        return Cost(self.wall + other.wall, self.cpu + other.cpu, max(self.memory, other.memory))


def parser(description: str | None) -> argparse.ArgumentParser:
    """Make an argument parser with the options that all benchmarks share."""
    result = argparse.ArgumentParser(description=description)
    result.add_argument("--repeats", type=_count, default=1, help="runs of each command (1)")
    result.add_argument("--quick", action="store_true", help="use small inputs, as a smoke test")
    return result


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number of at least 1, not {text!r}")
    return int(text)


def require(program: str, package: str | None = None) -> str:
    """Find a peer, or stop and name the Debian package that has it."""
    remedy = f"Install it with: apt-get install {package or program}"
    return shutil.which(program) or sys.exit(f"This benchmark needs {program}. {remedy}")


def empty(folder: Path) -> None:
    """Remove all that a folder holds."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)


def scratch(name: str) -> Path:
    """Return the folder `results/benchmarks/NAME`, made if need be."""
    folder = ROOT / "results" / "benchmarks" / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def run(command: Command) -> Cost:
    """Run a command once. If it fails, stop and show what it said."""
    arguments = [str(argument) for argument in command.arguments]
    # An installed package has its bytecode, so no job should compile its source on the clock.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **command.environment}
    if command.prepare:
        command.prepare()
    with tempfile.NamedTemporaryFile("r") as usage, open(command.stdout or os.devnull, "wb") as out:
        start = time.perf_counter()
        # A child of this process would inherit its peak memory, so GNU time stands between.
        done = subprocess.run(
            [require("time"), "--format=%U %S %M", f"--output={usage.name}", *arguments],
            stdout=out,
            stderr=subprocess.PIPE,
            env=environment,
            cwd=command.folder,
        )
        wall = time.perf_counter() - start
        if done.returncode:
            said = done.stderr.decode(errors="replace")[-4000:]
            sys.exit(f"{said}\nFailed with status {done.returncode}: {shlex.join(arguments)}")
        user, system, kilobytes = map(float, usage.read().split())
    return Cost(wall, user + system, kilobytes * 1024 / 1e6)


def side_by_side(
    commands: Mapping[str, Command], repeats: int, warm_up: Iterable[str] = ()
) -> dict[str, Cost]:
    """Run the commands in turn, so that a busy spell slows all alike, and take medians.

    Those named in `warm_up` first run once off the clock, which fills numba's cache.
    """
    for name in warm_up:
        run(commands[name])
    rounds = [[run(command) for command in commands.values()] for _ in range(repeats)]
    return {
        name: Cost(*map(median, zip(*costs, strict=True)))
        for name, costs in zip(commands, zip(*rounds, strict=True), strict=True)
    }


def hardware() -> str:
    """Describe this machine in one line."""
    listing = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", listing.read_text() if listing.exists() else "")
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GB, "
        f"{platform.system()}, Python {platform.python_version()}"
    )


def print_table(title: str, rows: Sequence[Mapping[str, object]]) -> None:
    """Print rows as a Markdown table whose columns are their keys."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, ["---"] * len(columns)]
    lines += [[_cell(row.get(column, "")) for column in columns] for row in rows]
    print(f"### {title}\n")
    for line in lines:
        print(f"| {' | '.join(line)} |")
    print(flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:#.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value).replace("|", r"\|")


def percent(part: float, whole: float, digits: int = 1) -> str:
    """Write a share as a percentage, or nothing if there is no whole."""
    return f"{100 * part / whole:.{digits}f}" if whole else ""


def print_costs(
    title: str,
    costs: Mapping[str, Cost],
    peer: str | None = None,
    extras: Mapping[str, Mapping[str, object]] | None = None,
) -> None:
    """Print costs with their ratios to a peer's, and any extra columns for each name."""
    rows = []
    for name, cost in costs.items():
        row = {"": name, "wall s": cost.wall, "CPU s": cost.cpu, "peak MB": cost.memory}
        if peer is not None:
            row[f"wall / {peer}"] = cost.wall / costs[peer].wall
            row[f"CPU / {peer}"] = cost.cpu / costs[peer].cpu if costs[peer].cpu else ""
        rows.append({**row, **(extras or {}).get(name, {})})
    print_table(title, rows)
