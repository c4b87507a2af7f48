"""Pedersen (2004): two models that find a gene in a pair of homologous sequences."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from spliceweave.core.annotation import Span
from spliceweave.core.bases import Codes
from spliceweave.core.errors import SpliceweaveError
from spliceweave.evaluation.coding import CodingCounts, count_coding
from spliceweave.formats.annotations import read_isoforms
from spliceweave.formats.sequences import read_sequences
from spliceweave.genefinding.finder import LogOddsModel, PedersenModel, find_genes
from spliceweave.paper.findings import Chart, Replication, Series, SideBySide
from spliceweave.paper.settings import Setup
from spliceweave.simulation.gene_pairs import PairRecipe, simulate_gene_pair

_Gene = tuple[Codes, Sequence[Span]]
_Counts = tuple[CodingCounts, CodingCounts]

_PENALTIES = ((6, 18), (6, 30), (6, 60), (12, 36), (12, 60), (12, 120))
# The correlation coefficients of human and of mouse, for each of the penalties.
_PUBLISHED = {
    "basic": (
        (0.3357, 0.3324, 0.3270, 0.3511, 0.3469, 0.3385),
        (0.3422, 0.3408, 0.3332, 0.3529, 0.3510, 0.3499),
    ),
    "extended": (
        (0.3775, 0.3730, 0.3625, 0.4354, 0.4353, 0.4596),
        (0.3782, 0.3779, 0.3748, 0.4320, 0.4335, 0.4610),
    ),
}
_BEST_PUBLISHED = {
    "basic": CodingCounts(tp=49_206, fp=84_821, tn=43_084, fn=24),
    "extended": CodingCounts(tp=49_088, fp=64_630, tn=63_275, fn=142),
}
_DEPARTURES = (
    "He took the 60 of his 87 pairs of human and mouse genes whose tables had at most 25 million "
    "cells. Ours are other genes, and none is left out for its size.",
    "He tests for a stop codon only in the three bases before a cell, which lets one through in a "
    "gap or across an intron. We test the codon that is read.",
    "His formula for CC has TP·FN where it means TP·TN. We use the usual one, as his table does.",
    "“Our default” is our addition.",
)


def gene_finding(setup: Setup) -> Replication:
    """Repeat table 1, and add our default model."""
    if setup.genes:
        pairs = _read_pairs(*setup.genes)
        names = " and ".join(Path(path).name for path in setup.genes[:2])
        data = f"Your {len(pairs)} pairs of genes, from {names}."
    else:
        pairs = _simulate_pairs(np.random.default_rng(setup.seed), setup.pick(1, 20, 60))
        data = (
            f"{len(pairs)} simulated pairs of genes, since his 60 from human and mouse cannot be "
            "had. Simulated genes are kinder than real ones, above all to our default model."
        )
    rows, series, comparisons, best = [], [], [], {}
    labels = [f"−{gap}, −{intron}" for gap, intron in _PENALTIES]
    for name, (human, mouse) in _PUBLISHED.items():
        models = (PedersenModel(name == "extended", *penalties) for penalties in _PENALTIES)
        counts = [_count(pairs, model) for model in models]
        ours = np.nan_to_num([first.correlation for first, _ in counts])
        best[name] = counts[ours.argmax()][0]
        rows += [
            {"model": name, "λ, γ": label, **_cells(both), "his CC": f"{h:.4f} / {m:.4f}"}
            for label, both, h, m in zip(labels, counts, human, mouse, strict=True)
        ]
        series += [
            Series(f"{name}, published", labels, human, "x--"),
            Series(f"{name}, ours", labels, ours, "o-"),
        ]
        comparisons.append(
            SideBySide(
                f"Best CC of the {name} model",
                f"{max(human):.3f} at {labels[np.argmax(human)]}",
                f"{ours.max():.3f} at {labels[ours.argmax()]}",
                f"It calls {_called(best[name]):.0%} of our bases coding, and "
                f"{_called(_BEST_PUBLISHED[name]):.0%} of his. How far an exon overruns depends on "
                "the flanks and introns, which are not his.",
            )
        )
    default = _count(pairs, LogOddsModel())
    rows.append({"model": "our default", **_cells(default)})
    series.append(Series("our default", labels, [default[0].correlation] * len(labels)))
    comparisons += [
        SideBySide(
            "Bases that the best extended model calls coding, and bases that are",
            _shares(_BEST_PUBLISHED["extended"]),
            _shares(best["extended"]),
            "His scores are positive on average even for unrelated DNA, so an exon gains from "
            "running on into introns and flanks.",
        ),
        SideBySide(
            "CC of our default model",
            "none",
            f"{default[0].correlation:.3f}",
            "It scores codons, splice sites and lengths by log-odds against DNA that is merely "
            f"conserved, and calls {_called(default[0]):.0%} of the bases coding.",
        ),
    ]
    chart = Chart("Accuracy in the first species", "penalties λ, γ", "CC", series)
    title = "Two gene models over six penalties"
    return Replication(title, "table 1", data, comparisons, [chart], rows, _DEPARTURES)


def _simulate_pairs(rng: np.random.Generator, count: int) -> list[tuple[_Gene, _Gene]]:
    """Make genes like his: about 3,000 bases, of which a quarter code."""
    recipes = (PairRecipe(exons=int(exons)) for exons in rng.integers(2, 9, count))
    pairs = (simulate_gene_pair(recipe, int(rng.integers(1 << 32))) for recipe in recipes)
    return [((a.codes, a.exons), (b.codes, b.exons)) for a, b in pairs]


def _read_pairs(first: str, second: str, annotation: str) -> list[tuple[_Gene, _Gene]]:
    coding: dict[str, list[Span]] = defaultdict(list)
    for isoform in read_isoforms(annotation):
        coding[isoform.contig] += isoform.coding
    sides = read_sequences(first), read_sequences(second)
    if len(sides[0]) != len(sides[1]):
        problem = f"it has {len(sides[1])} sequences, and {first} has {len(sides[0])}"
        raise SpliceweaveError(problem, "Give the two genes of each pair in one order.", second)
    if shared := set(sides[0].names) & set(sides[1].names):
        problem = f"{min(shared)} also names a sequence of {first}"
        raise SpliceweaveError(problem, "The annotation needs a name for each.", second)
    if missing := [name for side in sides for name in side.names if not coding[name]]:
        raise SpliceweaveError(f"there is no CDS on {missing[0]}", "Add it.", annotation)
    a, b = ([(codes, coding[name]) for name, codes in side.items()] for side in sides)
    return list(zip(a, b, strict=True))


def _count(pairs: list[tuple[_Gene, _Gene]], model: PedersenModel | LogOddsModel) -> _Counts:
    totals = [CodingCounts(), CodingCounts()]
    for pair in pairs:
        found = find_genes(pair[0][0], pair[1][0], model, both_strands=False)
        predicted = (found.first.exons, found.second.exons) if found else ((), ())
        for side, (codes, true) in enumerate(pair):
            totals[side] += count_coding(len(codes), predicted[side], true)
    return totals[0], totals[1]


def _cells(counts: _Counts) -> dict[str, str]:
    first, second = (vars(side) for side in counts)
    cells = {name.upper(): f"{first[name]:,} / {second[name]:,}" for name in first}
    return cells | {"our CC": " / ".join(f"{side.correlation:.4f}" for side in counts)}


def _called(counts: CodingCounts) -> float:
    return (counts.tp + counts.fp) / sum(vars(counts).values())


def _shares(counts: CodingCounts) -> str:
    return f"{_called(counts):.0%} and {(counts.tp + counts.fn) / sum(vars(counts).values()):.0%}"
