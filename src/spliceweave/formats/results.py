"""A run's text outputs: genes as GFF3, junctions as BED, and a row for each transcript."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Self, TextIO

import numpy as np
from numpy.typing import NDArray

from spliceweave.annotation.library import LibraryFeature
from spliceweave.annotation.models import Annotation, gene_name
from spliceweave.core.bases import Codes, decode, reverse_complement
from spliceweave.core.sequences import Sequences, offsets_of
from spliceweave.formats import gff3
from spliceweave.formats.names import cell, contig_column
from spliceweave.splicing.placements import REASONS, Placements, Status

SUMMARY_COLUMNS = (
    "transcript",
    "length",
    "status",
    "reason",
    "cluster",
    "gene",
    "contig",
    "start",
    "end",
    "strand",
    "exons",
    "identity",
    "coverage",
    "score",
    "mapq",
    "q_value",
    "parts",
    "internal_priming",
)

STRAND_WORDS = {1: "plus", -1: "minus", 0: "unknown"}  # A bare sign would open a formula.
_BATCH = 20_000


class PlacedRows(NamedTuple):
    """The placed rows of a run, with what the text outputs say of each.

    Attributes:
        placed: The rows, in outline.
        genes: Each row's gene, from 0.
        strands: That gene's strand.
        exons: As `Placements.exons` gives them.
        exon_offsets: Where each row's exons start in `exons`.
        clips: The transcript's unaligned bases on the genome's left and right.
    """

    placed: Placements
    genes: NDArray[np.int64]
    strands: NDArray[np.int8]
    exons: NDArray[np.void]
    exon_offsets: NDArray[np.int64]
    clips: NDArray[np.int64]

    @classmethod
    def of(cls, placements: Placements, annotation: Annotation) -> Self:
        """Give a run's placed rows their genes."""
        placed = placements.outlines(placements.placed)
        exons = placed.exons()
        counts = np.bincount(exons["row"], minlength=len(placed))
        genes = annotation.row_genes, annotation.row_strands
        return cls(placed, *genes, exons, offsets_of(counts), placed.clips())

    @property
    def identities(self) -> NDArray[np.float64]:
        """The percentage of each row's columns that match."""
        records = self.placed.records
        return 100.0 * records["matches"] / np.maximum(records["matches"] + records["edits"], 1)


def _rows(order: NDArray[np.int64], *columns: NDArray[Any]) -> Iterator[tuple[Any, ...]]:
    """Yield rows of Python values, which format faster, without converting all at once."""
    for start in range(0, len(order), _BATCH):
        batch = order[start : start + _BATCH]
        yield from zip(*(column[batch].tolist() for column in columns), strict=True)


def write_genes(file: TextIO, rows: PlacedRows, transcripts: Sequences, genome: Sequences) -> None:
    """Write GFF3 with a gene for each locus and an mRNA for each alignment."""
    records, offsets = rows.placed.records, rows.exon_offsets
    used = np.unique(records["contig"]).tolist()
    file.write(gff3.gff3_header([genome.names[n] for n in used], genome.lengths[used].tolist()))
    order = np.lexsort((records["transcript"], records["start"], rows.genes))
    gene_ends = np.zeros(len(records), np.int64)
    np.maximum.at(gene_ends, rows.genes, records["end"])
    columns = [records[key] for key in ("transcript", "contig", "start", "end", "score", "q_value")]
    columns += [rows.genes, rows.strands, rows.identities, offsets[:-1], offsets[1:]]
    spans = np.stack([rows.exons["start"] + 1, rows.exons["end"]], axis=1)
    last_gene, count = -1, 0
    for number, contig, start, end, score, q_value, gene, strand, *rest in _rows(order, *columns):
        identity, first_exon, exon_stop = rest
        if gene != last_gene:
            name, gene_id, last_gene, count = genome.names[contig], gene_name(gene), gene, 0
            file.write("###\n" if gene else "")
            file.write(
                gff3.gff3_line(name, "gene", start, gene_ends[gene], strand, {"ID": gene_id})
            )
            head, sign = f"{gff3.seqid(name)}\t{gff3.SOURCE}", gff3.STRAND_SIGNS[strand]
        count += 1
        file.write(
            f"{head}\tmRNA\t{start + 1}\t{end}\t{score}\t{sign}\t.\tID={gene_id}.{count};"
            f"Parent={gene_id};Name={gff3.escape(transcripts.names[number])};"
            f"identity={identity:.1f};q_value={q_value:.3g}\n"
        )
        for left, right in spans[first_exon:exon_stop].tolist():
            file.write(f"{head}\texon\t{left}\t{right}\t.\t{sign}\t.\tParent={gene_id}.{count}\n")


