"""Finding the gene that two homologous sequences share."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spliceweave.core.annotation import Isoform, Span
from spliceweave.core.bases import Codes, reverse_complement
from spliceweave.core.checks import (
    check_count,
    check_number,
    check_type,
)
from spliceweave.core.errors import SpliceweaveError
from spliceweave.genefinding import logodds, pedersen
from spliceweave.genefinding.codons import translate
from spliceweave.genefinding.guide import runs_the_other_way
from spliceweave.genefinding.structure import Structure
from spliceweave.pairwise.align import plain_codes

LARGEST_PENALTY = 1000


@dataclass(frozen=True)
class LogOddsModel:
    """The default gene model.

    Attributes:
        min_intron: The fewest bases in an intron.
        min_score: The bits that a gene must score above DNA that is merely conserved.
    """

    min_intron: int = 40
    min_score: float = 10.0

    def __post_init__(self) -> None:
        check_count(self.min_intron, "min_intron", 4)
        check_number(self.min_score, "min_score")


@dataclass(frozen=True)
class PedersenModel:
    """Pedersen's (2004) basic or extended model. The defaults are his best penalties.

    Attributes:
        extended: Whether to track codons.
        gap: The penalty for each base of a gap, his -λ.
        intron: The penalty for each end of an intron, his -γ. None is 36, or 120 if extended.
    """

    extended: bool = False
    gap: int = 12
    intron: int | None = None

    def __post_init__(self) -> None:
        for penalty in (self.gap, self.intron or 0):
            if penalty not in range(LARGEST_PENALTY + 1):
                remedy = f"Give a whole number from 0 to {LARGEST_PENALTY}."
                raise SpliceweaveError(f"a penalty is {penalty}", remedy)


class FoundGene(NamedTuple):
    """A gene in one sequence.

    Attributes:
        strand: 1 or -1.
        exons: Its coding exons, with the stop codon, from left to right on the sequence as given.
        protein: Their translation, without the stop.
    """

    strand: int
    exons: tuple[Span, ...]
    protein: str

    def as_isoform(self, name: str, contig: str) -> Isoform:
        """Return the gene as an annotation."""
        return Isoform(name, contig, self.strand, self.exons, self.exons)


class GenePair(NamedTuple):
    """A gene in each of two sequences, and their score: in bits, or in Pedersen's units."""

    first: FoundGene
    second: FoundGene
    score: float


def find_genes(
    first: str | Codes,
    second: str | Codes,
    model: LogOddsModel | PedersenModel | None = None,
    both_strands: bool = True,
) -> GenePair | None:
    """Find the best gene that two sequences share, or return None. Case is ignored.

    Args:
        first: Letters or base codes.
        second: The same, from another species.
        model: By default, `LogOddsModel()`.
        both_strands: If false, the gene must lie on the given strand of each.
    """
    model = model or LogOddsModel()
    if not isinstance(model, PedersenModel):
        check_type(model, LogOddsModel, "model", "Give a LogOddsModel or a PedersenModel.")
    first, second = plain_codes(first, "first"), plain_codes(second, "second")
    turned = both_strands and runs_the_other_way(first, second)
    if turned:
        second = reverse_complement(second)
    if isinstance(model, PedersenModel):
        found = _by_pedersen(first, second, model, both_strands)
    else:
        found = logodds.find_structure(
            first, second, both_strands, model.min_intron, model.min_score
        )
    if found is None:
        return None
    if found.reverse:
        first, second = reverse_complement(first), reverse_complement(second)
    return GenePair(
        _as_given(first, found.exons[0], found.reverse),
        _as_given(second, found.exons[1], found.reverse != turned),
        found.score,
    )


def _by_pedersen(
    first: Codes, second: Codes, model: PedersenModel, both_strands: bool
) -> Structure | None:
    intron = (120 if model.extended else 36) if model.intron is None else model.intron
    settings = model.extended, model.gap, intron
    found = pedersen.find_structure(first, second, *settings)
    if both_strands:
        first, second = reverse_complement(first), reverse_complement(second)
        other = pedersen.find_structure(first, second, *settings)
        if other and (found is None or other.score > found.score):
            return other._replace(reverse=True)
    return found


def _as_given(strand: Codes, exons: tuple[Span, ...], reverse: bool) -> FoundGene:
    protein = translate(np.concatenate([strand[start:end] for start, end in exons])[:-3])
    if reverse:
        exons = tuple((len(strand) - end, len(strand) - start) for start, end in exons[::-1])
    return FoundGene(-1 if reverse else 1, exons, protein)
