"""Alignments made straight from known exons, so that evaluation is tested without the aligner."""

import numpy as np

from spliceweave.annotation.annotate import AnnotationSettings, annotate
from spliceweave.core.annotation import Isoform
from spliceweave.splicing.junction_table import JUNCTION_ROW, Realigned
from tests.splicing import tables


def transcript(*bounds, name="t", strand=1, contig="chr1", gene=""):
    return Isoform(
        name, contig, strand, tuple(zip(bounds[::2], bounds[1::2], strict=True)), (), gene
    )


def annotation_of(placements, genome, **settings):
    """Annotate, with every junction taken as sure."""
    found = Realigned(placements, np.empty(0, JUNCTION_ROW))
    return annotate([found], genome, AnnotationSettings(**settings))


def placements_of(homes, names, contigs):
    numbers = {name: number for number, name in enumerate(names)}
    rows = []
    for home in homes:
        lengths = np.diff(np.ravel(home.exons)).tolist()
        matches = sum(lengths[::2])
        rows.append(
            tables.row(
                transcript=numbers[home.name],
                contig=contigs.index(home.contig),
                start=home.start,
                strand=home.strand,
                cigar="".join(f"{size}{'MN'[n % 2]}" for n, size in enumerate(lengths)),
                matches=matches,
                score=100 * matches,
                mapq=60,
            )
        )
    return tables.placements_of(*rows)
