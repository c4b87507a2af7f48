"""A run's alignments as exon chains, and gene by gene with their isoforms and events."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple, Self

import numpy as np

from spliceweave.annotation.events import Event, find_events
from spliceweave.annotation.models import Annotation, GeneModel, gene_name
from spliceweave.core.annotation import Isoform
from spliceweave.core.sequences import offsets_of
from spliceweave.splicing.placements import Placements

_BATCH = 10_000


class Locus(NamedTuple):
    """A gene: the transcripts that align to it, and what they show.

    Attributes:
        members: For each model, the names of the transcripts that most likely come from it.
    """

    name: str
    contig: str
    strand: int
    start: int
    end: int
    transcripts: Sequence[Isoform]
    models: Sequence[GeneModel]
    members: Sequence[list[str]]
    events: list[Event]

    @classmethod
    def of(
        cls,
        name: str,
        transcripts: Sequence[Isoform],
        models: Sequence[GeneModel] | None = None,
        members: Sequence[list[str]] = (),
    ) -> Self:
        """Study transcripts that share a contig and a strand. By default they are the models."""
        if models is None:
            models = _distinct(transcripts)
        contig, strand = transcripts[0].contig, transcripts[0].strand
        start = min(each.exons[0][0] for each in transcripts)
        end = max(each.exons[-1][1] for each in transcripts)
        events = find_events([model.isoform for model in models], transcripts, strand)
        return cls(name, contig, strand, start, end, transcripts, models, members, events)


def _distinct(transcripts: Sequence[Isoform]) -> list[GeneModel]:
    """Let the longest stand for all with the same introns and CDS. Return the commonest first."""
    groups = defaultdict(list)
    for each in transcripts:
        groups[each.introns, each.coding].append(each)
    return [
        GeneModel(max(group, key=lambda each: each.end - each.start), len(group))
        for group in sorted(groups.values(), key=len, reverse=True)
    ]


def aligned_isoforms(
    placements: Placements, names: Sequence[str], contigs: Sequence[str]
) -> Iterator[Isoform]:
    """Yield the exons of each row, which must all have an alignment."""
    exons = placements.exons()
    offsets = offsets_of(np.bincount(exons["row"], minlength=len(placements)))
    contig_names = {n: contigs[n] for n in np.unique(placements.records["contig"]).tolist()}
    for first in range(0, len(placements), _BATCH):
        bounds = offsets[first : first + _BATCH + 1]
        own, records = exons[bounds[0] : bounds[-1]], placements.records[first : first + _BATCH]
        spans = tuple(zip(own["start"].tolist(), own["end"].tolist(), strict=True))
        yield from map(
            Isoform,
            map(names.__getitem__, records["transcript"].tolist()),
            map(contig_names.__getitem__, records["contig"].tolist()),
            records["strand"].tolist(),
            (spans[start:stop] for start, stop in pairwise((bounds - bounds[0]).tolist())),
        )


def loci_of(
    placements: Placements, annotation: Annotation, names: Sequence[str], contigs: Sequence[str]
) -> Iterator[Locus]:
    """Yield a sample's genes along the genome, with those too that have no model."""
    placed = placements.outlines(placements.placed)
    records, genes = placed.records, annotation.row_genes
    order = np.lexsort((records["transcript"], records["start"], genes))

    def in_order() -> Iterator[tuple[Isoform, int]]:
        for first in range(0, len(order), _BATCH):
            own = order[first : first + _BATCH]
            batch = placed.take(own)
            batch.records["strand"] = annotation.row_strands[own]
            homes = annotation.row_models[own].tolist()
            yield from zip(aligned_isoforms(batch, names, contigs), homes, strict=True)

    models: dict[str, dict[int, GeneModel]] = defaultdict(dict)
    for number, model in enumerate(annotation.models):
        models[model.isoform.gene][number] = model
    stream = in_order()
    for gene, count in enumerate(np.bincount(genes).tolist()):
        name, transcripts, members = gene_name(gene), [], defaultdict(list)
        for transcript, home in islice(stream, count):
            transcripts.append(transcript)
            members[home].append(transcript.name)
        own = models[name]
        yield Locus.of(name, transcripts, list(own.values()), [members[n] for n in own])
