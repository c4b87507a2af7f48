import os
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from Bio.Seq import reverse_complement

from spliceweave.core.alignment import cigar_text
from spliceweave.core.bases import decode, encode
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import GapCost, IntronScoring, LengthPiece, MotifCosts, Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.graph.graph import Graph
from spliceweave.splicing.defaults import classic_scoring
from spliceweave.splicing.dp import strips
from spliceweave.splicing.dp.exact import align_exactly
from tests.splicing.dp import oracle

MODES = ["semiglobal", "global", "local"]


def dna(random, length, pieces="ACGT"):
    return "".join(random.choice(list(pieces), length))


def random_case(seed):
    """A small graph, a genome rich in splice sites, and scores under which introns are cheap."""
    random = np.random.default_rng(seed)
    nodes = [dna(random, random.integers(1, 6), "ACGT" * 5 + "N") for _ in range(seed % 5 + 1)]
    edges = [pair for pair in combinations(range(len(nodes)), 2) if random.random() < 0.6]
    sites = [*"ACGTN", "GT", "AG", "CT", "AC", "GC", "AT"]
    genome = "".join(dna(random, random.integers(0, 7), sites) + node for node in nodes)
    matrix = random.integers(-6, 0, (4, 4)) + np.diag(random.integers(8, 12, 4))
    introns = IntronScoring(
        MotifCosts(*np.sort(random.integers(0, 9, 4)).tolist()),
        (
            LengthPiece(int(random.integers(4, 9)), 1, 1),
            LengthPiece(int(random.integers(4, 20)), 4),
        ),
        random.integers(-1, 2, (9, 4)),
        random.integers(-1, 2, (21, 4)),
    )
    long_gap = GapCost(7, 0) if seed % 2 else None
    scoring = Scoring(matrix, int(random.integers(0, 6)), 2, -1, long_gap, introns)
    return Graph.from_nodes("g", [encode(node) for node in nodes], edges), genome, scoring


def align(graph, genome, scoring, **options):
    return align_exactly(graph, Sequences.from_pairs([("chr", genome)]), scoring, **options)


def describe(found):
    alignment = found.alignment
    return alignment.target_start, cigar_text(alignment.cigar), found.bases.tolist(), found.strand


@pytest.mark.parametrize("seed", range(90))
def test_the_score_is_the_best_over_all_paths_and_the_traceback_earns_it(seed):
    graph, genome, scoring = random_case(seed)
    mode, paths = MODES[seed % 3], oracle.all_paths(graph)
    strands = [genome, reverse_complement(genome)]
    found = align(graph, genome, scoring, mode=mode)
    assert found.alignment.score == max(
        oracle.best_score(scoring, decode(graph.codes[path]), strand, mode, antisense)
        for path, strand, antisense in product(paths, strands, (False, True))
    )

    alignment, bases = found.alignment, found.bases.tolist()
    if alignment.reverse:
        start = len(genome) - alignment.target_end
        alignment = replace(alignment, target_start=start, cigar=alignment.cigar[::-1])
    antisense = alignment.reverse != (found.strand < 0)
    text, strand = decode(found.sequence), strands[alignment.reverse]
    assert oracle.rescore(scoring, alignment, text, strand, antisense) == alignment.score
    if mode == "local":
        assert any(path[at : at + len(bases)] == bases for path in paths for at in range(len(path)))
    else:
        assert bases in paths


@pytest.mark.parametrize("seed", range(90))
def test_neither_narrow_strips_nor_wide_scores_change_the_alignment(seed, monkeypatch):
    graph, genome, scoring = random_case(seed)
    genome, mode = genome[: len(genome) // 2] * 5 + genome, MODES[seed % 3]
    whole = align(graph, genome, scoring, mode=mode)
    monkeypatch.setattr(strips, "_STRIP_BYTES", 32)
    monkeypatch.setattr(strips, "_MOST_CHECKPOINTS", 2)
    for factor in (1, 5000):
        split = align(graph, genome, scoring.scaled(factor), mode=mode)
        assert split.alignment.score == factor * whole.alignment.score
        assert describe(split) == describe(whole)


def wide_scores():
    cases = map(random_case, range(30))
    return [align(graph, genome, s.scaled(5000)).alignment.score for graph, genome, s in cases]


def test_scalar_code_gives_the_same_scores():
    program = "from tests.splicing.dp.test_exact import wide_scores; print(wide_scores())"
    environment = os.environ | {"SPLICEWEAVE_SIMD": "0"}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert printed.strip() == str(wide_scores())


@pytest.fixture(scope="module")
def gene():
    random = np.random.default_rng(1)
    exons = [dna(random, 200) for _ in range(3)]
    spliced = f"GT{dna(random, 9996)}AG".join(exons)
    graph = Graph.from_nodes("gene", [encode(exon) for exon in exons], [(0, 1), (1, 2), (0, 2)])
    return graph, dna(random, 5000) + spliced + dna(random, 5000)


@pytest.mark.parametrize("memory", [1 << 21, 1 << 23, 1 << 28])
def test_a_planted_gene_is_found_inside_the_memory_budget(gene, memory):
    graph, genome = gene
    genome = Sequences.from_pairs([("other", "ACGT" * 9), ("chr", reverse_complement(genome))])
    align_exactly(graph, genome.take([0]), classic_scoring())  # Loads the kernel.
    tracemalloc.start()
    found = align_exactly(graph, genome, classic_scoring(), memory=memory)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert describe(found) == (5000, "200M10000N200M10000N200M", list(range(600)), -1)
    assert (found.alignment.score, found.alignment.target, found.alignment.reverse) == (
        560,
        1,
        True,
    )
    assert peak < memory


def test_each_direction_can_be_ruled_out(gene):
    assert align(*gene, classic_scoring(), splice_direction="forward").alignment.score == 560
    assert 520 <= align(*gene, classic_scoring(), splice_direction="reverse").alignment.score < 560
    assert align(*gene, classic_scoring(), graph_direction="reverse").alignment.score < 50


def test_too_small_a_budget_names_one_that_would_do(gene):
    with pytest.raises(SpliceweaveError, match=r"Allow at least \d+ MB"):
        align(*gene, classic_scoring(), memory=1000)
