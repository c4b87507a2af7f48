"""Joining the lines of GFF3, GTF or GFF2 into gene models, spliced alignments and introns."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from spliceweave.core.annotation import Isoform, Junction, Span, merge_spans
from spliceweave.formats.annotation_rows import FeatureLine
from spliceweave.formats.gff_dialects import Feature

_CODING_KINDS = {"cds", "stop_codon"}
_EXON_KINDS = {
    *("exon", "pseudogenic_exon", "coding_exon", "noncoding_exon", "pseudogenic_cds"),
    *("utr", "five_prime_utr", "three_prime_utr", "5utr", "3utr", "5'-utr", "3'-utr"),
    *_CODING_KINDS,
}
_UNSPLICED_SOURCES = re.compile("blast|repeat")  # The gaps between their hits are no introns.
_NCBI_PLACEHOLDER = re.compile(r"(unknown_transcript_\d+)?")


class ParsedTranscript(NamedTuple):
    """A transcript, whose `isoform` bears its display name.

    Attributes:
        aliases: Every name that it may go by.
        is_alignment: Whether it is evidence rather than a gene model.
        is_trans_spliced: Whether its exons are joined by other means than introns.
    """

    isoform: Isoform
    id: str
    aliases: list[str]
    is_alignment: bool = False
    is_trans_spliced: bool = False


class _Owner(NamedTuple):
    """What a line says of the transcript that it stands for."""

    kind: str = ""
    name: str = ""
    gene: str = ""
    aliases: tuple[str, ...] = ()


@dataclass
class _Parts:
    is_alignment: bool
    is_trans_spliced: bool
    exons: list[Span] = field(default_factory=list)
    coding: list[Span] = field(default_factory=list)


class _Key(NamedTuple):
    """What the lines of one transcript share. `copy` tells apart those that share the rest."""

    id: str
    contig: str
    strand: int
    copy: Hashable


def read_models(
    rows: Iterable[FeatureLine], loose: bool = False
) -> tuple[list[ParsedTranscript], list[Junction]]:
    """Return the transcripts in the order of the file, and the introns that have their own lines.

    If `loose`, exons need belong to no transcript: those of one strand then make a nameless one.
    """
    reader = _Reader(loose)
    for row in rows:
        reader.add(Feature(row))
    return reader.models(), reader.introns


class _Reader:
    def __init__(self, loose: bool) -> None:
        self.introns: list[Junction] = []
        self._loose = loose
        self._parts: dict[_Key, _Parts] = {}
        self._owners: dict[tuple[str, Hashable], _Owner] = {}  # By ID and copy.
        self._circles: dict[str, int] = {}  # The length of each circular contig.
        self._with_parts: set[str] = set()  # Matches that are only the outline of their parts.
        self._genes: dict[str, str] = {}  # The last gene of each transcript_id.
        self._first_exons: Counter[tuple[str, str, str]] = Counter()
        self._exonerate: _Key | None = None  # The alignment that its next lines belong to.

    def add(self, feature: Feature) -> None:
        if feature.source.startswith("exonerate:") and not feature.is_gff3:
            self._add_exonerate(feature)
        elif feature.kind == "intron":
            self.introns.append(Junction(feature.contig, *feature.span, feature.strand))
        elif feature.is_gff3:
            self._add_gff3(feature)
        elif feature.kind in _EXON_KINDS:
            self._add_gtf(feature)

    def _add_exonerate(self, feature: Feature) -> None:
        """Exons name no parent, and follow their gene."""
        if feature.kind == "gene":
            name, line = feature.get("sequence"), feature.row.line
            self._exonerate = _Key(name, feature.contig, feature.strand, line)
            self._owners[name, line] = _Owner(feature.kind, name)
        elif feature.kind == "intron" and not self._exonerate:
            self.introns.append(Junction(feature.contig, *feature.span, feature.strand))
        elif feature.kind in _EXON_KINDS:
            if not self._exonerate or self._exonerate.contig != feature.contig:
                raise feature.row.error("the exon follows no gene", "Keep exonerate's order.")
            self._add_part(self._exonerate, feature, [feature.span], is_alignment=True)

    def _add_gtf(self, feature: Feature) -> None:
        name = feature.get("transcript_id") or feature.get("name")  # The latter is JGI's.
        gene = self._genes[name] = feature.get("gene_id") or self._genes.get(name, "")
        copy: Hashable = gene
        if _NCBI_PLACEHOLDER.fullmatch(name) and "transcript_id" in feature.attributes:
            # NCBI gives one ID to all that have none, so only the exons' numbers tell them apart.
            gene, protein = feature.get("gene_id"), feature.get("protein_id")
            counted = gene, protein, feature.kind
            self._first_exons[counted] += feature.get("exon_number") == "1"
            is_coding = feature.kind in _CODING_KINDS
            copy = gene, protein, 0 if is_coding else self._first_exons[counted]
            name = gene or name
        self._check_named(feature, name)
        if (name, copy) not in self._owners:
            self._owners[name, copy] = _Owner("", name, gene, tuple(feature.aliases()))
        self._add_part(_Key(name, feature.contig, feature.strand, copy), feature, [feature.span])

    def _add_gff3(self, feature: Feature) -> None:
        own, parents = feature.get("ID"), feature.parents
        if feature.get("Is_circular").lower() == "true" and feature.span[0] == 0:
            self._circles.setdefault(feature.contig, feature.span[1])
        if feature.kind in _EXON_KINDS:
            if not feature.is_hint:
                for parent in parents or [own or feature.get("transcript_id")]:
                    self._add_gff3_exon(feature, parent)
            return
        if feature.kind.endswith(("match", "match_part")):
            own = own or feature.target
            self._add_match(feature, own)
        if feature.kind != "match_part" or not parents:
            name = feature.get("Name") or feature.target or own
            owner = _Owner(feature.kind, name, "".join(parents[:1]), tuple(feature.aliases()))
            self._owners[own, None] = owner

    def _add_gff3_exon(self, feature: Feature, parent: str) -> None:
        self._check_named(feature, parent)
        owner = self._owners.get((parent, None), _Owner())
        # NCBI hangs a gene's proteins on the gene itself where it knows no mRNA.
        protein = feature.get("protein_id") if owner.kind == "gene" else ""
        key = _Key(parent, feature.contig, feature.strand, protein or None)
        self._add_part(key, feature, [feature.span])

    def _add_match(self, feature: Feature, own: str) -> None:
        if _UNSPLICED_SOURCES.search(feature.source):
            return
        is_part = feature.kind == "match_part" and bool(feature.parents)
        # A line that names nothing is an alignment alone.
        for name in feature.parents if is_part else [own or f"line {feature.row.line}"]:
            key = _Key(name, feature.contig, feature.strand, None if is_part else "whole")
            if is_part:
                self._with_parts.add(name)
            self._add_part(key, feature, feature.blocks(), is_alignment=True)

    def _check_named(self, feature: Feature, name: str) -> None:
        if not (name or self._loose):
            problem = f"the {feature.row.fields[2]} belongs to no transcript"
            raise feature.row.error(problem, "Give it a Parent in GFF3, or a transcript_id in GTF.")

    def _add_part(
        self, key: _Key, feature: Feature, spans: list[Span], is_alignment: bool = False
    ) -> None:
        if key not in self._parts:
            self._parts[key] = _Parts(is_alignment, "trans-splicing" in feature.get("exception"))
        self._parts[key].exons += spans
        if feature.kind in _CODING_KINDS:
            self._parts[key].coding += spans

    def models(self) -> list[ParsedTranscript]:
        has_genes = any(not parts.is_alignment for parts in self._parts.values())
        models = []
        for key, parts in self._parts.items():
            owner = self._owners.get((key.id, key.copy)) or self._owners.get(
                (key.id, None), _Owner()
            )
            is_outline = key.copy == "whole" and key.id in self._with_parts
            # Beside genes, a plain match is a prediction or a piece of another assembly.
            is_aside = owner.kind in ("protein", "polypeptide") or (
                owner.kind == "match" and has_genes
            )
            if is_outline or is_aside or not parts.exons:
                continue
            exons, coding = merge_spans(parts.exons), merge_spans(parts.coding)
            whole = Isoform(owner.name or key.id, key.contig, key.strand, exons, coding, owner.gene)
            aliases = [whole.name, key.id, *owner.aliases]
            for isoform in _cut_at_origin(whole, self._circles.get(key.contig)):
                models.append(
                    ParsedTranscript(
                        isoform, key.id, aliases, parts.is_alignment, parts.is_trans_spliced
                    )
                )
        return models


def _cut_at_origin(isoform: Isoform, length: int | None) -> list[Isoform]:
    """Cut in two what runs past the end of a circular contig. The longer piece comes first."""
    if length is None or not length < isoform.end <= 2 * length:
        return [isoform]

    def turn(spans: Iterable[Span], offset: int) -> tuple[Span, ...]:
        clipped = ((max(start - offset, 0), min(end - offset, length)) for start, end in spans)
        return tuple(span for span in clipped if span[0] < span[1])

    pieces = [
        isoform._replace(exons=exons, coding=turn(isoform.coding, offset))
        for offset in (0, length)
        if (exons := turn(isoform.exons, offset))
    ]
    return sorted(pieces, key=lambda piece: piece.start - piece.end)
