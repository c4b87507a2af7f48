"""Poly-A tails. Seen from a read's end inwards, a tail is a run of T on either strand."""

from typing import NamedTuple

from spliceweave.core.bases import MASKED, Codes, N, T
from spliceweave.core.jit import inner

# A run scores 1 for each T, less these costs. So it may be up to a fifth errors.
_WRONG_BASE, _UNKNOWN_BASE = 4, 1
_DROP = 20
# Once a run is a tail, its inner edge is drawn generously. Bases of a tail that are left on could
# pass for an exon, while the genome gives back any that are cut off wrongly.
_WRONG_BASE_AT_EDGE = 2

TAIL_SCORE = 8  # Makes a tail of a run at the very end.
SURE_TAIL_SCORE = 12  # Makes one of a run further in.


class EndView(NamedTuple):
    """`length` bases from `codes[first]` on, in steps of 1 or -1, such that a tail reads as T.

    So a view that leads out of a cDNA is complemented going right, and one into it going left.
    """

    codes: Codes
    first: int
    step: int
    length: int
    outwards: bool


@inner
def base_of(view: EndView, at: int) -> int:
    """Return a base of a view, as a code from 0 to `N`."""
    code = view.codes[view.first + view.step * at] % MASKED
    if code >= N:
        return N
    return T - code if view.outwards == (view.step > 0) else code


@inner
def find_run(view: EndView, first: int, last: int, least: int) -> int:
    """Return where a run that scores `least` starts, from `first` up to `last`, or else -1."""
    start, score = first, 0
    for at in range(first, view.length):
        base = base_of(view, at)
        score += 1 if base == T else -_WRONG_BASE if base < N else -_UNKNOWN_BASE
        if score >= least:
            return start
        if score <= 0:
            start, score = at + 1, 0
            if start > last:
                break
    return -1


@inner
def measure_run(view: EndView, start: int, least: int) -> int:
    """Return the length of the run from `start` on, or 0 if it does not score `least`."""
    end, score = _best_end(view, start, _WRONG_BASE)
    return _best_end(view, end, _WRONG_BASE_AT_EDGE)[0] - start if score >= least else 0


@inner
def _best_end(view: EndView, start: int, wrong: int) -> tuple[int, int]:
    score, best, end = 0, 0, start
    for at in range(start, view.length):
        base = base_of(view, at)
        score += 1 if base == T else -wrong if base < N else -_UNKNOWN_BASE
        if score > best:
            best, end = score, at + 1
        elif score < best - _DROP:
            break
    return end, best
