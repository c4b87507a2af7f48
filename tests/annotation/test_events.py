from itertools import groupby

import numpy as np
import pytest

from spliceweave.annotation.events import INNER_KINDS, EventKind, find_events
from spliceweave.core.annotation import Isoform
from spliceweave.simulation.planting import design_genes, plant_genes, random_genome
from tests.evaluation.planted import transcript

MAIN = transcript(0, 100, 200, 300, 500, 600, 700, 800)


def events_of(transcripts, strand):
    return find_events(transcripts, transcripts, strand)


@pytest.mark.parametrize(
    ("bounds", "strand", "expected"),
    [
        ((0, 100, 500, 600), 1, (200, 300, "skipped exon")),
        ((0, 100, 700, 800), 1, (200, 600, "skipped exon")),
        ((90, 210), 1, (100, 200, "retained intron")),
        ((0, 110, 200, 250), 1, (100, 110, "alternative donor")),
        ((0, 110, 200, 250), -1, (100, 110, "alternative acceptor")),
        ((0, 100, 203, 250), 1, (200, 203, "alternative acceptor")),
        ((0, 100, 203, 250), -1, (200, 203, "alternative donor")),
        ((0, 100, 350, 400, 500, 600), 1, (200, 300, "mutually exclusive exons")),
        ((50, 100, 200, 250), 1, None),  # A fragment.
        ((50, 150), 1, None),  # It ends inside the intron.
        ((130, 160, 200, 250), 1, (0, 100, "alternative first exon")),
        ((130, 160, 200, 250), -1, (0, 100, "alternative last exon")),
        ((550, 600, 900, 950), 1, (900, 950, "alternative last exon")),
    ],
)
def test_each_kind_by_hand(bounds, strand, expected):
    events = events_of([MAIN] * 3 + [transcript(*bounds)], strand)
    assert [event[:3] for event in events] == ([expected] if expected else [])
    for event in events:
        assert {event.included.support, event.excluded.support} == {1, 3}


def test_inclusion_counts_only_transcripts_that_tell():
    (event,) = events_of([MAIN, MAIN, MAIN, transcript(0, 100, 500, 600), transcript(0, 50)], 1)
    assert event.inclusion == 0.75


def test_exons_seen_together_are_not_exclusive():
    other, both = (0, 100, 350, 400, 500, 600), (200, 300, 350, 400)
    events = events_of([MAIN, transcript(*other), transcript(*both)], 1)
    assert EventKind.MUTUALLY_EXCLUSIVE not in [event.kind for event in events]


def test_every_planted_event_is_named():
    rng = np.random.default_rng(0)
    genes = design_genes(rng, 200, 300)
    isoforms = plant_genes(rng, random_genome(rng, 3_000_000), genes)
    assert {kind for gene in genes for kind in gene.events} == set(INNER_KINDS)
    for gene, (_, group) in zip(genes, groupby(isoforms, Isoform.gene.__get__), strict=True):
        main, *others = group
        for kind, other in zip(gene.events, others, strict=True):
            assert [event.kind for event in events_of([main, other], main.strand)] == [kind]


def test_only_isoforms_make_events_and_only_transcripts_support_them():
    skipping = transcript(0, 100, 500, 600)
    assert find_events([MAIN], [MAIN, skipping], 1) == []
    assert find_events([MAIN, skipping], [MAIN], 1) == []
