"""Scores restated as losses: how far each column of an alignment falls short of a perfect match."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.bases import Codes, N
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Scoring

DEFAULT_SCORING = Scoring.simple(match=1, mismatch=4, gap_open=6, gap_extend=1)


class Losses(NamedTuple):
    """A read's score is the sum of `perfect` over its bases, less the losses of its alignment.

    Attributes:
        column: By graph base and read base. It is 0 for equal bases other than N, else positive.
        perfect: The score of a match, by read base. An inserted base loses this and `gap_extend`.
        mismatch: The least positive loss in `column`.
        inserted: The least loss of an inserted base.
        least_error: The least that any piece of a read loses unless it matches exactly. An
            insertion may spoil two pieces, so each is charged half of its opening.
    """

    column: NDArray[np.int64]
    perfect: NDArray[np.int64]
    gap_open: int
    gap_extend: int
    mismatch: int
    inserted: int
    least_error: int


class BoundedRead(NamedTuple):
    """One strand of a read, or a piece of it, with the most that its alignment may lose."""

    bases: Codes
    costs: Losses
    limit: int


def losses_of(scoring: Scoring) -> Losses:
    """Restate scores, which are rounded to whole numbers."""
    table = scoring.table()[: N + 1, : N + 1].astype(np.int64)
    perfect = np.append(table.diagonal()[:N], table.diagonal()[:N].min())
    column = perfect - table
    wrong = np.append(column[~np.eye(N + 1, dtype=bool)], column[N, N])
    gap_open, gap_extend = round(scoring.gap_open), round(scoring.gap_extend)
    if wrong.min() <= 0 or perfect.min() < 0 or gap_open < 0 or gap_extend <= 0 or scoring.long_gap:
        raise SpliceweaveError(
            "reads cannot be mapped with these scores",
            "A match must outscore every mismatch, and each base of a gap must cost the same.",
        )
    mismatch, inserted = int(wrong.min()), int(perfect.min()) + gap_extend
    least = min(mismatch, gap_open + gap_extend, gap_open // 2 + inserted)
    return Losses(column, perfect, gap_open, gap_extend, mismatch, inserted, least)
