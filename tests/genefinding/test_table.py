import random

import numpy as np
import pytest

from spliceweave.core.bases import encode
from spliceweave.genefinding.codons import (
    IS_STOP,
    Divergence,
    Usage,
    conservation_scores,
    translate,
)
from spliceweave.genefinding.guide import Corridor
from spliceweave.genefinding.signals import make_track, read_signals
from spliceweave.genefinding.table import (
    BETWEEN,
    FORBIDDEN,
    POSSIBLE,
    GeneCosts,
    fill_gene_table,
    to_units,
)
from spliceweave.genefinding.traceback import trace_genes
from tests.genefinding.oracle import logodds_cells

WORDS = ["ATG", "GT", "AG", "AG", "TAA", "TA", "A", "C", "G", "T"]


@pytest.mark.parametrize("seed", range(7))
def test_every_cell_equals_the_oracles_and_traces_back_to_a_gene(seed):
    rng = random.Random(seed)
    a, b = (encode("ATG" + "".join(rng.choices(WORDS, k=14)) + "GTCAGCCCTGA") for _ in range(2))
    # Negative earnings make coding pay, so that paths are long and take every kind of move.
    noise = np.random.default_rng(seed)
    tracks = [
        make_track(read_signals(codes), noise.normal(-1, 1, len(codes)), Usage(), 1)
        for codes in (a, b)
    ]
    pairs = to_units(conservation_scores(Divergence(1.0)))
    pairs[IS_STOP] = pairs[:, IS_STOP] = FORBIDDEN
    costs = GeneCosts(rng.choice([4, 7]), 300, 250, 100, 50, rng.choice([0, 400, -FORBIDDEN]))
    line, reach = np.arange(len(a) + 1) * len(b) // len(a), rng.choice([12, 100])
    corridor = Corridor((line - reach).clip(0), (line + reach).clip(max=len(b) + 1))
    table, exits = fill_gene_table(*tracks, pairs, line, costs, corridor)

    filled = {
        (i, j): score
        for i, row in enumerate(table.rows)
        for j in range(corridor.first[i], corridor.end[i])
        if (score := table.best[row + j]) > POSSIBLE
    }
    assert filled == logodds_cells(table, a.tolist(), b.tolist())

    genes = (
        list(trace_genes(table, BETWEEN, int(exits[BETWEEN]))) if exits[BETWEEN] > POSSIBLE else []
    )
    prices = costs.neighbour * sum(1 + (not gene.whole) for gene in genes) - costs.neighbour
    assert not genes or sum(gene.score for gene in genes) - prices == exits[BETWEEN]
    for gene in (gene for gene in genes if gene.whole):
        for side, codes in enumerate((a, b)):
            protein = translate(np.concatenate([codes[x:y] for x, y in gene.exons(side)]))
            assert protein[0] == "M" and protein.index("*") == len(protein) - 1
