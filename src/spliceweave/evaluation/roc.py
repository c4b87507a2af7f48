"""ROC curves, and their area up to n false positives (Gribskov and Robinson 1996)."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from pandas import DataFrame


class RocCurve(NamedTuple):
    """The total `true` and `false` weight that scores at least each of the `thresholds`.

    The thresholds fall from infinity, so every curve starts at the origin.
    """

    thresholds: NDArray[np.float64]
    true: NDArray[np.float64]
    false: NDArray[np.float64]

    def up_to(self, n: float) -> "RocCurve":
        """End the curve at exactly `n` false positives: cut it there, or continue it level."""
        kept = int(np.searchsorted(self.false, n, side="right"))
        around = slice(kept - 1, kept + 1)
        return RocCurve(
            np.append(self.thresholds[:kept], self.thresholds[around][-1]),
            np.append(self.true[:kept], np.interp(n, self.false[around], self.true[around])),
            np.append(self.false[:kept], n),
        )

    def to_frame(self) -> "DataFrame":
        """Return a pandas data frame with a row for each point."""
        from pandas import DataFrame

        return DataFrame({"threshold": self.thresholds, "true": self.true, "false": self.false})


def roc_curve(scores: ArrayLike, true: ArrayLike, false: ArrayLike) -> RocCurve:
    """Trace the curve of items that each have a score, a true weight and a false weight.

    An alignment's weights might be its right and wrong columns. Equal scores make one step.
    """
    negated, steps = np.unique(-np.asarray(scores, np.float64), return_inverse=True)

    def totals(weights: ArrayLike) -> NDArray[np.float64]:
        per_step = np.bincount(steps, np.asarray(weights, np.float64), len(negated))
        return np.append(0.0, np.cumsum(per_step))

    return RocCurve(np.append(np.inf, -negated), totals(true), totals(false))


def roc_n(curve: RocCurve, n: float, height: float | None = None) -> float:
    """Return the share of a box, `n` false positives wide, that lies under the curve.

    Args:
        curve: Its points are joined by straight lines.
        n: The width of the box. With 0, the result is the share found before any false positive.
        height: The height of the box: all that there is to find, by default the curve's top.
            Values can be compared only if they share it.
    """
    height = float(curve.true.max()) if height is None else height
    if height <= 0:
        return 0.0
    cut = curve.up_to(n)
    return float((np.trapezoid(cut.true, cut.false) / n if n else cut.true[-1]) / height)


def comparable_roc_n(curves: Sequence[RocCurve], n: float) -> list[float]:
    """Return each curve's ROC_n in one box, as high as the highest of them."""
    height = max((float(curve.true.max()) for curve in curves), default=0.0)
    return [roc_n(curve, n, height) for curve in curves]
