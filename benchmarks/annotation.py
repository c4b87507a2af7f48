"""From transcripts to an annotation, beside the usual programs: introns, isoforms, proteins, cost.

Only the SIRV and the simulated annotations are complete. Elsewhere, "other" and "novel" include
real features, and recall counts genes that no transcript of the set comes from.
"""

import shutil
import subprocess
import sys
from collections import defaultdict

from benchmarks.contenders import (
    OURS,
    annotators,
    compile_kernels,
    minimap2_options,
    ours,
    usual_aligners,
    whole_costs,
)
from benchmarks.measure import ROOT, parser, print_table, require, scratch, side_by_side
from benchmarks.picture import CODING, INTRONS, ISOFORMS, Point, draw_precision_and_recall
from benchmarks.scorers import (
    introns_of,
    read_known_introns,
    score_coding,
    score_introns,
    score_isoforms,
)
from benchmarks.transcript_sets import NAMES, TranscriptSet, find_set
from spliceweave.formats.annotations import read_isoforms
from spliceweave.formats.sequences import read_sequences

SETS = ("sirv", "ont-sim", "fly-est-real", "yakuba", "arenosa")
HELD_OUT = "arenosa"  # Nothing is tuned on it, so a smoke test does not show it.
PICTURE = "precision_recall.svg"
COSTS = "Time and memory"

Tables = dict[str, list[dict[str, object]]]


def compete(data: TranscriptSet, repeats: int, tables: Tables, points: list[Point]) -> None:
    """Run every program on a set, and add its rows and its points."""
    annotation = read_isoforms(data.annotation) if data.annotation else []
    known = set(introns_of(annotation)) if annotation else read_known_introns(data.truth)
    has_proteins = any(each.coding for each in annotation)
    folder = scratch(f"annotation/{data.name}")
    contenders = annotators(data, folder, has_proteins) | {OURS: ours(data, folder / OURS)}
    commands = {label: each.command for label, each in contenders.items()}
    costs = whole_costs(contenders, side_by_side(commands, repeats))
    for label, each in contenders.items():
        about, cost, scores = {"set": data.name, "program": label}, costs[label], {}
        if each.alignments:
            scores[INTRONS] = score_introns(each.alignments(), known)
        if each.models and annotation:
            scores[ISOFORMS] = score_isoforms(each.models(), annotation)
        if each.proteins and has_proteins:
            scores[CODING] = score_coding(each.proteins(), annotation)
        for feature, score in scores.items():
            tables[feature].append(about | score.cells)
            points.append(Point(feature, data.name, label, score.accuracy))
        cells = {"wall s": cost.wall, "CPU s": cost.cpu, "peak MB": cost.memory}
        ratios = {"our wall ÷ its": costs[OURS].wall / cost.wall}
        ratios["our CPU ÷ its"] = costs[OURS].cpu / cost.cpu
        tables[COSTS].append(about | cells | ({} if label == OURS else ratios))


def describe(data: TranscriptSet) -> dict[str, object]:
    """Give the size of a set, and minimap2's options for it."""
    transcripts, genome = read_sequences(data.transcripts), read_sequences(data.genome)
    return {
        "set": data.name,
        "transcripts": len(transcripts),
        "their Mb": len(transcripts.codes) / 1e6,
        "genome Mb": len(genome.codes) / 1e6,
    } | {name: f"`{minimap2_options(name, data)}`" for name in usual_aligners(data)}


def versions() -> str:
    """Ask each peer for its version, which also stops a run early if one is missing."""
    require("TransDecoder.LongOrfs", "transdecoder")
    programs = [require("minimap2"), require("stringtie")]
    programs += filter(None, map(shutil.which, ("isoquant", "miniprot")))
    said = (subprocess.check_output([each, "--version"], text=True) for each in programs)
    names = (each.rpartition("/")[2] for each in programs)
    return ", ".join(f"{name} {text.split()[-1]}" for name, text in zip(names, said, strict=True))


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--sets", nargs="+", choices=NAMES, help=f"({', '.join(SETS)})")
    options = arguments.parse_args()
    print(f"The peers are {versions()}.\n", flush=True)
    if not options.quick:
        compile_kernels()
    tables: Tables = defaultdict(list)
    points: list[Point] = []
    try:
        for name in options.sets or [n for n in SETS if not (options.quick and n == HELD_OUT)]:
            data = find_set(name, options.quick)
            tables["The sets"].append(describe(data))
            compete(data, options.repeats, tables, points)
    finally:  # A failure on one set does not lose the sets before it.
        for title in ("The sets", INTRONS, ISOFORMS, CODING, COSTS):
            if tables[title]:
                print_table(title, tables[title])
    is_whole = not (options.sets or options.quick)
    picture = (ROOT / "docs" / "images" if is_whole else scratch("annotation")) / PICTURE
    draw_precision_and_recall(points, picture)
    print(f"Drew {picture}", file=sys.stderr)


if __name__ == "__main__":
    main()
