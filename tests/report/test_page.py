import re

import numpy as np
import pytest

from spliceweave.report.charts import information
from spliceweave.report.words import bases, percent
from spliceweave.splicing.placements import Status
from tests.evaluation.planted import transcript
from tests.report.pages import page_of

HOMES = [transcript(0, 100, 200, 300, name=f"t{number}") for number in range(4)]


def words_of(page):
    return " ".join(re.sub(r"<(script|style).*?</\1>|<[^>]*>", " ", page, flags=re.S).split())


def test_the_first_screen_gives_the_totals_and_the_warnings():
    page = page_of(HOMES, status=[0, 0, 0, Status.NO_SEEDS], matches=180, edits=20, q_value=0.004)
    first = words_of(page.partition('<section id="scores">')[0])
    assert "Aligned 75% 3 of 4 transcripts" in first
    assert "Divergence 10%" in first
    assert "Expected to be false 0.4%" in first
    assert "1 transcript did not align. The commonest reason is “no match in the genome”" in first
    assert 'class="warning"' in page


def test_the_first_screen_counts_genes_isoforms_and_proteins():
    skipping = [transcript(0, 100, 250, 300, name=f"s{number}") for number in range(3)]
    words = words_of(page_of(HOMES + skipping))
    assert "Genes 1 with 2 distinct introns" in words
    assert "Isoforms 2 " in words and "Complete proteins 0 " in words


def test_a_run_without_alignments_says_so():
    words = words_of(page_of(HOMES, status=Status.LOW_SCORE, score=0))
    assert "Nothing aligned." in words and "No gene was found." in words
    assert not re.search(r"\bnan\b", words)


def test_the_page_refers_to_nothing_outside_itself():
    assert {link[0] for link in re.findall(r'(?:href|src)="(?!data:)([^"]*)', page_of(HOMES))} == {
        "#"
    }


def test_information_of_a_logo_column():
    columns = [[10**6, 0, 0, 0], [10**6, 0, 10**6, 0], [5, 5, 5, 5], [1, 0, 0, 0], [0, 0, 0, 0]]
    assert list(map(information, np.array(columns))) == pytest.approx([2, 1, 0, 0, 0], abs=1e-4)


def test_rounding_hides_nothing():
    assert list(map(percent, [0, 1e-5, 0.123, 0.9999, 1])) == [
        "0%",
        "<0.1%",
        "12.3%",
        ">99.9%",
        "100%",
    ]
    assert list(map(bases, [999, 1234, 999_900])) == ["999 bp", "1.23 kb", "1 Mb"]
