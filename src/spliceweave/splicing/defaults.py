"""The scores to use when none are learned or given."""

import math
from dataclasses import replace

import numpy as np

from spliceweave.core.arrays import Floats
from spliceweave.core.scoring import GapCost, IntronScoring, LengthPiece, MotifCosts, Scoring
from spliceweave.splicing.dp.model import one_bit

# Spliced scores are log odds in bits until they are scaled for use. These priors are round
# figures that hold across animals, plants and fungi.
MOTIF_SHARES = np.array([0.99, 0.008, 0.001, 0.001])  # GT-AG, GC-AG, AT-AC, any other.
SHORTEST_INTRON = 20
LENGTH_SHARES = np.array([0.4, 0.4, 0.2])  # Of short, middling and long introns.
LENGTH_MEANS = np.array([120.0, 1500.0, 20_000.0])
LONG_GAP_BITS = GapCost(20.0, 0.1)  # An exon that the assembly lacks.
# An intron starts after one base in 250, and short exons are a further 16 times rarer than that
# rate implies. Only they are ever in doubt, so they set the price.
_INTRON_BITS = 12.0

# Percentages of A, C, G and T in the consensus MAG|GTRAGT and Y…YNYAG|G. `_ANY` stands where the
# motif scores, and where nothing is known.
_ANY = (25, 25, 25, 25)
_DONOR = [
    *[(35, 30, 20, 15), (55, 15, 15, 15), (12, 8, 68, 12), _ANY, _ANY],
    *[(55, 5, 35, 5), (65, 12, 10, 13), (9, 7, 76, 8), (15, 15, 15, 55)],
]
_ACCEPTOR = [*[_ANY] * 6, *[(17, 25, 13, 45)] * 10, _ANY, (7, 64, 2, 27), _ANY, _ANY, _ANY]


def classic_scoring(
    match: float = 1,
    mismatch: float = 1,
    gap_open: float = 2,
    gap_extend: float = 1,
    splice: float = 20,
    intron: float = 40,
    min_intron: int = 4,
) -> Scoring:
    """Return Ølberg's scores: an intron costs `splice` if it is GT-AG, and `intron` otherwise."""
    motifs = MotifCosts(splice, intron, intron, intron)
    introns = IntronScoring(motifs, (LengthPiece(min_intron, 0),))
    return replace(Scoring.simple(match, mismatch, gap_open, gap_extend), introns=introns)


def motif_costs(shares: Floats) -> MotifCosts:
    """Return the cost in bits of an intron with each motif, given the share that has it."""
    by_chance = np.array([1 / 256, 1 / 256, 1 / 256, 1])
    return MotifCosts(*(_INTRON_BITS - np.log2(shares / by_chance)).tolist())


def length_piece(share: float, shortest: int, mean_excess: float) -> LengthPiece:
    """Price in bits a share of introns whose lengths beyond `shortest` are geometric."""
    return LengthPiece(shortest, math.log2(mean_excess / share), math.log2(math.e) / mean_excess)


def default_introns() -> IntronScoring:
    """Return intron scores, in bits, for an organism of which nothing is known."""
    lengths = tuple(map(length_piece, LENGTH_SHARES, [SHORTEST_INTRON] * 3, LENGTH_MEANS))
    donor, acceptor = (np.log2(np.array(signal) / 25) for signal in (_DONOR, _ACCEPTOR))
    return IntronScoring(motif_costs(MOTIF_SHARES), lengths, donor, acceptor)


def default_scoring() -> Scoring:
    """Return generic spliced scores, for 90% identity, scaled to a best match of 100."""
    match, transition, transversion = 0.9, 0.05, 0.025
    row = np.array([match, transversion, transition, transversion])
    matrix = np.log2(4 * np.array([np.roll(row, base) for base in range(4)]))
    return Scoring(matrix, 6.5, 1.0, -0.5, LONG_GAP_BITS, default_introns()).normalised()


def with_introns_from(scoring: Scoring, min_intron: int) -> Scoring:
    """Let the length classes that start at the usual floor start lower, as ciliates need."""
    if not scoring.introns or min_intron >= SHORTEST_INTRON:
        return scoring
    lengths = tuple(
        piece._replace(shortest=min_intron) if piece.shortest == SHORTEST_INTRON else piece
        for piece in scoring.introns.lengths
    )
    return replace(scoring, introns=replace(scoring.introns, lengths=lengths))


def for_splicing(scoring: Scoring) -> Scoring:
    """Give scores that know no introns, such as LASTZ's, the default ones at their own scale."""
    if scoring.introns:
        return scoring
    bit = one_bit(scoring := scoring.normalised())
    long_gap = GapCost(*(cost * bit for cost in LONG_GAP_BITS))
    return replace(scoring, long_gap=long_gap, introns=default_introns().scaled(bit))


def usable_scoring(scoring: Scoring, min_intron: int) -> Scoring:
    """Return any scores as the spliced aligner uses them."""
    return with_introns_from(for_splicing(scoring), min_intron)
