"""Giving an isoform its coding sequence."""

from collections.abc import Sequence

from spliceweave.annotation.coding import LONG_ORF, CodingModel
from spliceweave.annotation.evidence import spell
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


def has_two_orfs(rna: Codes, coding: CodingModel) -> bool:
    """Tell whether a long ORF ends, and another one starts after it."""
    best = coding.find_orf(rna)
    if best is None or best.codons < LONG_ORF:
        return False
    before, after = coding.find_orf(rna[: best.start]), coding.find_orf(rna[best.end :], True)
    pairs = (before, best), (best, after)
    return any(
        one
        and other
        and one.has_stop
        and other.has_start
        and min(one.codons, other.codons) >= LONG_ORF
        for one, other in pairs
    )
