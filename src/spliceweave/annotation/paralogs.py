"""The whole annotation, with models for the close copies that no transcript fits best."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spliceweave.annotation.annotate import AnnotationSettings, annotate
from spliceweave.annotation.models import Annotation, gene_name
from spliceweave.annotation.relatives import Source, with_frames_of_relatives
from spliceweave.annotation.spans import shared_bases
from spliceweave.core.sequences import Sequences
from spliceweave.splicing.junction_table import JUNCTION_ROW, Realigned
from spliceweave.splicing.placements import Status


def annotate_samples(
    sources: Sequence[Source], genome: Sequences, settings: AnnotationSettings
) -> Annotation:
    """Build the gene models of some samples, with what other species and paralogs add."""
    annotation = annotate([source.found for source in sources], genome, settings)
    annotation = with_frames_of_relatives(annotation, sources, genome, settings.min_confidence)
    return (
        _with_paralogs(annotation, sources, genome, settings) if settings.paralogs else annotation
    )


def _with_paralogs(
    annotation: Annotation,
    sources: Sequence[Source],
    genome: Sequences,
    settings: AnnotationSettings,
) -> Annotation:
    """Annotate the secondary rows by themselves, and append the genes that lie apart from all."""
    copies = [source._replace(found=_secondary(source.found)) for source in sources]
    more = annotate([source.found for source in copies], genome, settings)
    more, taken = (
        with_frames_of_relatives(more, copies, genome, settings.min_confidence),
        defaultdict(list),
    )
    for model in annotation.models:
        taken[model.isoform.contig].append(model.isoform)
    known = {
        model.isoform.gene
        for model in more.models
        for other in taken[model.isoform.contig]
        if other.start < model.isoform.end
        and model.isoform.start < other.end
        and shared_bases(other.exons, model.isoform.exons)
    }
    models, first = list(annotation.models), int(annotation.row_genes.max(initial=-1)) + 1
    names: dict[str, str] = {}
    for model in more.models:
        old = model.isoform
        if old.gene not in known:
            gene = names.setdefault(old.gene, gene_name(first + len(names)))
            isoform = old._replace(name=gene + old.name.removeprefix(old.gene), gene=gene)
            models.append(
                model._replace(isoform=isoform, reads=0.0, full_length=0, is_paralog=True)
            )
    counts = np.pad(annotation.counts, ((0, len(models) - len(annotation.models)), (0, 0)))
    return replace(annotation, models=models, counts=counts)


def _secondary(found: Realigned) -> Realigned:
    """Return the secondary rows as if they were placed. No read has weighed their junctions."""
    rows = found.placements.take(found.placements.records["status"] == Status.SECONDARY)
    rows.records["status"] = Status.PLACED
    return Realigned(rows, np.empty(0, JUNCTION_ROW))
