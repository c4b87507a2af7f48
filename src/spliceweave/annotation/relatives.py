"""Gene models from another species' transcripts: their frames give the coding sequences.

A model keeps the frame in which its best transcript aligns. Where the ends of the protein have
diverged, `completion` finds them on the genome. The alignments themselves do not change.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spliceweave.annotation.coding import CodingModel
from spliceweave.annotation.completion import Completer
from spliceweave.annotation.evidence import spell
from spliceweave.annotation.homology import with_frame
from spliceweave.annotation.loci import aligned_isoforms
from spliceweave.annotation.models import Annotation, GeneModel, gene_name
from spliceweave.annotation.spans import shared_bases, total_length
from spliceweave.core.annotation import Isoform
from spliceweave.core.bases import plain
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.splicing.distant.frame_rows import UNALIGNED, AlignedFrame, aligned_frames
from spliceweave.splicing.distant.frames import FrameFinder
from spliceweave.splicing.dp.model import one_bit
from spliceweave.splicing.junction_table import Realigned
from spliceweave.splicing.realign.priors import learn_prior
from spliceweave.splicing.realign.rivals import junctions_at

_SHORTEST_INTRON = 40
_TRAINING_MODELS = 2000
_ACCIDENT = 0.4  # That one transcript's intron is not used in the genome's species.
_FRAGMENT = 0.5  # A partial protein to which less of every transcript's frame aligns is left out.


class Source(NamedTuple):
    """A sample: its final alignments, its transcripts, and the scores that aligned them."""

    found: Realigned
    transcripts: Sequences
    scoring: Scoring


class _Row(NamedTuple):
    """A placed row with a frame, numbered over all samples."""

    number: int
    sample: int
    contig: int
    isoform: Isoform
    frame: AlignedFrame


def with_frames_of_relatives(
    annotation: Annotation, sources: Sequence[Source], genome: Sequences, least: float
) -> Annotation:
    """Redo the models that only samples aligned in codons support. `least` is a confidence."""
    distant = [source for source in sources if source.scoring.codons]
    if not annotation.models or not distant:
        return annotation
    completer, members = _completer(annotation, distant[0], genome), defaultdict(list)
    for row in _framed_rows(sources, genome):
        members[int(annotation.row_models[row.number])].append(row)
    strays = members.pop(-1, [])
    sizes = [source.found.placements.placed.sum() for source in sources]
    is_native = np.repeat([not source.scoring.codons for source in sources], sizes)
    models, shares = list(annotation.models), {}
    for number in members.keys() - set(annotation.row_models[is_native].tolist()):
        frames, contig = [row.frame for row in members[number]], genome[members[number][0].contig]
        models[number] = with_frame(models[number], frames, contig, completer)
        shares[number] = max(float((frame.positions != UNALIGNED).mean()) for frame in frames)
    annotation = replace(annotation, models=models)

    proteins: list[tuple[_Row, GeneModel]] = []
    for sample, source in enumerate(sources):
        own = [
            r
            for r in strays
            if r.sample == sample and r.frame.strand == annotation.row_strands[r.number]
        ]
        proteins += _intact_proteins(own, source, genome, completer, least)
    annotation = _with_proteins(annotation, proteins)
    return _without(annotation, _fragments(annotation.models, shares))


def _framed_rows(sources: Sequence[Source], genome: Sequences) -> Iterator[_Row]:
    first = 0
    for sample, ((placements, _), transcripts, scoring) in enumerate(sources):
        if scoring.codons:
            rows = placements.take(placements.placed)
            isoforms = list(aligned_isoforms(rows, transcripts.names, genome.names))
            for frame in aligned_frames(
                rows, transcripts, genome, FrameFinder(scoring.codons.usage)
            ):
                isoform = isoforms[frame.row]._replace(strand=frame.strand)
                yield _Row(
                    first + frame.row,
                    sample,
                    int(rows.records["contig"][frame.row]),
                    isoform,
                    frame,
                )
        first += int(placements.placed.sum())


def _completer(annotation: Annotation, source: Source, genome: Sequences) -> Completer:
    contigs, some = (
        dict(genome.items()),
        annotation.models[:: len(annotation.models) // _TRAINING_MODELS + 1],
    )
    rnas = [
        plain(spell(contigs[m.isoform.contig], m.isoform.exons, m.isoform.strand)) for m in some
    ]
    introns, rows = source.scoring.introns, source.found.junctions
    assert introns
    rows = rows[rows["p_error"] < 0.5]
    shifts = genome.offsets[rows["contig"]]
    trusted = junctions_at(rows["start"] + shifts, rows["end"] + shifts, rows["strand"])
    prior = learn_prior(introns.scaled(1 / one_bit(source.scoring)), genome.codes, trusted)
    return Completer(CodingModel.default(1).trained(rnas), prior, _SHORTEST_INTRON)


def _intact_proteins(
    rows: list[_Row], source: Source, genome: Sequences, completer: Completer, least: float
) -> Iterator[tuple[_Row, GeneModel]]:
    """Model the coding part alone of rows that fit no model, as when a UTR has a doubtful intron.

    It must be complete and unbroken.
    """
    columns = ["contig", "start", "end", "p_misaligned", "transcripts"]
    table = {row[:3]: row[3:] for row in source.found.junctions[columns].tolist()}
    for row in rows:
        model = with_frame(GeneModel(row.isoform), [row.frame], genome[row.contig], completer)
        if model.orf == "complete" and not model.frameshifts and not model.inner_stops:
            isoform = model.isoform._replace(exons=model.isoform.coding)
            introns = [table.get((row.contig, *span), (1.0, 0)) for span in isoform.introns]
            confidence = math.prod(1 - p_misaligned for p_misaligned, _ in introns)
            # The same transcripts stand behind all that is rare, so only the rarest intron counts.
            confidence *= 1 - _ACCIDENT ** min((count for _, count in introns), default=math.inf)
            if confidence >= least:
                yield row, model._replace(isoform=isoform, confidence=confidence)


def _with_proteins(annotation: Annotation, proteins: list[tuple[_Row, GeneModel]]) -> Annotation:
    """Append those that are new, as isoforms of their rows' genes."""
    models, counts, homes = (
        list(annotation.models),
        list(annotation.counts),
        annotation.row_models.copy(),
    )
    known = {(model.isoform.contig, model.isoform.coding): n for n, model in enumerate(models)}
    serials = Counter(model.isoform.gene for model in models)
    for row, model in sorted(proteins, key=lambda pair: pair[1].isoform.coding):
        number = known.setdefault((model.isoform.contig, model.isoform.coding), len(models))
        if number == len(models):
            gene = gene_name(annotation.row_genes[row.number])
            serials[gene] += 1
            models.append(
                model._replace(
                    isoform=model.isoform._replace(name=f"{gene}.t{serials[gene]}", gene=gene)
                )
            )
            counts.append(np.zeros(annotation.counts.shape[1]))
        if number >= len(annotation.models):
            own, homes[row.number] = models[number], number
            models[number] = own._replace(reads=own.reads + 1, full_length=own.full_length + 1)
            counts[number][row.sample] += 1
    return replace(annotation, models=models, counts=np.array(counts), row_models=homes)


