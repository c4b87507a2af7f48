"""What every gene model returns."""

from typing import NamedTuple

from spliceweave.core.annotation import Span


class Structure(NamedTuple):
    """A gene in two sequences that run the same way.

    Attributes:
        score: In the model's own units.
        exons: The coding exons in each, from the start codon to the stop codon, both included.
        reverse: Whether it lies on the other strand of both. Exons then count along that strand.
    """

    score: float
    exons: tuple[tuple[Span, ...], tuple[Span, ...]]
    reverse: bool = False
