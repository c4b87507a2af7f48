"""A run's text outputs: genes as GFF3, junctions as BED, and a row for each transcript."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Self, TextIO

import numpy as np
from numpy.typing import NDArray

from spliceweave.annotation.library import LibraryFeature
from spliceweave.annotation.models import GENE_PREFIX, Annotation
from spliceweave.core.arrays import Int64s, Records
from spliceweave.core.bases import Codes, decode, reverse_complement
from spliceweave.core.sequences import Sequences, offsets_of, ranges
from spliceweave.formats import gff3
from spliceweave.formats.name_columns import name_column
from spliceweave.formats.names import cell, contig_column
from spliceweave.formats.strings import Column, Strings, either, fill, formatted, join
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
_BATCH = 10_000
_FATES = Strings.of(
    f"unplaced\t{REASONS[each]}" if each in REASONS else "placed\t" for each in Status
)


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


def identities(records: Records) -> Strings:
    """Write the percentage of each alignment's columns that match."""
    columns = np.maximum(records["matches"] + records["edits"], 1)
    return formatted(100.0 * records["matches"] / columns, ".1f")


def strand_column(strands: NDArray[np.integer], words: Mapping[int, str]) -> Strings:
    """Write each strand as its word or sign."""
    return Strings.of(words[strand] for strand in (-1, 0, 1))[strands + 1]


def _batches(count: int) -> Iterator[slice]:
    return (slice(first, first + _BATCH) for first in range(0, count, _BATCH))


def write_genes(file: TextIO, rows: PlacedRows, transcripts: Sequences, genome: Sequences) -> None:
    """Write GFF3 with a gene for each locus and an mRNA for each alignment."""
    records = rows.placed.records
    used = np.unique(records["contig"]).tolist()
    file.write(gff3.gff3_header([genome.names[n] for n in used], genome.lengths[used].tolist()))
    order = np.lexsort((records["transcript"], records["start"], rows.genes))
    gene_ends = np.zeros(len(records), np.int64)
    np.maximum.at(gene_ends, rows.genes, records["end"])
    ranks = np.arange(len(order)) - rows.genes[order].searchsorted(rows.genes[order])
    for batch in _batches(len(order)):
        own, is_first = order[batch], ranks[batch] == 0
        some, genes = records[own], rows.genes[own]
        gene = join(GENE_PREFIX, genes + 1)
        columns: dict[str, Column] = {
            "head": join(name_column(genome.names, some["contig"], gff3.seqid), f"\t{gff3.SOURCE}"),
            "start": some["start"] + 1,
            "strand": strand_column(rows.strands[own], gff3.STRAND_SIGNS),
            "gene": gene,
            "mrna": join(gene, ".", ranks[batch] + 1),
        }
        gene_lines = fill(
            "{head}\tgene\t{start}\t{end}\t.\t{strand}\t.\tID={gene}\n",
            **columns,
            end=gene_ends[genes],
        )
        mrna_lines = fill(
            "{head}\tmRNA\t{start}\t{end}\t{score}\t{strand}\t.\t"
            "ID={mrna};Parent={gene};Name={name};identity={identity};q_value={q_value}\n",
            **columns,
            end=some["end"],
            score=some["score"],
            name=name_column(transcripts.names, some["transcript"], gff3.escape),
            identity=identities(some),
            q_value=formatted(some["q_value"], ".3g"),
        )
        before = fill("{head}\texon\t", **columns)
        after = fill("\t.\t{strand}\t.\tParent={mrna}\n", **columns)
        exon_lines = _exon_lines(rows, own, before, after)
        breaks = either(is_first & (genes > 0), "###\n", "")
        file.write(join(breaks, gene_lines.only(is_first), mrna_lines, exon_lines).text())


def _exon_lines(rows: PlacedRows, own: Int64s, before: Strings, after: Strings) -> Strings:
    """Return for each of these rows the spans of all its exons, each between its two strings."""
    firsts, stops = rows.exon_offsets[own], rows.exon_offsets[own + 1]
    owners, places = ranges(firsts, stops)
    starts, ends = rows.exons["start"][places] + 1, rows.exons["end"][places]
    return join(before[owners], starts, "\t", ends, after[owners]).grouped(
        offsets_of(stops - firsts)
    )


def write_junctions(file: TextIO, rows: PlacedRows, genome: Sequences) -> None:
    """Write BED6 with a line for each intron: its motif as the name, its support as the score."""
    introns = rows.placed.introns()
    contigs, strands = (rows.placed.records[key][introns["row"]] for key in ("contig", "strand"))
    keys = np.stack([contigs, introns["start"], introns["end"], strands])
    keys = keys[:, np.lexsort(keys[::-1])]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1).any(axis=0))
    supports, keys = np.diff(firsts, append=len(introns)).tolist(), keys[:, firsts].T.tolist()
    for (contig, start, end, strand), support in zip(keys, supports, strict=True):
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
    records, placed = placements.records, rows.placed.records
    primaries = np.flatnonzero(~records["supplementary"])
    primaries = primaries[np.argsort(records["transcript"][primaries])]
    placed_rows, lengths = np.cumsum(placements.placed) - 1, transcripts.lengths
    parts = np.bincount(placed["transcript"], minlength=len(transcripts))
    for batch in _batches(len(primaries)):
        some = records[primaries[batch]]
        numbers, is_placed = some["transcript"], some["status"] == Status.PLACED
        has_graph, own = some["cluster"] >= 0, placed_rows[primaries[batch][is_placed]]
        lines = fill(
            "{name}\t{length}\t{fate}\t{cluster}{alignment}{blanks}\n",
            name=name_column(transcripts.names, numbers, cell),
            length=lengths[numbers],
            fate=_FATES[some["status"]],
            cluster=name_column(cluster_names, some["cluster"][has_graph], cell).spread(has_graph),
            alignment=_alignment_cells(rows, own, genome, lengths, parts).spread(is_placed),
            blanks=either(is_placed, "", "\t" * (len(SUMMARY_COLUMNS) - 5)),
        )
        file.write(lines.text())


def _alignment_cells(
    rows: PlacedRows, own: Int64s, genome: Sequences, lengths: Int64s, parts: Int64s
) -> Strings:
    """Return the summary's cells from `gene` on, each after a tab."""
    some = rows.placed.records[own]
    cells = (
        join(GENE_PREFIX, rows.genes[own] + 1),
        name_column(genome.names, some["contig"], cell),
        some["start"] + 1,
        some["end"],
        strand_column(rows.strands[own], STRAND_WORDS),
        rows.exon_offsets[own + 1] - rows.exon_offsets[own],
        identities(some),
        formatted(100 * (1 - rows.clips[:, own].sum(axis=0) / lengths[some["transcript"]]), ".1f"),
        some["score"],
        some["mapq"],
        formatted(some["q_value"], ".3g"),
        parts[some["transcript"]],
        either(some["primed"], "yes", "no"),
    )
    return join(*(part for column in cells for part in ("\t", column)))
