import numpy as np
import pytest

from spliceweave.evaluation.accuracy import AnnotationTruth, TranscriptTruth, truth_for
from spliceweave.evaluation.score_sets import compare_with_truth
from tests.evaluation.planted import placements_of, transcript

HOMES = [transcript(0, 100, 200, 300, 400, 500, name=name) for name in "abcd"]
FOUND = [
    transcript(10, 100, 200, 300, 400, 500, name="a"),  # Clipped, but right.
    transcript(0, 100, 203, 300, 400, 500, name="b"),  # One wrong acceptor.
    transcript(0, 100, 200, 300, 400, 500, name="c", contig="chr2"),
    transcript(0, 50, name="homeless"),
]


def test_isoforms_are_judged_by_their_introns_and_coding_sequences_by_every_base():
    known = transcript(0, 100, 200, 300)._replace(coding=((10, 100), (200, 260)))
    truth = AnnotationTruth([known, transcript(900, 1000), transcript(0, 100, 250, 300)])
    models = [
        known._replace(exons=((5, 100), (200, 280))),
        transcript(0, 100, 210, 300)._replace(coding=((10, 100), (210, 261))),
        transcript(920, 1010),
        transcript(920, 1010, strand=-1),
    ]
    assert truth.model_accuracy(models) == {"isoform": (4, 2, 3, 2), "cds": (2, 1, 1, 1)}


def test_against_each_transcripts_home():
    accuracy = TranscriptTruth(HOMES).accuracy(FOUND)
    assert accuracy == {
        "base": (937, 587, 1200, 587),
        "exon": (10, 5, 12, 5),
        "intron": (6, 3, 8, 3),
        "chain": (4, 1, 4, 1),
    }
    assert accuracy["intron"].f1 == pytest.approx(2 * 3 / (6 + 8))


def test_against_an_annotation_a_fragment_is_right_but_recovers_no_chain():
    found = [
        transcript(50, 100, 200, 250),
        transcript(50, 100, 200, 250),
        transcript(90, 100, 400, 600),
    ]
    assert AnnotationTruth(HOMES).accuracy(found) == {
        "base": (300, 200, 300, 200),
        "exon": (0, 0, 1, 0),
        "intron": (2, 1, 2, 1),
        "chain": (2, 1, 1, 0),
    }


def test_right_bases_equal_those_of_sets():
    rng = np.random.default_rng(0)

    def draw():
        return transcript(*sorted(rng.choice(60, 2 * rng.integers(1, 5), replace=False).tolist()))

    def bases(*isoforms):
        return {base for each in isoforms for exon in each.exons for base in range(*exon)}

    for _ in range(300):
        found, one, other = draw(), draw(), draw()
        assert TranscriptTruth([one]).right_bases(found) == len(bases(found) & bases(one))
        known = AnnotationTruth([one, other])
        assert known.right_bases(found) == len(bases(found) & bases(one, other))


def test_the_names_tell_which_truth_it_is():
    assert isinstance(truth_for(HOMES, [*"abcd", *map(str, range(100))]), TranscriptTruth)
    assert isinstance(truth_for(HOMES, ["a", "x", "y"]), AnnotationTruth)
    assert list(truth_for(HOMES, ["b"]).homes) == ["b"]


def test_the_score_set_that_errs_less_has_the_higher_roc_n():
    names, contigs = [*"abcd", "homeless"], ["chr1", "chr2"]
    samples = [placements_of(found, names, contigs) for found in (HOMES, FOUND, [])]
    comparison = compare_with_truth(TranscriptTruth(HOMES), samples, names, contigs)
    assert (comparison.n, comparison.roc_n) == (300, [1, 0, 0])  # The wrong locus scores best.
    assert (comparison.curves[1].true[-1], comparison.curves[1].false[-1]) == (587, 350)
