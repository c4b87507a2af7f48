"""False discovery rates by target-decoy competition.

Each transcript's best alignment competes with the best alignment of its decoy, the same bases
read backwards. A transcript with no home in the genome is as likely to lose as to win, so the
decoys that win above a score estimate the false alignments that win above it. A transcript with
a home does not lose, so its decoy counts for nothing, however well it scores.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spliceweave.evaluation.roc import RocCurve, roc_curve
from spliceweave.splicing.placements import Placements, Status

# Chance scores thin out by a factor e in about 1 / ln(search space) of their typical value.
# A tenth is slower than that for any genome, and so errs on the safe side.
_CHANCE_DECAY = 0.1


def competition(placements: Placements, weights: ArrayLike = 1.0) -> RocCurve:
    """Count the wins of alignments (`true`) and of decoys (`false`) down to each score.

    A tie goes to the decoy. `weights` gives each row's worth, whichever side wins.
    """
    records = placements.records
    best = np.maximum(placements.evidence, records["decoy"])
    entered = ~records["supplementary"] & (best > 0)
    won = (placements.evidence > records["decoy"])[entered]
    worth = np.broadcast_to(weights, len(records))[entered]
    return roc_curve(best[entered], worth * won, worth * ~won)


def decoy_curve(placements: Placements, weights: ArrayLike = 1.0) -> RocCurve:
    """Estimate the ROC curve without truth: the true wins are all wins less the decoys' wins.

    Among chance scores that difference only wanders, so the curve keeps its highest value.
    """
    wins = competition(placements, weights)
    return wins._replace(true=np.maximum.accumulate(wins.true - wins.false))


def q_values(placements: Placements) -> NDArray[np.float64]:
    """Return, for each row, the lowest false discovery rate at which it would be accepted.

    The rate above a score is (decoy wins + 1) / wins. The 1 stands for the decoy that a finite
    sample just missed. It fades beyond the reach of chance, or else no run of fewer than 100
    transcripts could keep any at a rate of 1%.
    """
    records, wins = placements.records, competition(placements)
    false = wins.false + _missed_decoy(placements, wins.thresholds)
    rates = np.where(wins.true > 0, false / np.maximum(wins.true, 1), 1.0)
    lowest = np.minimum.accumulate(np.minimum(rates, 1.0)[::-1])[::-1]
    # The further part of a chimera did not compete, and may score between or below the steps.
    steps = np.searchsorted(-wins.thresholds, -placements.evidence.astype(np.float64))
    found = lowest[np.minimum(steps, len(lowest) - 1)]
    return np.where(placements.evidence > np.maximum(records["decoy"], 0), found, 1.0)


def _missed_decoy(placements: Placements, scores: NDArray[np.float64]) -> NDArray[np.float64]:
    """Extrapolate how many decoys would reach each score, up to one."""
    decoys = placements.records["decoy"][~placements.records["supplementary"]]
    decoys = decoys[decoys > 0]
    if not len(decoys):
        return np.zeros(len(scores))
    excess = scores / np.median(decoys) - 1
    return np.exp(np.minimum(np.log(len(decoys)) - excess / _CHANCE_DECAY, 0))


def control_fdr(placements: Placements, fdr: float) -> Placements:
    """Fill in the q-values, and reject what loses to its decoy or has a q-value above `fdr`.

    Pass all transcripts of a run at once. A chimera's further parts are dropped if they or
    their transcript are rejected.
    """
    records = placements.records.copy()
    records["q_value"] = q = q_values(placements)
    status = records["status"]
    status[status == Status.ABOVE_FDR] = Status.PLACED  # An earlier setting has no say.
    status[(status == Status.PLACED) & (records["decoy"] >= placements.evidence)] = (
        Status.DECOY_WINS
    )
    status[(status == Status.PLACED) & (q > fdr)] = Status.ABOVE_FDR
    judged, primary = Placements(records, placements.cigars), ~records["supplementary"]
    has_primary = np.isin(records["transcript"], records["transcript"][primary & judged.placed])
    return judged.take(primary | (np.isin(status, (Status.PLACED, Status.SECONDARY)) & has_primary))


def stated_fdr(placements: Placements) -> float:
    """Return the share of the placed transcripts that is expected to be false."""
    accepted = placements.placed & ~placements.records["supplementary"]
    return float(placements.records["q_value"][accepted].max(initial=0.0))
