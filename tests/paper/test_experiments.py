import re
import subprocess
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from markupsafe import escape

from spliceweave.core.bases import decode
from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats import store
from spliceweave.formats.scores import write_scores
from spliceweave.paper.experiments import EXPERIMENTS, PAPERS, run_experiment
from spliceweave.paper.iterates import best_alignments, counts_of, gap_errors, true_scoring
from spliceweave.paper.olberg import synthetic_problem
from spliceweave.paper.omissions import OMISSIONS
from spliceweave.paper.page import render_page
from spliceweave.paper.settings import Setup
from spliceweave.pipeline.config import complete
from spliceweave.simulation.pairs import PairModel, simulate_pair
from tests.programs import need


@cache
def tiny(name):
    return run_experiment(name, Setup("tiny"))


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_experiment_runs_to_its_page(name, tmp_path):
    store.save(tmp_path / "finding", finding := tiny(name))
    page = render_page({name: store.load(tmp_path / "finding")}, Setup("tiny"))
    words = [text for comparison in finding.comparisons for text in comparison]
    assert words and not re.search(r"\b(nan|inf)\b", " ".join(words))
    assert finding.departures or name == "seed_sensitivity"  # That one is exactly his.
    assert all(escape(text) in page for text in (*words, *finding.departures))
    assert page.count("data:image/svg+xml") == len(finding.charts)


def test_the_decoys_page_gives_both_thresholds():
    assert re.search(
        "threshold of 0 .* threshold of 1,300", " ".join(tiny("backward_decoys").departures)
    )


def test_the_exact_search_and_the_fuzzy_one_keep_their_promises():
    assert "equal in 2 of 2 runs" in tiny("throughput").comparisons[2].remark
    assert tiny("fuzziness").comparisons[0].ours == "0 of 45"


def test_most_introns_of_real_transcripts_are_known_ones():
    for row in tiny("boundaries").rows:
        assert row["introns"] >= row["known"] > row["introns"] / 2


def test_the_page_and_the_manual_list_what_is_not_repeated():
    manual = (Path(__file__).parents[2] / "docs/paper.md").read_text()
    page = render_page({"vertebrate_scores": tiny("vertebrate_scores")}, Setup())
    assert all(omission.content in page for omission in OMISSIONS["harris"])
    for paper, omissions in OMISSIONS.items():
        line = re.search(rf"^- \*\*{PAPERS[paper]}.*(\n  .*)*", manual, re.M)[0]
        assert all(omission.place in " ".join(line.split()) for omission in omissions)


def test_table_b2_follows_from_table_b1():
    rows = run_experiment("vertebrate_scores", Setup()).rows
    assert len(rows) == 18
    for row in rows:
        his, ours = np.array([cell.split(" / ") for cell in list(row.values())[2:]], float).T
        assert np.all(np.abs(ours - his) <= [0.13, 0.13, 0.05, 0.011])


def test_olbergs_problem_has_an_intron_and_optional_nodes():
    graph, genome = synthetic_problem(np.random.default_rng(0), 7000)
    assert decode(genome[0][[1400, 1401, 5598, 5599]]) == "GTAG"
    assert np.diff(graph.node_starts)[:4].tolist() == [1000, 250, 750, 250]
    assert [0, 2] in graph.edges.tolist()


def test_a_power_law_has_the_scores_of_its_mean_length():
    model = PairModel(power=1.7)
    mean = model.gap_lengths(np.random.default_rng(0), 500_000).mean()
    assert 2 ** -true_scoring(model).gap_extend == pytest.approx(1 - 1 / mean, abs=0.003)


def test_best_alignments_make_extending_look_cheap_in_lastz_too(tmp_path):
    model = PairModel(identity=0.8, p_open=0.024)
    pair = simulate_pair(model, seed=1)
    best = counts_of(pair, best_alignments(pair, model))
    assert abs(gap_errors(counts_of(pair, pair.truth), model)[1]) < 0.03
    assert gap_errors(best, model)[1] < -0.08

    for name, sequences in zip("tq", pair[:2], strict=True):
        (tmp_path / name).write_text(f">{name}\n{decode(sequences[0])}\n")
    write_scores(tmp_path / "scores", true_scoring(model).normalised())
    command = [need("lastz"), "t", "q", "--scores=scores", "--format=general-:cigar"]
    cigars = subprocess.check_output(command, cwd=tmp_path, text=True)
    gaps = [int(length) for length in re.findall(r"(\d+)[ID]", cigars)]
    assert (len(gaps), sum(gaps)) == pytest.approx((best.gaps, best.gap_columns), rel=0.01)


def test_a_stored_finding_reaches_the_page_as_text(tmp_path):
    finding = run_experiment("vertebrate_scores", Setup())
    store.save(tmp_path / "f", replace(finding, data="Your <b>.fa"))
    page = render_page({"vertebrate_scores": store.load(tmp_path / "f")}, Setup())
    assert "Your &lt;b&gt;.fa" in page
    assert all(comparison.published in page for comparison in finding.comparisons)
    assert "Harris 2007" in page
    assert page.count("data:image/svg+xml") == 1


@pytest.mark.parametrize(
    ("config", "message"),
    [({"paper_scale": "huge"}, "Give quick or full"), ({"paper_query": __file__}, "go together")],
)
def test_bad_settings_are_named(config, message):
    with pytest.raises(SpliceweaveError, match=message):
        Setup.from_config(complete(config))


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (">b\nA\n>c\nA\n", "it has 2 sequences"),
        (">a\nA\n", "also names"),
        (">b\nA\n", "no CDS on b"),
    ],
)
def test_the_users_genes_must_pair_up_and_be_annotated(tmp_path, second, message):
    files = {
        "a.fa": ">a\nATGTAA\n",
        "b.fa": second,
        "t.bed": "a\t0\t6\tg\t0\t+\t0\t6\t0\t1\t6\t0\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(SpliceweaveError, match=message):
        run_experiment("gene_finding", Setup(genes=[str(tmp_path / name) for name in files]))
