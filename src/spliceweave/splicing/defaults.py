"""The scores to use when none are learned or given."""

from dataclasses import replace

from spliceweave.core.scoring import IntronScoring, LengthPiece, MotifCosts, Scoring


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
