"""Giving an isoform its coding sequence."""

from collections.abc import Sequence

from spliceweave.annotation.coding import LONG_ORF, CodingModel
from spliceweave.annotation.evidence import Line, spell
from spliceweave.annotation.models import GeneModel
from spliceweave.core.annotation import Span
from spliceweave.core.bases import Codes, plain


def with_orf(model: GeneModel, contig: Codes, coding: CodingModel) -> GeneModel:
    """Find the model's ORF in the genome's bases. Without a start or stop, it runs to that end."""
    isoform = model.isoform
    rna = plain(spell(contig, isoform.exons, isoform.strand))
    orf = coding.find_orf(rna, model.proven_start) if isoform.strand else None
    if orf is None:
        return model
    start, end = orf.start if orf.has_start else 0, orf.end if orf.has_stop else len(rna)
    left, right = (start, end) if isoform.strand > 0 else (len(rna) - end, len(rna) - start)
    return model._replace(
        isoform=isoform._replace(coding=part_of(isoform.exons, left, right)),
        has_start=orf.has_start,
        has_stop=orf.has_stop,
        phase=orf.start - start,
    )


def part_of(exons: Sequence[Span], left: int, right: int) -> tuple[Span, ...]:
    """Return where a stretch of the joined exons lies on the genome."""
    spans, passed = [], 0
    for start, end in exons:
        spans.append((max(start, start + left - passed), min(end, start + right - passed)))
        passed += end - start
    return tuple((start, end) for start, end in spans if start < end)


def find_spacer(exons: Sequence[Span], line: Line, coding: CodingModel) -> Span | None:
    """Return what lies between the stop of a long ORF and the start of a second, on the line."""
    rna = line.spell(exons)
    best = coding.find_orf(rna)
    if best is None or best.codons < LONG_ORF:
        return None
    before, after = coding.find_orf(rna[: best.start]), coding.find_orf(rna[best.end :], True)
    if before and before.has_stop and best.has_start and before.codons >= LONG_ORF:
        spans = part_of(exons, before.end - 1, best.start + 1)
    elif after and after.has_start and after.codons >= LONG_ORF:
        spans = part_of(exons, best.end - 1, best.end + after.start + 1)
    else:
        return None
    return spans[0][0] + 1, spans[-1][1] - 1
