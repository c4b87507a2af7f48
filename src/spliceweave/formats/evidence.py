"""Evidence for gene finders: alignments for EVidenceModeler, and hints for AUGUSTUS."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TextIO

import numpy as np

from spliceweave.annotation.evidence import placed_batches
from spliceweave.annotation.models import Annotation, GeneModel
from spliceweave.core.alignment import CLIP, INSERTION, INTRON, MATCH, OP_BITS, OP_MASK
from spliceweave.core.annotation import Span
from spliceweave.core.arrays import Int64s, Records
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.formats import gff3
from spliceweave.formats.name_columns import name_column
from spliceweave.formats.names import percent_encode
from spliceweave.formats.results import identities, strand_column
from spliceweave.formats.strings import fill, join
from spliceweave.splicing.placements import Placements

_SPACE = re.compile(r"\s")
_END_WINDOW = 20  # A hint of a true end reaches this far to each side.


def write_matches(
    file: TextIO,
    placements: Placements,
    annotation: Annotation,
    transcripts: Sequences,
    genome: Sequences,
) -> None:
    """Write a `cDNA_match` for each exon of each alignment, on its gene's strand."""
    file.write(gff3.gff3_header())
    done, lengths = 0, transcripts.lengths
    for batch in placed_batches(placements):
        records, exons = batch.records, batch.exons()
        firsts, lasts = _on_transcripts(batch, exons, lengths[records["transcript"]])
        along = np.where(records["reverse"], -1, 1)
        strands = annotation.row_strands[done : done + len(batch)]
        strands = np.where(strands, strands, along)
        contigs = name_column(genome.names, records["contig"], gff3.seqid)
        head = join(contigs, f"\t{gff3.SOURCE}\tcDNA_match\t")
        middle = fill(
            "\t{identity}\t{strand}\t.\tID=match{number};Target={name} ",
            identity=identities(records),
            strand=strand_column(strands, gff3.STRAND_SIGNS),
            number=done + 1 + np.arange(len(batch)),
            name=name_column(transcripts.names, records["transcript"], _target),
        )
        tail = join(" ", strand_column(strands * along, gff3.STRAND_SIGNS), "\n")
        rows, starts, ends = exons["row"].copy(), exons["start"] + 1, exons["end"]
        lines = join(head[rows], starts, "\t", ends, middle[rows], firsts, " ", lasts, tail[rows])
        file.write(lines.text())
        done += len(batch)


def _target(name: str) -> str:
    return percent_encode(gff3.escape(name), _SPACE)


def _on_transcripts(placed: Placements, exons: Records, lengths: Int64s) -> tuple[Int64s, Int64s]:
    """Return each exon's first and last base on its transcript as it was given, counted from 1."""
    operations, sizes = placed.cigars & OP_MASK, placed.cigars >> OP_BITS
    used = offsets_of(sizes * np.isin(operations, (MATCH, INSERTION, CLIP)))
    rows, introns, (left_clips, right_clips) = exons["row"], placed.introns(), placed.clips()
    cuts = used[:-1][operations == INTRON] - used[placed.cigar_offsets()[introns["row"]]]
    starts, ends = left_clips[rows], (lengths - right_clips)[rows]
    # The introns on each side are found by their places, since two may have no exon between them.
    scale = int(exons["end"].max()) + 1
    keys = np.append(introns["row"] * scale + introns["start"], -1)
    after = keys[:-1].searchsorted(rows * scale + exons["end"])
    cuts, owners = np.append(cuts, 0), np.append(introns["row"], -1)
    starts = np.where(owners[after - 1] == rows, cuts[after - 1], starts)
    ends = np.where(owners[after] == rows, cuts[after], ends)
    is_reverse = placed.records["reverse"][rows]
    starts, ends = np.where(is_reverse, lengths[rows] - (ends, starts), (starts, ends))
    return np.minimum(starts + 1, np.maximum(ends, 1)), np.maximum(ends, 1)


def write_hints(
    file: TextIO, annotation: Annotation, junctions: Records, genome: Sequences
) -> None:
    """Write the likely introns with their support, and the exons and true ends of the isoforms."""
    hints: dict[str, Counter[tuple[int, int, str, int]]] = {}
    likely = junctions[junctions["p_misaligned"] <= 0.5]
    fields = likely[["contig", "start", "end", "strand", "transcripts"]].tolist()
    for contig, start, end, strand, reads in fields:
        hints.setdefault(genome.names[contig], Counter())[start, end, "intron", strand] += reads
    lengths = dict(zip(genome.names, genome.lengths.tolist(), strict=True))
    for model in annotation.models:
        contig, strand = model.isoform.contig, model.isoform.strand
        own = hints.setdefault(contig, Counter())
        for kind, (start, end) in _model_hints(model):
            own[max(start, 0), min(end, lengths[contig]), kind, strand] += max(
                round(model.reads), 1
            )
    for contig in filter(hints.__contains__, genome.names):
        for (start, end, kind, strand), reads in sorted(hints[contig].items()):
            attributes = {"mult": reads, "pri": 4, "src": "E"}
            file.write(gff3.gff3_line(contig, kind, start, end, strand, attributes, reads))


def _model_hints(model: GeneModel) -> Iterator[tuple[str, Span]]:
    isoform = model.isoform
    exons: Sequence[Span] = isoform.exons
    for number, exon in enumerate(exons):
        yield "exon" if 0 < number < len(exons) - 1 else "exonpart", exon
    tips = (isoform.start, isoform.end - 1)[:: isoform.strand or 1]
    proofs = model.proven_start, model.proven_end
    for kind, tip, is_proven in zip(("tss", "tts"), tips, proofs, strict=True):
        if is_proven:
            yield kind, (tip - _END_WINDOW, tip + _END_WINDOW + 1)
