import pytest

from spliceweave.core.sequences import Sequences
from spliceweave.report.findings import findings_of
from spliceweave.report.statistics import RunStatistics
from tests.splicing.tables import placements_of, row


@pytest.mark.parametrize(
    ("cigar", "advised"),
    [("50M25D50M", True), ("50M9D50M", False), ("30M25D30M90N40M", False)],
)
def test_long_deletions_in_place_of_introns_point_to_min_intron(cigar, advised):
    placements = placements_of(*(row(transcript=n, cigar=cigar) for n in range(60)))
    transcripts = Sequences.from_pairs((f"t{n}", "C" * 100) for n in range(60))
    run = RunStatistics.of(placements, transcripts, Sequences.from_pairs([("chr", "C" * 300)]))
    advice = [finding.meaning for finding in findings_of(run, transcripts.names)]
    assert any("min_intron" in text for text in advice) == advised
