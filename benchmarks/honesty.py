"""Is the stated false discovery rate honest, where half of the transcripts have no home?

Long, similar transcripts are never placed by chance, so most of these sets are short and
diverged. An alignment is false if it shares no base with the transcript's true exons. In two sets,
most homeless transcripts share a microsatellite, a tail or a piece of transposon with the genome.
Such a piece is truly homologous to the genome's copies, which no decoy can show, so the last column
leaves those transcripts out.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.contenders import read_sam
from benchmarks.measure import (
    SPLICEWEAVE,
    Command,
    empty,
    parser,
    percent,
    print_table,
    run,
    scratch,
)
from benchmarks.scorers import read_table
from spliceweave.evaluation.accuracy import TranscriptTruth
from spliceweave.formats.annotations import read_isoforms
from spliceweave.simulation.repeats import KINDS

# The transcripts' mean length and divergence, the share of homeless ones with a repeat, and the
# share of genes that code.
SETS = (
    (300, 0.25, 0, 0),
    (300, 0.35, 0, 1),
    (60, 0.1, 0, 0),
    (120, 0.2, 0.75, 0),
    (500, 0, 0.75, 0),
)
RATES = (0.001, 0.01, 0.05)


class Call(NamedTuple):
    """One transcript: the kind of its repeat, if any, and its q-value if it is placed."""

    repeat: str
    q_value: float
    is_false: bool


def simulate_and_run(folder: Path, options: dict[str, float]) -> None:
    """Keep every alignment that beats its decoy, so that one run serves all rates."""
    empty(folder)
    recipe = [f"--{name}={value}" for name, value in options.items()]
    run(Command([*SPLICEWEAVE, "simulate", "transcripts", *recipe, "-o", folder]))
    files = ["--transcripts", folder / "transcripts.fa", "--genome", folder / "genome.fa"]
    run(Command([*SPLICEWEAVE, "run", *files, "--outdir", folder / "run", "--fdr", 1]))


def judged(folder: Path) -> list[Call]:
    results = folder / "run" / "transcripts"
    truth = TranscriptTruth(read_isoforms(folder / "truth.bed"))
    right = {each.name for each in read_sam(results / "alignments.bam") if truth.right_bases(each)}
    return [
        Call(
            row["transcript"].partition(".")[2],
            float(row["q_value"] if row["status"] == "placed" else "inf"),
            row["transcript"] not in right,
        )
        for row in read_table(results / "summary.tsv")
    ]


def compare(runs: list[list[Call]], rates: Sequence[float] = RATES) -> Iterator[dict[str, object]]:
    """Yield a row for each rate, with the runs pooled."""
    for rate in rates:
        kept = [[call for call in calls if call.q_value <= rate] for calls in runs]
        placed = sum(map(len, kept))
        stated = sum(len(calls) * max(c.q_value for c in calls) for calls in kept if calls)
        false = [call.repeat for calls in kept for call in calls if call.is_false]
        row = {"fdr": f"{rate:g}", "placed": placed, "false": len(false)}
        row |= {"stated %": percent(stated, placed, 2), "true %": percent(len(false), placed, 2)}
        for kind in KINDS:
            if count := sum(call.repeat == kind for calls in runs for call in calls):
                row[f"false, with a {kind}"] = f"{false.count(kind)} of {count:,}"
        if pieces := false.count("transposon"):
            row["true % without those"] = percent(len(false) - pieces, placed - pieces, 2)
        yield row


def main() -> None:
    options = parser(__doc__).parse_args()
    count, rows = 1000 if options.quick else 4000, []
    for length, divergence, repeats, coding in SETS[-1:] if options.quick else SETS:
        recipe = {"transcripts": count, "genes": count // 8, "homeless": 0.5, "length": length}
        recipe |= {"divergence": divergence, "repeats": repeats, "coding": coding}
        runs = []
        for seed in range(options.repeats):
            folder = scratch("honesty") / f"{length}-{repeats}-{coding}-{seed}"
            simulate_and_run(folder, recipe | {"seed": seed})
            runs.append(judged(folder))
        about = {"length": length, "divergence": f"{divergence:.0%}", "coding": f"{coding:.0%}"}
        rows += [about | row for row in compare(runs)]
    title = f"Stated and true false discovery rate, in {options.repeats} × {count:,} transcripts"
    print_table(title, rows)


if __name__ == "__main__":
    main()
