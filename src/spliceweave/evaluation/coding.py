"""How well predicted genes cover the true coding bases."""

import math
from collections.abc import Iterable
from dataclasses import astuple, dataclass

import numpy as np

from spliceweave.core.annotation import Span


@dataclass(frozen=True)
class CodingCounts:
    """Bases, by whether they are called coding and whether that is true. Counts add with `+`."""

    tp: int = 0
    fp: int = 0
    tn: int = 0
    fn: int = 0

    def __add__(self, other: "CodingCounts") -> "CodingCounts":
        return CodingCounts(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def correlation(self) -> float:
        """The correlation coefficient, CC. It is NaN if either side has only one kind of base."""
        tp, fp, tn, fn = astuple(self)
        spread = math.sqrt((tp + fp) * (tn + fn) * (tp + fn) * (tn + fp))
        return (tp * tn - fp * fn) / spread if spread else math.nan


def count_coding(length: int, predicted: Iterable[Span], true: Iterable[Span]) -> CodingCounts:
    """Compare two sets of coding exons on one sequence, whatever their strands."""
    kinds = np.zeros(length, np.uint8)
    for flag, spans in ((1, predicted), (2, true)):
        for start, end in spans:
            kinds[start:end] |= flag
    tn, fp, fn, tp = np.bincount(kinds, minlength=4).tolist()
    return CodingCounts(tp, fp, tn, fn)