def _fragments(models: Sequence[GeneModel], shares: dict[int, float]) -> set[int]:
    """List the redone models that are scraps of a protein, or of another gene's once completed.

    Args:
        shares: For each redone model, the most that aligns of a transcript's frame.
    """
    whole = {model.isoform.gene for model in models if model.orf == "complete"}
    dropped = {
        number
        for number, share in shares.items()
        if models[number].orf != "complete"
        and (share < _FRAGMENT or models[number].isoform.gene in whole)
    }
    isoforms = {n: model.isoform for n, model in enumerate(models) if n not in dropped}
    near: list[int] = []
    for number in sorted(isoforms, key=lambda n: (isoforms[n].contig, isoforms[n].start)):
        own = isoforms[number]
        near = [n for n in near if isoforms[n].contig == own.contig and isoforms[n].end > own.start]
        for other in near:
            if (isoforms[other].strand == own.strand) and isoforms[other].gene != own.gene:
                weaker = min(number, other, key=lambda n: (shares.get(n, math.inf), -n))
                shared = shared_bases(own.coding, isoforms[other].coding)
                if weaker in shares and 2 * shared > total_length(isoforms[weaker].coding):
                    dropped.add(weaker)
        near.append(number)
    return dropped


def _without(annotation: Annotation, dropped: set[int]) -> Annotation:
    """Leave some models out, and put the others in the order of their genes."""
    models = annotation.models
    kept = sorted(
        set(range(len(models))) - dropped,
        key=lambda n: (int(models[n].isoform.gene.removeprefix("gene")), n),
    )
    places = np.full(len(models) + 1, -1)
    places[kept] = np.arange(len(kept))
    return replace(
        annotation,
        models=[models[n] for n in kept],
        counts=annotation.counts[kept],
        row_models=places[annotation.row_models],
    )