def write_junctions(file: TextIO, rows: PlacedRows, genome: Sequences) -> None:
    """Write BED6 with a line for each intron: its motif as the name, its support as the score."""
    introns = rows.placed.introns()
    contigs, strands = (rows.placed.records[key][introns["row"]] for key in ("contig", "strand"))
    keys = np.stack([contigs, introns["start"], introns["end"], strands])
    keys = keys[:, np.lexsort(keys[::-1])]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1).any(axis=0))
    supports = np.diff(firsts, append=len(introns)).tolist()
    for (contig, start, end, strand), support in zip(_rows(firsts, *keys), supports, strict=True):
        motif = motif_of(genome[contig], start, end, strand)
        file.write(
            f"{contig_column(genome.names[contig])}\t{start}\t{end}\t"
            f"{motif}\t{support}\t{gff3.STRAND_SIGNS[strand]}\n"
        )


def motif_of(contig: Codes, start: int, end: int, strand: int) -> str:
    """Spell an intron's first and last two bases along its gene, as in GT-AG."""
    ends = contig[[start, start + 1, end - 2, end - 1]]
    motif = decode(reverse_complement(ends) if strand < 0 else ends).upper()
    return f"{motif[:2]}-{motif[2:]}"


def write_library(file: TextIO, features: Sequence[LibraryFeature]) -> None:
    """Write a row for each adapter, and for each other trait of the library."""
    file.write("\t".join(LibraryFeature._fields) + "\n")
    for feature, value, end, reads, share in features:
        file.write(f"{feature}\t{value}\t{end}\t{reads}\t{share:.4f}\n")


def write_summary(
    file: TextIO,
    placements: Placements,
    rows: PlacedRows,
    transcripts: Sequences,
    genome: Sequences,
    cluster_names: Sequence[str],
) -> None:
    """Write a row for each transcript, in the order of the input."""
    file.write("\t".join(SUMMARY_COLUMNS) + "\n")
    primary = placements.records[~placements.records["supplementary"]]
    placed, lengths = rows.placed.records, transcripts.lengths
    order = np.argsort(placed["transcript"], kind="stable")
    parts = np.bincount(placed["transcript"], minlength=len(transcripts))
    alignments = _rows(
        order[~placed["supplementary"][order]],
        rows.genes,
        rows.strands,
        *(placed[key] for key in ("contig", "start", "end", "score", "mapq", "q_value", "primed")),
        np.diff(rows.exon_offsets),
        rows.identities,
        100 * (1 - rows.clips.sum(axis=0) / lengths[placed["transcript"]]),
        parts[placed["transcript"]],
    )
    contigs = [cell(name) for name in genome.names]
    clusters = [*map(cell, cluster_names), ""]  # The last is for -1.
    columns = [primary[key] for key in ("transcript", "status", "cluster")]
    for number, status, cluster in _rows(np.argsort(primary["transcript"]), *columns):
        head = f"{cell(transcripts.names[number])}\t{lengths[number]}"
        graph = clusters[cluster]
        if status != Status.PLACED:
            blanks = "\t" * (len(SUMMARY_COLUMNS) - 5)
            file.write(f"{head}\tunplaced\t{REASONS[status]}\t{graph}{blanks}\n")
            continue
        gene, strand, contig, start, end, score, mapq, q_value, primed, *rest = next(alignments)
        exons, identity, coverage, count = rest
        file.write(
            f"{head}\tplaced\t\t{graph}\t{gene_name(gene)}\t"
            f"{contigs[contig]}\t{start + 1}\t{end}\t"
            f"{STRAND_WORDS[strand]}\t{exons}\t{identity:.1f}\t{coverage:.1f}\t{score}\t{mapq}\t"
            f"{q_value:.3g}\t{count}\t{'yes' if primed else 'no'}\n"
        )
