"""The stages of the annotation, in order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from spliceweave.annotation.assembly import Assembler, Path
from spliceweave.annotation.coding import CodingModel, amino_acids
from spliceweave.annotation.counts import Fits
from spliceweave.annotation.evidence import Evidence, Line, best_of_each
from spliceweave.annotation.genes import GeneFinder, group_isoforms, group_leftovers
from spliceweave.annotation.models import Annotation, GeneModel, gene_name
from spliceweave.annotation.orfs import find_spacer, with_orf
from spliceweave.annotation.pieces import Piece, Pieces, collapse
from spliceweave.annotation.scraps import doubt_scraps, doubt_shadows
from spliceweave.annotation.selection import Selector
from spliceweave.annotation.strands import learn_coding, settle_strands
from spliceweave.core.annotation import Isoform
from spliceweave.core.arrays import Int64s
from spliceweave.core.checks import check_number
from spliceweave.core.sequences import Sequences
from spliceweave.splicing.junction_table import Realigned

_PROOF = 0.95  # The probability from which an end is reported as proven.


@dataclass(frozen=True)
class AnnotationSettings:
    """How to annotate.

    Attributes:
        min_confidence: Isoforms below it are left out. Lower finds more, and more that is false.
        genetic_code: The number of NCBI's translation table.
        paralogs: Whether secondary alignments give gene models too.
    """

    min_confidence: float = 0.5
    genetic_code: int = 1
    paralogs: bool = False

    def __post_init__(self) -> None:
        check_number(self.min_confidence, "min_confidence", 0, 1)
        amino_acids(self.genetic_code)


def annotate(
    samples: Sequence[Realigned], genome: Sequences, settings: AnnotationSettings
) -> Annotation:
    """Build one annotation from the final alignments of one or more samples."""
    line = Line(genome)
    evidence = Evidence.of(samples, line)
    if not len(evidence.rows):
        return Annotation.empty(len(samples), settings.genetic_code)
    coding = learn_coding(evidence, line, settings.genetic_code)
    evidence = evidence.turned(settle_strands(evidence, line, coding), line)
    pieces = collapse(evidence, min(settings.min_confidence, 0.5))
    loci = _find_isoforms(pieces, line, coding, settings.min_confidence)
    genes, piece_genes = _find_genes(loci, int(pieces.of_rows.max()) + 1)
    row_genes, ranks = _along_the_genome(piece_genes[pieces.of_rows], evidence, line, len(genes))

    paths, fits = [path for gene in genes for path in gene], Fits()
    for path in paths:
        fits.add(path)
    by_sample = (pieces.of_rows[evidence.rows["sample"] == n] for n in range(len(samples)))
    shares = [fits.share(np.bincount(own, minlength=len(piece_genes))) for own in by_sample]
    counts = np.stack([each.reads for each in shares], axis=1)

    path_genes, totals = np.repeat(ranks, [len(gene) for gene in genes]), counts.sum(axis=1)
    order = np.lexsort((-totals.round(3), path_genes))
    serials = np.arange(len(order)) - path_genes[order].searchsorted(path_genes[order]) + 1
    models = [
        _model_of(paths[n], gene_name(path_genes[n]), serial, totals[n], line, coding)
        for n, serial in zip(order.tolist(), serials.tolist(), strict=True)
    ]
    fitted, isoforms = fits.pairs
    is_own = piece_genes[fitted] == np.repeat(range(len(genes)), list(map(len, genes)))[isoforms]
    best = best_of_each(fitted, is_own + sum(each.parts for each in shares) / (len(shares) + 1))
    piece_models = np.full(len(piece_genes), -1)
    piece_models[fitted[best]] = np.argsort(order)[isoforms[best]]
    rows = row_genes, evidence.rows["strand"].copy(), piece_models[pieces.of_rows]
    return Annotation(models, counts[order], *rows, settings.genetic_code)


def _find_isoforms(
    pieces: Pieces, line: Line, coding: CodingModel, least: float
) -> list[tuple[list[Piece], list[Path]]]:
    """Return the pieces of each locus, and its isoforms with the best first."""
    selector, loci = Selector(pieces.introns, pieces.redundancy, least), []
    spacer_of = partial(find_spacer, line=line, coding=coding)
    for locus in pieces.loci:
        sound = [piece for piece in locus if piece.is_sound]
        loci.append((locus, selector.select(Assembler(sound, spacer_of).paths())))
    paths = [path for _, own in loci for path in own]
    for path in paths:
        path.is_gene_like = bool(path.introns or coding.find_orf(line.spell(path.exons)))
    doubt_shadows(paths, line, pieces.depth, pieces.introns.odd_splicing)
    doubt_scraps(paths, line, pieces.introns.unspliced)
    return [(locus, [path for path in own if path.confidence >= least]) for locus, own in loci]


def _find_genes(
    loci: Iterable[tuple[list[Piece], list[Path]]], piece_count: int
) -> tuple[list[list[Path]], Int64s]:
    """Return the isoforms of each gene, which may be none, and the gene of each piece."""
    genes: list[list[Path]] = []
    piece_genes = np.empty(piece_count, np.int64)
    for pieces, paths in loci:
        own = group_isoforms(paths)
        homes: dict[Piece, tuple[float, int]] = {}
        for number, gene in enumerate(own):
            for path in gene:
                for piece in path.pieces:
                    claim = (piece.introns == path.introns) + path.reads / (1 + path.reads), number
                    homes[piece] = max(homes.get(piece, claim), claim)
        find_gene, leftovers = GeneFinder(own), []
        for piece in pieces:
            number = homes[piece][1] if piece in homes else find_gene(piece.exons)
            piece_genes[piece.number] = len(genes) + number
            if number < 0:
                leftovers.append(piece)
        genes += own
        for group in group_leftovers(leftovers):
            piece_genes[[piece.number for piece in group]] = len(genes)
            genes.append([])
    return genes, piece_genes


def _along_the_genome(
    row_genes: Int64s, evidence: Evidence, line: Line, gene_count: int
) -> tuple[Int64s, Int64s]:
    """Number the genes by their first read's place. Return each row's number, and each gene's."""
    strands = evidence.rows["strand"]
    tips = np.where(strands < 0, evidence.ends[evidence.lasts], evidence.starts[evidence.firsts])
    lefts = np.where(strands > 0, tips, np.abs(tips - 2 * line.length))
    places = np.full(gene_count, np.iinfo(np.int64).max)
    np.minimum.at(places, row_genes, lefts)
    ranks = np.argsort(np.argsort(places, kind="stable"))
    return ranks[row_genes], ranks


def _model_of(
    path: Path, gene: str, serial: int, reads: float, line: Line, coding: CodingModel
) -> GeneModel:
    contig, strand, exons = line.locate(path.exons)
    isoform = Isoform(f"{gene}.t{serial}", line.genome.names[contig], strand, exons, (), gene)
    full_length = sum(piece.reads for piece in path.pieces if piece.introns == path.introns)
    starts, ends = (bool(strand) and proof >= _PROOF for proof in path.proofs)
    model = GeneModel(isoform, float(reads), full_length, path.confidence, starts, ends)
    return with_orf(model, line.genome[contig], coding)
