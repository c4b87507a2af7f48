"""The whole `spliceweave run` beside other spliced aligners: time, memory and accuracy.

Every program gets two cores and builds its own index on the clock.
"""

import shutil
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import (
    SPLICEWEAVE,
    Command,
    parser,
    print_costs,
    require,
    scratch,
    side_by_side,
)
from benchmarks.transcript_sets import NAMES, TranscriptSet, accuracy, find_set, read_sam
from spliceweave.core.annotation import Isoform, merge_spans

PEERS = ("minimap2", "minimap2-cross", "gmap", "spaln")
ABLATIONS = {"each alone": "use_graph=false", "default scores": "learn_scores=false"}

# These get a folder to work in, the genome and the transcripts.
_UNPACK = 'set -e; cd "$1"; gzip -dcf "$2" >genome.gf; gzip -dcf "$3" >query.fa; '
_SCRIPTS = {
    "gmap": "gmap_build -D . -d genome genome.gf >&2; "
    "gmap -D . -d genome -t2 -n1 --max-deletionlength=30 -f samse query.fa",
    "spaln": "spaln -W -KD genome.gf >&2; spaln -Q7 -O4 -S3 -LS -t2 -dgenome query.fa",
}


class Contender(NamedTuple):
    """A command, and how to read its alignments afterwards."""

    command: Command
    alignments: Callable[[], Iterable[Isoform]]


def run_arguments(data: TranscriptSet, outdir: Path, cores: int = 2) -> list[object]:
    """Return the `spliceweave run` of a set, whose results go to OUTDIR/sample."""
    inputs = ["--transcripts", data.transcripts, "--genome", data.genome, "--sample", "sample"]
    return [*SPLICEWEAVE, "run", *inputs, "--outdir", outdir, "--cores", cores]


def empty(folder: Path) -> None:
    """Remove all that a folder holds."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()


def ours(data: TranscriptSet, folder: Path, *settings: str) -> Contender:
    arguments = [*run_arguments(data, folder), *(f"--config={each}" for each in settings)]
    command = Command(arguments, prepare=partial(empty, folder))
    return Contender(command, partial(read_sam, folder / "sample" / "alignments.bam"))


def peer(name: str, data: TranscriptSet, folder: Path) -> Contender:
    program, output = require(name.removesuffix("-cross")), folder / "output"
    if name in _SCRIPTS:
        arguments = ["sh", "-c", _UNPACK + _SCRIPTS[name], name, folder]
    else:
        sensitive = ["-k11", "-w3", "-C5"] if name.endswith("-cross") else []
        arguments = [program, "-t2", "-ax", "splice", *sensitive]
    command = Command([*arguments, data.genome, data.transcripts], output, partial(empty, folder))
    return Contender(command, partial(read_spaln if name == "spaln" else read_sam, output))


def read_spaln(path: Path) -> Iterator[Isoform]:
    """Read spaln's table of exons, in which '@' ends a transcript. Its SAM is malformed."""
    rows: list[list[str]] = []
    for line in path.read_text().splitlines():
        if line.startswith("@") and rows:
            ends = (sorted(map(int, row[8:10])) for row in rows)
            yield Isoform(rows[0][0], rows[0][1], 0, merge_spans((a - 1, b) for a, b in ends))
            rows = []
        elif line and line[0] not in "#@":
            rows.append(line.split())


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument(
        "--sets", nargs="+", default=NAMES, help=f"any of {', '.join(NAMES)} (all), or folders"
    )
    arguments.add_argument("--peers", nargs="+", choices=PEERS, default=PEERS[:2])
    arguments.add_argument(
        "--no-ablation", action="store_true", help="skip the runs without graphs or learning"
    )
    options = arguments.parse_args()
    for number, name in enumerate(options.sets):
        data = find_set(name, options.quick)
        folder = scratch(f"transcripts/{data.name}")
        contenders = {each: peer(each, data, folder / each) for each in options.peers}
        contenders["spliceweave"] = ours(data, folder / "spliceweave")
        for words, setting in {} if options.no_ablation else ABLATIONS.items():
            contenders[f"spliceweave, {words}"] = ours(data, folder / setting, setting)
        commands = {label: each.command for label, each in contenders.items()}
        costs = side_by_side(commands, options.repeats, ["spliceweave"] if number == 0 else [])
        extras = {
            label: {
                f"wall / {other}": costs[label].wall / costs[other].wall
                for other in options.peers[1:]
            }
            | accuracy(data, list(each.alignments()))
            for label, each in contenders.items()
        }
        print_costs(data.name, costs, options.peers[0], extras)


if __name__ == "__main__":
    main()
