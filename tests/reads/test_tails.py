import pytest

from spliceweave.reads.trimming import find_tails
from tests.graph.support import named, turned

BODY = "GCTGCCATCGGCTAGCTTGCAGTCCGTC"


@pytest.mark.parametrize(
    "tail", ["A" * 8, "a" * 30, "AAAAAAAGAAAAAAAAANAAAAACAAAAAA", "A" * 20 + "GC", "A" * 12 + "NNN"]
)
def test_a_tail_is_trimmed_on_either_strand(tail):
    start, end, strand, *_ = find_tails(named([BODY + tail, turned(BODY + tail)]))
    assert start.tolist() == [0, len(tail)]
    assert end.tolist() == [len(BODY), len(BODY + tail)]
    assert strand.tolist() == [1, -1]


@pytest.mark.parametrize("text", ["", BODY + "AAAAA", "A" * 20 + BODY, BODY + "A" * 20 + BODY])
def test_other_runs_are_kept(text):
    assert [part[0] for part in find_tails(named([text]))[:3]] == [0, len(text), 0]


def test_of_two_tails_the_longer_tells_the_strand():
    tails = find_tails(named(["T" * 10 + BODY + "A" * 25, "A" * 30, "T" * 20 + "A" * 12]))
    assert (tails.end - tails.start).tolist() == [len(BODY), 0, 0]
    assert tails.strand.tolist() == [1, 1, -1]
