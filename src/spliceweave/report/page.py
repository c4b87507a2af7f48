"""`report.html`: one self-contained page for a sample."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np

from spliceweave import __version__
from spliceweave.annotation.library import LibraryFeature
from spliceweave.core.cache_folders import use_folder, writable_root
from spliceweave.core.digest import source_digest
from spliceweave.core.scoring import ACCEPTOR_SPAN, DONOR_SPAN, Scoring
from spliceweave.evaluation.score_sets import Evaluation
from spliceweave.report import charts, words
from spliceweave.report.findings import ADVICE, examples, findings_of
from spliceweave.report.gene_picture import EVENT_COLOURS
from spliceweave.report.genes import GENES_PER_PACK, GeneGallery
from spliceweave.report.statistics import RunStatistics
from spliceweave.splicing.placements import REASONS


class RunRequest(NamedTuple):
    """What a run was asked to do: the names of its files and transcripts, and its `fdr` setting."""

    name: str
    transcripts_file: str
    genome_file: str
    transcript_names: Sequence[str]
    fdr: float
    library: Sequence[LibraryFeature] = ()


def render_report(
    sample: RunRequest, run: RunStatistics, evaluation: Evaluation, gallery: GeneGallery
) -> Iterator[str]:
    """Yield the page, piece by piece."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        bytecode_cache=_template_cache(),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "percent": words.percent,
        "counted": words.counted,
        "bases": words.bases,
        "whole": lambda number: f"{round(number):,}".replace("-", "−"),
    }
    scorings = [scoring.normalised() for scoring in evaluation.scorings]
    names = sample.transcript_names
    return environment.get_template("report.html").generate(
        version=__version__,
        sample=sample,
        run=run,
        findings=findings_of(run, names),
        unplaced=[
            (REASONS[status], len(numbers), ADVICE[status], examples(numbers, names))
            for status, numbers in run.unplaced.items()
        ],
        evaluation=evaluation,
        scoring=scorings[evaluation.chosen],
        costs=[_costs(scoring) for scoring in scorings],
        colours=charts.series_colours(len(scorings), evaluation.chosen),
        gallery=gallery,
        genes_per_pack=GENES_PER_PACK,
        event_colours=EVENT_COLOURS,
        median=np.median,
        charts=_charts(run, evaluation, scorings),
    )


def _template_cache() -> jinja2.BytecodeCache:
    """Keep the compiled templates beside the kernels. Jinja itself notices an edit to one."""
    digest = source_digest(Path(__file__))
    folder = writable_root(f"{digest}/report.page-{digest}")
    use_folder(folder)
    return jinja2.FileSystemBytecodeCache(str(folder))


def _costs(scoring: Scoring) -> dict[str, float]:
    """Sum scores up in a few costs. In the order A, C, G, T, transitions lie two apart."""
    apart = np.abs(np.subtract.outer(range(4), range(4)))
    return {
        "transition": -scoring.matrix[apart == 2].mean(),
        "transversion": -scoring.matrix[apart % 2 == 1].mean(),
        "gap opening": scoring.gap_open,
        "gap extension": scoring.gap_extend,
    }


def _charts(run: RunStatistics, evaluation: Evaluation, scorings: list[Scoring]) -> dict[str, Any]:
    names, chosen, introns = evaluation.names, evaluation.chosen, run.introns
    made = {each.against: charts.roc_chart(each, names, chosen) for each in evaluation.comparisons}
    if len(scorings) > 1:
        costs = [_costs(scoring) for scoring in scorings]
        made["path"] = charts.path_chart({k: [each[k] for each in costs] for k in costs[0]}, chosen)
    if run.placed:
        made["identity"] = charts.identity_chart(run.identities)
    if len(introns.lengths):
        sides = "exon", "intron"
        made["lengths"] = charts.length_chart(introns.lengths)
        made["donor"] = charts.logo(introns.donors, DONOR_SPAN[0], sides, "Donor sites")
        made["acceptor"] = charts.logo(
            introns.acceptors, ACCEPTOR_SPAN[1], sides[::-1], "Acceptor sites"
        )
    return made
