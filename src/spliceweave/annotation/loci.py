"""A run's alignments as exon chains, and gene by gene with their isoforms and events."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple, Self

import numpy as np

from spliceweave.annotation.assembly import Assembly, assemble
from spliceweave.annotation.events import Event, find_events
from spliceweave.annotation.genes import gene_name, group_genes
from spliceweave.core.annotation import Isoform
from spliceweave.core.sequences import offsets_of
from spliceweave.splicing.placements import Placements

_BATCH = 10_000


class Locus(NamedTuple):
    """A gene: the transcripts that align to it, and what they show."""

    name: str
    contig: str
    strand: int
    start: int
    end: int
    transcripts: Sequence[Isoform]
    isoforms: list[Assembly]
    events: list[Event]

    @classmethod
    def of(cls, name: str, transcripts: Sequence[Isoform]) -> Self:
        """Study transcripts that share a contig and a strand."""
        contig, strand = transcripts[0].contig, transcripts[0].strand
        start = min(each.exons[0][0] for each in transcripts)
        end = max(each.exons[-1][1] for each in transcripts)
        findings = assemble(transcripts), find_events(transcripts, strand)
        return cls(name, contig, strand, start, end, transcripts, *findings)


def aligned_isoforms(
    placements: Placements, names: Sequence[str], contigs: Sequence[str]
) -> Iterator[Isoform]:
    """Yield the exons of each row, which must all have an alignment."""
    exons = placements.exons()
    offsets = offsets_of(np.bincount(exons["row"], minlength=len(placements)))
    contig_names = {n: contigs[n] for n in np.unique(placements.records["contig"]).tolist()}
    for first in range(0, len(placements), _BATCH):
        bounds = offsets[first : first + _BATCH + 1]
        spans = tuple(exons[["start", "end"]][bounds[0] : bounds[-1]].tolist())
        records = placements.records[["transcript", "contig", "strand"]][first : first + _BATCH]
        rows = zip(records.tolist(), pairwise((bounds - bounds[0]).tolist()), strict=True)
        for (number, contig, strand), (start, stop) in rows:
            yield Isoform(names[number], contig_names[contig], strand, spans[start:stop])


def loci_of(
    placements: Placements, names: Sequence[str], contigs: Sequence[str]
) -> Iterator[Locus]:
    """Yield a run's genes along the genome, as its GFF3 groups and names them."""
    placed = placements.take(placements.placed)
    genes, strands = group_genes(placed)
    order = np.lexsort((placed.records["transcript"], placed.records["start"], genes))
    placed = placed.take(order)
    placed.records["strand"] = strands[order]
    transcripts = aligned_isoforms(placed, names, contigs)
    for gene, count in enumerate(np.bincount(genes).tolist()):
        yield Locus.of(gene_name(gene), list(islice(transcripts, count)))
