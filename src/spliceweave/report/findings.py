"""What a reader should look into, judged from a run's statistics."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.report.statistics import LONG_DELETION, SURE_MAPQ, WHOLE_SHARE, RunStatistics
from spliceweave.report.words import counted, percent
from spliceweave.splicing.placements import REASONS, Status

_FURTHER = "If the species is distant, raise sensitivity."
ADVICE = {
    Status.EMPTY: "They are empty, all N, or only a poly-A tail.",
    Status.TOO_SHORT: "They are shorter than a seed once their tails are trimmed.",
    Status.NO_SEEDS: f"They may be contaminants, or genes that the assembly lacks. {_FURTHER}",
    Status.REPEAT: "They are probably transposons or simple repeats.",
    Status.LOW_SCORE: f"They may be contaminants, or genes that the assembly lacks. {_FURTHER}",
    Status.DECOY_WINS: "They align as well backwards: their match is chance or a simple repeat.",
    Status.ABOVE_FDR: "Raise fdr to keep them, along with more false alignments.",
}

# Shares above which a healthy run would be a surprise.
_MANY_UNPLACED, _MANY_AMBIGUOUS, _MANY_PARTIAL, _MANY_CHIMERIC = 0.1, 0.05, 0.1, 0.02
_MANY_ODD_INTRONS, _FEW_SPLICED, _MANY_GAPPED = 0.03, 0.05, 0.25
_ENOUGH = 50
_EXAMPLES = 3


class Finding(NamedTuple):
    """A fact and what it may mean, with transcripts to look up. A `warning` suggests a fault."""

    fact: str
    meaning: str
    warning: bool = False
    examples: Sequence[str] = ()


def examples(numbers: NDArray[np.int64], names: Sequence[str]) -> list[str]:
    """Name the first few of these transcripts."""
    return [names[number] for number in np.sort(numbers)[:_EXAMPLES].tolist()]


def findings_of(run: RunStatistics, names: Sequence[str]) -> list[Finding]:
    """Return what stands out, warnings first."""
    found = [*_of_unplaced(run), *_of_placed(run, names), *_of_introns(run)]
    return sorted(found, key=lambda finding: not finding.warning)


def _of_unplaced(run: RunStatistics) -> Iterator[Finding]:
    if not run.unplaced:
        return
    count, status = run.transcripts - run.placed, next(iter(run.unplaced))
    meaning = f"The commonest reason is “{REASONS[status]}”. {ADVICE[status]}"
    if run.placed:
        warning = count > _MANY_UNPLACED * run.transcripts
        yield Finding(f"{counted(count, 'transcript')} did not align.", meaning, warning)
    else:
        check = "Check that the genome is the right one."
        yield Finding("Nothing aligned.", f"{check} {meaning}", warning=True)


def _of_placed(run: RunStatistics, names: Sequence[str]) -> Iterator[Finding]:
    kinds = (
        (
            run.ambiguous,
            "could belong elsewhere",
            f"A MAPQ under {SURE_MAPQ} points to paralogs, repeats or duplicated contigs.",
            _MANY_AMBIGUOUS,
        ),
        (
            run.partial,
            "aligned only in part",
            f"Under {percent(WHOLE_SHARE)} aligned. Look for vector, adapters or assembly gaps.",
            _MANY_PARTIAL,
        ),
        (
            run.chimeric,
            "aligned in pieces",
            "These are chimeric clones, fusions, genes split between contigs, or another species'"
            " genes with a stretch that has diverged too far.",
            _MANY_CHIMERIC,
        ),
    )
    for numbers, fact, meaning, many in kinds:
        if count := len(numbers):
            sentence = f"{counted(count, 'transcript')} {fact}."
            yield Finding(sentence, meaning, count > many * run.placed, examples(numbers, names))


def _of_introns(run: RunStatistics) -> Iterator[Finding]:
    total, odd = len(run.introns.lengths), run.introns.motifs["other"]
    if total >= _ENOUGH and odd > _MANY_ODD_INTRONS * total:
        yield Finding(
            f"{percent(odd / total)} of the introns have no usual splice motif.",
            "Most such introns are deletions, gaps in the assembly, or misalignments.",
            warning=True,
        )
    if run.placed >= _ENOUGH and run.gapped > max(_MANY_GAPPED * run.placed, run.spliced):
        yield Finding(
            f"{percent(run.gapped / run.placed)} of the alignments have a deletion of "
            f"{LONG_DELETION} bases or more.",
            "These may be introns shorter than min_intron, as in ciliates. If so, lower it.",
            warning=True,
        )
    if run.placed >= _ENOUGH and run.spliced < _FEW_SPLICED * run.placed:
        yield Finding(
            f"Only {percent(run.spliced / run.placed)} of the alignments are spliced.",
            "Unless the species has few introns, look for genomic DNA among the transcripts.",
            warning=True,
        )
