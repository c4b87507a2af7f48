"""An annotation's files: GFF3, GTF, the isoforms' and proteins' sequences, and their counts."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import groupby
from pathlib import Path
from typing import TextIO

from spliceweave.annotation.models import Annotation, GeneModel
from spliceweave.annotation.orfs import part_of
from spliceweave.annotation.spans import total_length
from spliceweave.core.annotation import Span
from spliceweave.core.sequences import Sequences
from spliceweave.formats import gff3
from spliceweave.formats.annotations import read_isoforms
from spliceweave.formats.names import cell, percent_encode
from spliceweave.formats.output import open_output
from spliceweave.formats.text import read_text

COUNT_COLUMNS = "isoform", "gene", "length", "reads", "cpm", "full_length", "confidence", "orf"

_LINE_WIDTH = 80
_seqid = lru_cache(1)(gff3.seqid)
_UNSAFE_IN_GTF = re.compile(r'[\x00-\x1f\x7f\x85\u2028\u2029%;"\\]')

# The type, the span and the phase of a row.
Part = tuple[str, Span, int | str]


def write_annotation(
    folder: str | Path, annotation: Annotation, genome: Sequences, samples: Sequence[str] = ()
) -> None:
    """Write genes.gff3, genes.gtf, isoforms.fa, proteins.fa and counts.tsv into a folder.

    Args:
        samples: Their names, if counts.tsv is to be a matrix with a column for each.
    """
    folder, models = Path(folder), annotation.models
    folder.mkdir(parents=True, exist_ok=True)
    with open_output(folder / "genes.gff3") as file:
        write_gff3(file, models, genome)
    with open_output(folder / "genes.gtf") as file:
        write_gtf(file, models)
    with open_output(folder / "isoforms.fa") as file:
        _write_sequences(file, models, annotation.rnas(genome))
    with open_output(folder / "proteins.fa") as file:
        _write_sequences(file, models, annotation.proteins(genome))
    with open_output(folder / "counts.tsv") as file:
        file.writelines(_matrix_lines(annotation, samples) if samples else _count_lines(models))


def _genes(models: Sequence[GeneModel]) -> Iterator[tuple[str, Span, list[GeneModel]]]:
    for gene, group in groupby(models, key=lambda model: model.isoform.gene):
        own = list(group)
        yield gene, (min(m.isoform.start for m in own), max(m.isoform.end for m in own)), own


def _facts(model: GeneModel) -> dict[str, str]:
    ends = ("none", "3prime"), ("5prime", "both")
    facts = {
        "reads": f"{model.reads:.1f}",
        "full_length": str(model.full_length),
        "confidence": f"{model.confidence:.3f}",
        "proven_ends": ends[model.proven_start][model.proven_end],
        "orf": model.orf,
        "novelty": model.novelty,
        "reference": model.reference,
        "frameshifts": str(model.frameshifts or ""),
        "inner_stops": str(model.inner_stops or ""),
        "inferred_5prime": str(model.inferred[0] or ""),
        "inferred_3prime": str(model.inferred[1] or ""),
        "paralog": "true" * model.is_paralog,
    }
    return {key: value for key, value in facts.items() if value}


def _phased(kind: str, spans: Sequence[Span], strand: int, phase: int) -> list[Part]:
    parts: list[Part] = []
    for start, end in spans[::strand]:
        parts.append((kind, (start, end), phase))
        phase = (phase - (end - start)) % 3
    return parts[::strand]


def _utrs(model: GeneModel, names: tuple[str, str]) -> Iterator[Part]:
    _, _, strand, exons, coding, _ = model.isoform
    if coding:
        left, right, first, last = *names[::strand], coding[0][0], coding[-1][1]
        yield from ((left, (start, min(end, first)), ".") for start, end in exons if start < first)
        yield from ((right, (max(start, last), end), ".") for start, end in exons if end > last)


def _row(model: GeneModel, part: Part, attributes: str) -> str:
    kind, (start, end), phase = part
    contig, sign = _seqid(model.isoform.contig), gff3.STRAND_SIGNS[model.isoform.strand]
    return (
        f"{contig}\t{gff3.SOURCE}\t{kind}\t{start + 1}\t{end}\t.\t{sign}\t{phase}\t{attributes}\n"
    )


def write_gff3(file: TextIO, models: Sequence[GeneModel], genome: Sequences) -> None:
    """Write genes, their mRNAs or ncRNAs, exons, UTRs, and CDS rows that hold the stop codon."""
    lengths = dict(zip(genome.names, genome.lengths.tolist(), strict=True))
    used = dict.fromkeys(model.isoform.contig for model in models)
    file.write(gff3.gff3_header(used, (lengths[name] for name in used)))
    for gene, span, own in _genes(models):
        file.write(_row(own[0], ("gene", span, "."), f"ID={gene}"))
        for model in own:
            name, _, strand, exons, coding, _ = isoform = model.isoform
            facts = "".join(f";{key}={gff3.escape(value)}" for key, value in _facts(model).items())
            whole = "mRNA" if coding else "ncRNA", (isoform.start, isoform.end), "."
            file.write(_row(model, whole, f"ID={name};Parent={gene}{facts}"))
            file.writelines(_row(model, ("exon", exon, "."), f"Parent={name}") for exon in exons)
            for part in _phased("CDS", coding, strand or 1, model.phase):
                file.write(_row(model, part, f"ID={name}.cds;Parent={name}"))
            for part in _utrs(model, ("five_prime_UTR", "three_prime_UTR")):
                file.write(_row(model, part, f"Parent={name}"))
        file.write("###\n")


def read_gff3(path: Path) -> list[GeneModel]:
    """Read back the isoforms that `write_gff3` wrote, each with its reads."""
    text = read_text(path)
    reads = dict(re.findall(r"\tID=([^;\n]+);Parent=[^;\n]+;reads=(\d+\.?\d*)", text))
    isoforms = read_isoforms(path) if "\texon\t" in text else []
    return [GeneModel(isoform, float(reads.get(isoform.name, 0))) for isoform in isoforms]


def write_gtf(file: TextIO, models: Sequence[GeneModel]) -> None:
    """Write the same as GTF, in which the stop codon has rows of its own and is not in the CDS."""
    for gene, span, own in _genes(models):
        file.write(_row(own[0], ("gene", span, "."), f'gene_id "{gene}";'))
        for model in own:
            isoform = model.isoform
            names = f'gene_id "{gene}"; transcript_id "{isoform.name}";'
            facts = "".join(
                f' {key} "{percent_encode(value, _UNSAFE_IN_GTF)}";'
                for key, value in _facts(model).items()
            )
            file.write(
                _row(model, ("transcript", (isoform.start, isoform.end), "."), names + facts)
            )
            parts: list[Part] = [("exon", exon, ".") for exon in isoform.exons]
            parts += [*_gtf_coding(model), *_utrs(model, ("five_prime_utr", "three_prime_utr"))]
            file.writelines(_row(model, part, names) for part in parts)


def _gtf_coding(model: GeneModel) -> Iterator[Part]:
    coding, strand = model.isoform.coding, model.isoform.strand or 1
    length = total_length(coding)
    stop = length - 3 * model.has_stop
    for kind, start, end, phase in (
        ("CDS", 0, stop, model.phase),
        ("start_codon", 0, 3 * model.has_start, 0),
        ("stop_codon", stop, length, 0),
    ):
        bounds = (start, end) if strand > 0 else (length - end, length - start)
        yield from _phased(kind, part_of(coding, *bounds), strand, phase)


def _write_sequences(file: TextIO, models: Sequence[GeneModel], texts: Mapping[str, str]) -> None:
    for model in models:
        if text := texts.get(model.isoform.name):
            file.write(f">{model.isoform.name} gene={model.isoform.gene} orf={model.orf}\n")
            lines = (text[at : at + _LINE_WIDTH] for at in range(0, len(text), _LINE_WIDTH))
            file.write("\n".join(lines) + "\n")


def _count_lines(models: Sequence[GeneModel]) -> Iterator[str]:
    yield "\t".join((*COUNT_COLUMNS, "novelty", "reference")) + "\n"
    total = sum(model.reads for model in models) or 1
    for model in models:
        isoform = model.isoform
        yield (
            f"{isoform.name}\t{isoform.gene}\t{total_length(isoform.exons)}\t{model.reads:.2f}\t"
            f"{1e6 * model.reads / total:.2f}\t{model.full_length}\t{model.confidence:.3f}\t"
            f"{model.orf}\t{model.novelty}\t{cell(model.reference)}\n"
        )


def _matrix_lines(annotation: Annotation, samples: Sequence[str]) -> Iterator[str]:
    yield "\t".join(("isoform", "gene", *map(cell, samples))) + "\n"
    for model, counts in zip(annotation.models, annotation.counts.tolist(), strict=True):
        cells = model.isoform.name, model.isoform.gene, *(f"{count:.2f}" for count in counts)
        yield "\t".join(cells) + "\n"
