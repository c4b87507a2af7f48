"""The tables of a run's evaluation: ROC curves, ROC_n, accuracy, and splicing events."""

from collections.abc import Mapping
from typing import TextIO

from spliceweave.annotation.events import Chain
from spliceweave.annotation.loci import Locus
from spliceweave.evaluation.accuracy import Accuracy
from spliceweave.evaluation.score_sets import Evaluation
from spliceweave.formats.names import cell
from spliceweave.formats.results import STRAND_WORDS

EVENT_COLUMNS = (
    "gene",
    "contig",
    "strand",
    "event",
    "start",
    "end",
    "included",
    "excluded",
    "inclusion",
    "included_introns",
    "excluded_introns",
)


def _row(file: TextIO, *cells: object) -> None:
    print(*cells, sep="\t", file=file)


def write_score_sets(file: TextIO, evaluation: Evaluation) -> None:
    """Write each score set's ROC_n, against decoys and against any truth."""
    _row(file, "score_set", "chosen", "against", "unit", "n", "roc_n")
    for against, unit, n, _, values in evaluation.comparisons:
        for number, (name, value) in enumerate(zip(evaluation.names, values, strict=True)):
            chosen = "yes" if number == evaluation.chosen else "no"
            _row(file, cell(name), chosen, against, unit, n, f"{value:.5f}")


def write_roc_curves(file: TextIO, evaluation: Evaluation) -> None:
    """Write every point of every curve, apart from the origin."""
    _row(file, "score_set", "against", "threshold", "true", "false")
    for comparison in evaluation.comparisons:
        for name, curve in zip(evaluation.names, comparison.curves, strict=True):
            head = f"{cell(name)}\t{comparison.against}"
            for point in zip(*(column[1:].tolist() for column in curve), strict=True):
                file.write("{}\t{:.10g}\t{:.10g}\t{:.10g}\n".format(head, *point))


def write_accuracy(file: TextIO, accuracy: Mapping[str, Accuracy]) -> None:
    """Write the counts at each level, and the percentages that follow."""
    _row(file, "level", *Accuracy._fields, "precision", "recall", "f1")
    for level, counts in accuracy.items():
        shares = counts.precision, counts.recall, counts.f1
        _row(file, level, *counts, *(f"{100 * share:.2f}" for share in shares))


def write_events_header(file: TextIO) -> None:
    """Start the table of events."""
    _row(file, *EVENT_COLUMNS)


def write_events(file: TextIO, locus: Locus) -> None:
    """Write one gene's events. Positions count from 1 and include both ends, as in GFF3."""
    for event in locus.events:
        _row(
            file,
            cell(locus.name),
            cell(locus.contig),
            STRAND_WORDS[locus.strand],
            event.kind,
            event.start + 1,
            event.end,
            event.included.support,
            event.excluded.support,
            f"{event.inclusion:.3f}",
            *(_spans(form.introns) for form in (event.included, event.excluded)),
        )


def _spans(introns: Chain) -> str:
    # Two dots, because a spreadsheet would read 10-99 as a date.
    return ",".join(f"{start + 1}..{end}" for start, end in introns)
