"""An annotation as its users get it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from spliceweave.annotation.coding import translate
from spliceweave.annotation.evidence import Strands, spell
from spliceweave.core.annotation import Isoform
from spliceweave.core.arrays import Floats, Int64s
from spliceweave.core.bases import decode, plain
from spliceweave.core.sequences import Sequences

if TYPE_CHECKING:
    from pandas import DataFrame

GENE_PREFIX = "gene"


def gene_name(number: int) -> str:
    """Return the name that every output gives a gene."""
    return f"{GENE_PREFIX}{number + 1}"


class GeneModel(NamedTuple):
    """An isoform, with what is known of it.

    Attributes:
        isoform: Its name, gene, exons and coding sequence.
        reads: Its share of the reads.
        full_length: The reads that have all of its introns.
        confidence: The estimated probability that its exons are joined as in a true RNA.
        proven_start: Whether the reads show that the RNA starts here.
        proven_end: Whether they show that it ends here.
        has_start: Whether its coding sequence has a start codon.
        has_stop: Whether that has a stop codon.
        phase: The coding bases before the first whole codon.
        novelty: `known`, `new_isoform` or `new_gene`, if there was an annotation to compare with.
        reference: The known transcript, or for a new isoform the known gene.
        frameshifts: With `inner_stops`, those that the genome has against the frame of another
            species' transcript. The coding sequence is then the longest part between them.
        inferred: The coding bases at the 5′ and the 3′ end to which no such transcript aligns.
        is_paralog: Whether only transcripts that fit better elsewhere align here.
    """

    isoform: Isoform
    reads: float = 0.0
    full_length: int = 0
    confidence: float = 1.0
    proven_start: bool = False
    proven_end: bool = False
    has_start: bool = False
    has_stop: bool = False
    phase: int = 0
    novelty: str = ""
    reference: str = ""
    frameshifts: int = 0
    inner_stops: int = 0
    inferred: tuple[int, int] = (0, 0)
    is_paralog: bool = False

    @property
    def orf(self) -> str:
        """`complete`, `5prime_partial`, `3prime_partial`, `internal`, or `none` if non-coding."""
        kinds = ("internal", "5prime_partial"), ("3prime_partial", "complete")
        return kinds[self.has_start][self.has_stop] if self.isoform.coding else "none"


@dataclass(frozen=True, eq=False)
class Annotation:
    """The isoforms of some samples: gene by gene along the genome, and each gene's best first.

    Attributes:
        counts: The reads of each model in each sample.
        row_genes: The gene of each placed row, from 0. Some genes have too little for any model.
        row_strands: That gene's strand.
        row_models: The model that each placed row most likely comes from, or -1 if it fits none.
    """

    models: list[GeneModel]
    counts: Floats
    row_genes: Int64s
    row_strands: Strands
    row_models: Int64s
    genetic_code: int = 1

    def describe(self) -> str:
        """Sum the annotation up, for the log."""
        genes = len({model.isoform.gene for model in self.models})
        complete = sum(model.orf == "complete" for model in self.models)
        return f"{genes:,} genes, {len(self.models):,} isoforms, {complete:,} complete proteins"

    def rnas(self, genome: Sequences) -> dict[str, str]:
        """Spell each isoform from the genome."""
        contigs = dict(genome.items())
        return {
            each.name: decode(spell(contigs[each.contig], each.exons, each.strand)).upper()
            for each in (model.isoform for model in self.models)
        }

    def proteins(self, genome: Sequences) -> dict[str, str]:
        """Translate each coding sequence, without its stop."""
        contigs, proteins = dict(genome.items()), {}
        for model in self.models:
            name, contig, strand, _, coding, _ = model.isoform
            if coding:
                codes = plain(spell(contigs[contig], coding, strand))[model.phase :]
                proteins[name] = translate(codes, self.genetic_code)
        return proteins

    def to_frame(self) -> "DataFrame":
        """Return a pandas data frame with a row for each isoform. Positions count from 0."""
        from pandas import DataFrame

        shape = "gene", "contig", "start", "end", "strand", "exons", "coding"
        facts = "orf", "phase", "reads", "full_length", "confidence", "proven_start", "proven_end"
        columns = {"isoform": [model.isoform.name for model in self.models]}
        columns |= {key: [getattr(model.isoform, key) for model in self.models] for key in shape}
        for key in (
            *facts,
            "novelty",
            "reference",
            "frameshifts",
            "inner_stops",
            "inferred",
            "is_paralog",
        ):
            columns[key] = [getattr(model, key) for model in self.models]
        return DataFrame(columns)

    @classmethod
    def empty(cls, samples: int, genetic_code: int) -> "Annotation":
        """Return what samples without any alignment show."""
        rows = np.empty(0, np.int64)
        return cls([], np.empty((0, samples)), rows, np.empty(0, np.int8), rows, genetic_code)
