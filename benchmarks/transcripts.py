"""What each idea is worth, beside other spliced aligners; and whether a run's own figures hold.

A simulated set gives the % of transcripts with their true place and every intron / the F1 of
introns. A real set gives the intron calls that are known / all others.
"""

from collections import defaultdict
from pathlib import Path

from benchmarks.contenders import (
    ALIGNERS,
    OURS,
    PRESET,
    aligner,
    compile_kernels,
    ours,
    read_models,
    usual_aligners,
)
from benchmarks.measure import parser, print_table, run, scratch, side_by_side
from benchmarks.scorers import introns_of, score_alignments, score_counts, score_p_errors
from benchmarks.transcript_sets import NAMES, TranscriptSet, find_set
from spliceweave.formats.annotations import read_isoforms

SETS = ("est-sim", "ont-sim", "div25-sim", "coding35-sim", "yakuba", "deep-sim")
QUICK_SETS = ("ont-sim", "div25-sim")
FOR_SPEED = "deep-sim"  # Too large to run more than the product and the first peer on.
ABLATIONS = {
    "no locus graph": "use_locus_graph=false",
    "each alone": "use_graph=false",
    "no codons": "use_codons=false",
    "default scores": "learn_scores=false",
}

ACCURACY = "What each idea is worth: exact % / intron F1 % if simulated, else known / other introns"
COSTS = "Time and memory of the whole run, beside aligning alone"
P_ERRORS = "The stated and the true errors of junctions.tsv"
COUNTS = "The reads of each spliced isoform in counts.tsv, against the truth"

Rows = dict[str, dict[str, object]]


def compete(data: TranscriptSet, peers: list[str], ablations: dict[str, str], repeats: int) -> Rows:
    """Run a set, and return its row of each table. The ablations stop at the BAM, untimed."""
    folder = scratch(f"transcripts/{data.name}")
    contenders = {name: aligner(name, data, folder / name) for name in peers}
    contenders[OURS] = ours(data, folder / OURS)
    costs = side_by_side({label: each.command for label, each in contenders.items()}, repeats)
    for label, setting in ablations.items():
        outdir = folder / setting.partition("=")[0]
        contenders[label] = ours(data, outdir, f"--config={setting}", "--until=write_bam")
        run(contenders[label].command)
    accuracy = {label: score_alignments(data, c.alignments()) for label, c in contenders.items()}
    cost = {f"{label} s": each.wall for label, each in costs.items()}
    cost |= {f"ours ÷ {name}": costs[OURS].wall / costs[name].wall for name in peers}
    cost |= {f"{label} MB": costs[label].memory for label in (peers[0], OURS)}
    return {ACCURACY: accuracy, COSTS: cost} | check_figures(data, folder / OURS / "sample")


def check_figures(data: TranscriptSet, results: Path) -> Rows:
    """Hold what a run says of its junctions and its isoforms to the truth, if that is whole."""
    if not data.is_simulated:
        return {}
    isoforms = read_isoforms(data.annotation or data.truth)
    rows = {P_ERRORS: score_p_errors(results / "junctions.tsv", set(introns_of(isoforms)))}
    if (true_counts := data.truth.with_name("counts.tsv")).exists():
        models = read_models(results / "genes.gff3")
        rows[COUNTS] = score_counts(models, results / "counts.tsv", isoforms, true_counts)
    return rows


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--sets", nargs="+", help=f"any of {', '.join(NAMES)}, or folders")
    arguments.add_argument("--peers", nargs="+", choices=ALIGNERS)
    arguments.add_argument("--no-ablation", action="store_true", help="turn no idea off")
    options = arguments.parse_args()
    if not options.quick:
        compile_kernels()
    tables = defaultdict(list)
    try:
        for name in options.sets or (QUICK_SETS if options.quick else SETS):
            data = find_set(name, options.quick)
            peers = options.peers or ([PRESET] if name == FOR_SPEED else usual_aligners(data))
            ablations = {} if options.no_ablation or name == FOR_SPEED else ABLATIONS
            for title, row in compete(data, peers, ablations, options.repeats).items():
                tables[title].append({"set": data.name} | row)
    finally:  # A failure on one set does not lose the sets before it.
        for title, rows in tables.items():
            print_table(title, rows)


if __name__ == "__main__":
    main()
