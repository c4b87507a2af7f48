"""Work on a table of alignments in batches, against the same row by row."""

import numpy as np
import pytest

from spliceweave.core.alignment import (
    CLIP,
    DELETION,
    INSERTION,
    INTRON,
    MATCH,
    cigar_steps,
    pack_cigar,
)
from spliceweave.splicing import placements
from spliceweave.splicing.placements import RECORD, Placements


@pytest.fixture(params=[1, 7, 10**6])
def rows(request, monkeypatch):
    monkeypatch.setattr(placements, "_BATCH_STEPS", request.param)
    rng, rows = np.random.default_rng(0), []
    for _ in range(60):
        kinds = rng.choice([MATCH, INSERTION, DELETION, INTRON], rng.integers(12)).tolist()
        steps = [(kind, int(rng.integers(1, 30))) for kind in (MATCH, *kinds, MATCH)]
        clipped = [(CLIP, int(rng.integers(2))), *steps, (CLIP, int(rng.integers(2)))]
        rows.append(cigar_steps(pack_cigar(clipped)) if rng.random() < 0.8 else [])
    return [[], *rows, []]


def table_of(rows):
    records = np.zeros(len(rows), RECORD)
    records["steps"], records["start"] = list(map(len, rows)), 100
    records["end"] = [100 + sum(n for op, n in row if op not in (CLIP, INSERTION)) for row in rows]
    return Placements(records, np.concatenate(list(map(pack_cigar, rows))))


def test_rows_are_taken_and_summed(rows):
    table, order = table_of(rows), np.random.default_rng(1).integers(len(rows), size=90)
    assert np.array_equal(table.take(order).cigars, table_of([rows[n] for n in order]).cigars)
    assert sum(map(len, table.batches())) == len(rows)
    sums = [sum(n for op, n in row if op in (DELETION, CLIP) and n >= 9) for row in rows]
    assert table.lengths_of(DELETION, CLIP, least=9).tolist() == sums


def test_introns_are_found(rows):
    expected = []
    for number, row in enumerate(rows):
        at = 100
        for op, length in row:
            expected += [(number, at, at + length)] * (op == INTRON)
            at += length * (op not in (CLIP, INSERTION))
    assert table_of(rows).introns().tolist() == expected


def test_outlines_keep_exons_and_clips(rows):
    table = table_of(rows)
    aligned = table.records["steps"] > 0
    whole, outlines = table.take(aligned), table.outlines(aligned)
    assert not outlines.lengths_of(INSERTION, DELETION).any()
    assert outlines.exons().tolist() == whole.exons().tolist()
    assert outlines.clips().tolist() == whole.clips().tolist()
    assert len(table.outlines(np.zeros(len(rows), bool)).introns()) == 0
