"""The check of the scores and settings that a caller hands to the spliced aligner."""

from spliceweave.core.checks import (
    check_choice,
    check_count,
    check_number,
    check_rounded_scoring,
    check_score_range,
    check_scoring,
    check_type,
)
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.splicing.defaults import for_splicing
from spliceweave.splicing.settings import SplicingSettings


def check_spliced_options(
    transcripts: Sequences, scoring: Scoring | None, settings: SplicingSettings
) -> None:
    """Refuse scores and settings with which these transcripts cannot be aligned."""
    check_type(settings, SplicingSettings, "settings")
    check_count(settings.min_intron, "min_intron")
    check_count(settings.secondary, "secondary")
    check_number(settings.divergence, "divergence", 0, 1)
    for junction in settings.known_junctions:
        _, start, end, strand = junction
        check_count(start, f"the start of {junction}")
        check_count(end, f"the end of {junction}", start + 1)
        check_choice(strand, (1, -1, 0), f"the strand of {junction}")
    if scoring is not None:
        check_scoring(scoring)
        if scoring.matrix.max() <= 0:
            raise SpliceweaveError("no pair of bases scores above 0", "Reward a match.")
        scoring = for_splicing(scoring)
        check_rounded_scoring(scoring)
        check_score_range(scoring, int(transcripts.lengths.max(initial=0)), settings.max_intron)
