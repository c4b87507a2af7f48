"""GFF3: the header, the escaping and the lines that every writer shares."""

import re
from collections.abc import Iterable, Iterator, Mapping

from spliceweave.core.alignment import INTRON, Alignment
from spliceweave.core.annotation import Isoform
from spliceweave.formats.names import contig_column, percent_encode

SOURCE = "spliceweave"
STRAND_SIGNS = {1: "+", -1: "-", 0: "."}

_UNSAFE_IN_VALUE = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029%;=&,]")


def seqid(name: str) -> str:
    """Escape a name for the first column."""
    return contig_column(name)


def escape(value: str) -> str:
    """Escape an attribute's value."""
    return percent_encode(value, _UNSAFE_IN_VALUE)


def gff3_header(names: Iterable[str] = (), lengths: Iterable[int] = ()) -> str:
    """Return the version line, and a `##sequence-region` for each sequence that is not empty."""
    regions = (
        f"##sequence-region {seqid(name)} 1 {length}\n"
        for name, length in zip(names, lengths, strict=True)
        if length
    )
    return "##gff-version 3\n" + "".join(regions)


def gff3_line(
    contig: str,
    kind: str,
    start: int,
    end: int,
    strand: int,
    attributes: Mapping[str, object],
    score: float | None = None,
    phase: int | None = None,
) -> str:
    """Return one feature, with its text escaped. `start` counts from 0; `strand` is 1, -1 or 0."""
    fields = (
        seqid(contig),
        SOURCE,
        kind,
        start + 1,
        end,
        "." if score is None else f"{score:.10g}",
        STRAND_SIGNS[strand],
        "." if phase is None else phase,
        ";".join(f"{key}={escape(str(value))}" for key, value in attributes.items()) or ".",
    )
    return "\t".join(map(str, fields)) + "\n"


def isoform_of(alignment: Alignment, name: str, contig: str, strand: int) -> Isoform:
    """Return the exons that an alignment covers on its target."""
    introns = [(at, at + n) for operation, at, _, n in alignment.steps() if operation == INTRON]
    starts = [alignment.target_start, *(end for _, end in introns)]
    ends = [*(start for start, _ in introns), alignment.target_end]
    exons = tuple((start, end) for start, end in zip(starts, ends, strict=True) if start < end)
    return Isoform(name, contig, strand, exons)


def gene_lines(
    gene_id: str, isoforms: Iterable[Isoform], score: float | None = None, first_phase: int = 0
) -> Iterator[str]:
    """Yield a gene with its mRNAs, exons and CDS rows. The isoforms share a contig and a strand.

    Args:
        gene_id: Unique in the file. The mRNAs get the IDs `gene_id.1`, `gene_id.2` and so on.
        isoforms: Their names become `Name` attributes.
        score: For the gene and its mRNAs.
        first_phase: The bases before the first whole codon, where the start codon is missing.
    """
    isoforms = list(isoforms)
    contig, strand = isoforms[0].contig, isoforms[0].strand
    start, end = min(each.start for each in isoforms), max(each.end for each in isoforms)
    yield gff3_line(contig, "gene", start, end, strand, {"ID": gene_id}, score)
    for number, isoform in enumerate(isoforms, 1):
        mrna = f"{gene_id}.{number}"
        attributes = {"ID": mrna, "Parent": gene_id, "Name": isoform.name}
        yield gff3_line(contig, "mRNA", isoform.start, isoform.end, strand, attributes, score)
        for exon in isoform.exons:
            yield gff3_line(contig, "exon", *exon, strand, {"Parent": mrna})
        phases, phase = {}, first_phase
        for start, end in isoform.coding[:: strand or 1]:
            phases[start] = phase
            phase = (phase - (end - start)) % 3
        for start, end in isoform.coding:
            attributes = {"ID": f"{mrna}.cds", "Parent": mrna}
            yield gff3_line(contig, "CDS", start, end, strand, attributes, phase=phases[start])
