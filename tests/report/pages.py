"""Reports of alignments that are made straight from known exons."""

import numpy as np

from spliceweave.annotation.loci import loci_of
from spliceweave.core.sequences import Sequences
from spliceweave.evaluation.decoys import decoy_curve
from spliceweave.evaluation.score_sets import Comparison, Evaluation
from spliceweave.report.genes import GeneGallery
from spliceweave.report.page import RunRequest, render_report
from spliceweave.report.statistics import RunStatistics
from spliceweave.splicing.defaults import default_scoring
from tests.evaluation.planted import annotation_of, placements_of


def page_of(homes, title="sample", **fields):
    """Render a report. `fields` overwrite those of the placements."""
    names, contigs = [home.name for home in homes], sorted({home.contig for home in homes})
    placements = placements_of(homes, names, contigs)
    for field, values in fields.items():
        placements.records[field] = values
    size = max(home.end for home in homes)
    genome = Sequences.from_pairs((contig, np.zeros(size, np.uint8)) for contig in contigs)
    transcripts = Sequences.from_pairs((name, "A" * 200) for name in names)
    gallery = GeneGallery()
    for locus in loci_of(placements, annotation_of(placements, genome), names, contigs):
        gallery.add(locus)
    decoys = Comparison.of("decoys", "transcripts", 10, [decoy_curve(placements)] * 2)
    evaluation = Evaluation(
        ["first", title], [default_scoring()] * 2, 1, title, [decoys], {}, False
    )
    run = RunStatistics.of(placements, transcripts, genome)
    return "".join(
        render_report(RunRequest(title, title, title, names, 0.01), run, evaluation, gallery)
    )
