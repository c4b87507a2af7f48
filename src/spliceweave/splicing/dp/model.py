"""A `Scoring` in the form that the spliced kernels read.

Deletions and introns are both *jumps*: moves along the genome that use no query base. A jump of
kind k from `start` to `end` scores

    site(start) + site(end) - cost[k] - (ramp[k](end) - ramp[k](start))

where `ramp[k](p) = floor(slope[k] * p)`. Each end thus contributes alone, and one running maximum
per kind finds the best start. Kind 0 is the deletion. Each length piece of the GT-AG and GC-AG
introns is a kind, as are AT-AC and the intron without signals.
"""

import math
from typing import NamedTuple

import numpy as np

from spliceweave.core.arrays import Int32s, Int64s, Records
from spliceweave.core.bases import MASKED, Codes, N, T, encode, reverse_complement
from spliceweave.core.jit import inner
from spliceweave.core.scoring import ACCEPTOR_SPAN, DONOR_SPAN, IntronScoring, Scoring

IMPOSSIBLE = -(1 << 29)  # Three of these still add up inside 32 bits.

# The families of sites that a jump may join.
ANYWHERE, MAJOR, MINOR = range(3)
START, END = range(2)
# The direction of a gene: along the strand that is aligned to, or against it.
SENSE, ANTISENSE = range(2)

JUMP = np.dtype([("family", "i8"), ("shortest", "i8"), ("cost", "i8"), ("slope", "f8")])
_REACH = max(*DONOR_SPAN, *ACCEPTOR_SPAN)


class Strand(NamedTuple):
    """One strand of a contig. Positions count along that strand."""

    codes: Codes
    reverse: bool


class Model(NamedTuple):
    """The integer scores for genes of one direction.

    Attributes:
        table: `[genome base, query base]`, N included.
        insertions: Rows of `(open, extend)`: the short gap, and the long one if there is one.
        jumps: A `JUMP` for each kind.
        motifs: `[START or END, family, 5 * first base + second base]`, for the two bases of the
            jump that lie next to the site.
        signals: `[START or END, place, base]`, with the site in the middle of the places.
        spans: `[START or END]` gives the first place that counts and the one after the last.
    """

    table: Int32s
    insertions: Int64s
    jumps: Records
    motifs: Int32s
    signals: Int32s
    spans: Int64s


def build_model(scoring: Scoring, direction: int, min_intron: int = 1) -> Model:
    """Round the scores and lay them out for genes of one direction."""
    gaps = [(scoring.gap_open, scoring.gap_extend), *filter(None, [scoring.long_gap])]
    insertions = np.rint(gaps).astype(np.int64)
    jumps = [(ANYWHERE, 1, *insertions[0])]
    motifs = np.full((2, 3, 5, 5), IMPOSSIBLE, np.int32)
    motifs[:, ANYWHERE] = 0
    signals = np.zeros((2, 2 * _REACH, 5), np.int32)
    if introns := scoring.introns:
        jumps += _intron_jumps(introns, min_intron)
        for side, family, bases, cost in (
            (START, MAJOR, "GT", introns.motifs.gt_ag),
            (START, MAJOR, "GC", introns.motifs.gc_ag),
            (END, MAJOR, "AG", 0),
            (START, MINOR, "AT", 0),
            (END, MINOR, "AC", 0),
        ):
            pair = encode(bases) if direction == SENSE else reverse_complement(encode(bases))
            motifs[side ^ direction, family, pair[0], pair[1]] = -round(cost)
        donor = slice(_REACH - DONOR_SPAN[0], _REACH + DONOR_SPAN[1])
        acceptor = slice(_REACH - ACCEPTOR_SPAN[1], _REACH + ACCEPTOR_SPAN[0])
        signals[START, donor, :N] = np.rint(introns.donor)
        signals[END, acceptor, :N] = np.rint(introns.acceptor)
        if direction == ANTISENSE:
            signals[:, :, :N] = signals[::-1, ::-1, T::-1].copy()
    table = np.ascontiguousarray(scoring.table()[: N + 1, : N + 1])
    used = [np.flatnonzero(signal.any(axis=1)) for signal in signals]
    spans = np.array([(places[0], places[-1] + 1) if len(places) else (0, 0) for places in used])
    return Model(table, insertions, np.array(jumps, JUMP), motifs.reshape(2, 3, 25), signals, spans)


def _intron_jumps(introns: IntronScoring, min_intron: int) -> list[tuple[int, int, int, float]]:
    kinds = [(MAJOR, piece, 0.0) for piece in introns.lengths]
    if introns.motifs.at_ac < introns.motifs.other:
        kinds.append((MINOR, introns.lengths[-1], introns.motifs.at_ac))
    kinds.append((ANYWHERE, introns.lengths[-1], introns.motifs.other))
    return [
        (family, max(shortest, min_intron), round(extra + cost - shortest * slope), slope)
        for family, (shortest, cost, slope), extra in kinds
    ]


def one_bit(scoring: Scoring) -> float:
    """Return the score that stands for one bit of evidence against uniform random DNA."""
    low, high = 1e-3 * scoring.matrix.max(), 1e3 * scoring.matrix.max()
    for _ in range(50):  # Bisect for the scale at which the scores are log odds.
        bit = math.sqrt(low * high)
        too_small = np.exp2(np.minimum(scoring.matrix / bit, 99)).mean() > 1
        low, high = (bit, high) if too_small else (low, bit)
    return float(low)


@inner
def base_at(strand: Strand, position: int) -> int:
    """Read a base as 0 to 4. Beyond the contig there is only N."""
    if not 0 <= position < len(strand.codes):
        return N
    at = len(strand.codes) - 1 - position if strand.reverse else position
    base = strand.codes[np.uint64(at)] & (MASKED - 1)
    return N if base >= N else T - base if strand.reverse else base


@inner
def signal_at(model: Model, strand: Strand, side: int, position: int) -> int:
    """Score the bases around a GT-AG or GC-AG site."""
    score = 0
    for place in range(model.spans[side, 0], model.spans[side, 1]):
        score += model.signals[side, place, base_at(strand, position - _REACH + place)]
    return score


@inner
def score_intron(model: Model, strand: Strand, start: int, end: int) -> tuple[int, int]:
    """Return an intron's score, and the family of the kind of jump that gives it."""
    first = 5 * base_at(strand, start) + base_at(strand, start + 1)
    last = 5 * base_at(strand, end - 2) + base_at(strand, end - 1)
    signals = signal_at(model, strand, START, start) + signal_at(model, strand, END, end)
    best, family = IMPOSSIBLE, ANYWHERE
    for kind in range(1, len(model.jumps)):
        jump = model.jumps[kind]
        score = model.motifs[START, jump.family, first] + model.motifs[END, jump.family, last]
        score += signals * (jump.family == MAJOR) - jump.cost
        score -= int(jump.slope * end) - int(jump.slope * start)
        if end - start >= jump.shortest and score > best:
            best, family = score, jump.family
    return best, family


@inner
def gap_cost(model: Model, length: int) -> int:
    """Price an insertion or a deletion."""
    short, long = model.insertions[0], model.insertions[-1]
    return min(short[0] + short[1] * length, long[0] + long[1] * length) if length else 0
