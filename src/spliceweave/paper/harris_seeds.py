"""Harris (2007), chapters 3 and 6: how sensitive seeds are, and two ways to use fewer hits."""

from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from spliceweave.core.sequences import Sequences
from spliceweave.evaluation.columns import aligned_columns, shared_columns
from spliceweave.formats.sequences import read_sequences
from spliceweave.genomes.align import align_genomes
from spliceweave.genomes.settings import GenomeSettings
from spliceweave.paper.findings import Chart, Replication, Series, SideBySide, timed
from spliceweave.paper.harris_scores import model_of
from spliceweave.paper.settings import Setup
from spliceweave.seeding.pattern import Seed
from spliceweave.seeding.sensitivity import Homology, sensitivity
from spliceweave.simulation.pairs import simulate_pair

_STEPS = (2, 5, 10, 20, 50, 100)
# The length of a simulated homologous segment: nearer relatives stay colinear for longer.
_SEGMENTS = {"macaque": 20_000, "dog": 5000, "mouse": 2000, "opossum": 1000, "chicken": 500}
_TWINS = {"single hits": None, "twin hits": (-10, 10)}


def genome_pair(setup: Setup, species: str, size: int) -> tuple[Sequences, Sequences]:
    """Read the user's genomes, or simulate human and a species with `size` homologous bases."""
    if setup.genomes:
        return read_sequences(setup.genomes[0]), read_sequences(setup.genomes[1])
    length = _SEGMENTS[species]
    return simulate_pair(model_of(species), max(size // length, 1), length, setup.seed)[:2]


def describe_pair(setup: Setup, species: str, size: int) -> str:
    """Say what `genome_pair` gives."""
    if setup.genomes:
        return "Your genomes, {} and {}.".format(*(Path(path).name for path in setup.genomes))
    return (
        f"Human against {species}, simulated from table B.1 with {size // 1000:,} kb of homology "
        "and no repeats."
    )


def not_his_pairs(setup: Setup, his: str) -> str:
    """Say how the data depart from his."""
    ours = (
        "Yours are aligned as they are."
        if setup.genomes
        else "Simulated segments are of one length and one identity, as real ones are not."
    )
    return f"He aligned {his}. {ours}"


def seed_sensitivity(setup: Setup) -> Replication:
    """Repeat figure 3.1."""
    every = (
        "".join("0" if place in spaces else "1" for place in range(19))
        for spaces in combinations(range(1, 18), 7)
    )
    patterns = [pattern for pattern in every if pattern >= pattern[::-1]][:: setup.pick(500, 1, 1)]
    values = np.sort([sensitivity(Seed(pattern), Homology()) for pattern in patterns])
    usual = sensitivity(Seed.parse("12of19"), Homology())
    best = values[-1]
    exact = "The calculation is exact, so only his rounding differs."
    bound = "His figure is a lower bound, which ours {}."
    comparisons = [
        SideBySide(
            f"{pattern} in 20 bases",
            published,
            f"{sensitivity(Seed(pattern), Homology(20)):.2%}",
            exact,
        )
        for pattern, published in (("11111", "73%"), ("111011", "80%"))
    ]
    comparisons.append(
        SideBySide(
            "The best 12-of-19 seed in 64 bases",
            "0.355",
            f"{best:.4f}",
            f"LASTZ's own seed has {usual:.4f}, and {np.sum(values > usual + 1e-12)} of the "
            f"{len(values):,} seeds beat it.",
        )
    )
    for name, rank, published in (("median", 0.5, 0.94), ("90th percentile", 0.9, 0.97)):
        share = np.quantile(values, rank) / best
        remark = bound.format("keeps" if share >= published else "misses")
        measure = f"The {name}, as a share of the best"
        comparisons.append(SideBySide(measure, f"≥ {published:.0%}", f"{share:.1%}", remark))
    ranks = np.linspace(0, 100, 201)
    series = [
        Series("seeds", ranks, np.percentile(values, ranks)),
        Series("published best", [0, 100], [0.355, 0.355], "--"),
    ]
    return Replication(
        "The sensitivity of spaced seeds",
        "figure 3.1",
        f"All {len(patterns):,} 12-of-19 seeds, counting mirror images once, at 70% identity.",
        comparisons,
        [Chart("The chance of a hit in 64 bases", "percentile of seeds", "sensitivity", series)],
    )


def z_step(setup: Setup) -> Replication:
    """Repeat figure 6.1."""
    size = setup.pick(4000, 200_000, 1_000_000)
    names = ["your pair"] if setup.genomes else list(_SEGMENTS)
    missed, saved = np.zeros((2, len(names), len(_STEPS)))
    for row, name in enumerate(names):
        pair = genome_pair(setup, name, size)
        align_genomes(*pair, settings=GenomeSettings(step=_STEPS[-1]))  # Loads the kernels.
        reference, whole = timed(align_genomes, *pair)
        total = max(aligned_columns(reference).sum(), 1)
        for column, step in enumerate(_STEPS):
            found, seconds = timed(align_genomes, *pair, settings=GenomeSettings(step=step))
            missed[row, column] = 100 - 100 * shared_columns(reference, found).sum() / total
            saved[row, column] = 100 - 100 * seconds / whole
    comparisons = [
        SideBySide(
            "Columns missed at a step of 100",
            "1% to 2.5% in baboon",
            f"{missed[0, -1]:.1f}% in {names[0]}",
            "A long alignment needs only one hit, so the loss depends on how long the homologous "
            "segments are as much as on their identity.",
        ),
        SideBySide(
            "Cases where the share of time saved exceeds the share of columns lost",
            "all, in a typical region",
            f"{np.sum(saved > missed)} of {saved.size}",
            "A short, diverged segment has few hits, so a step soon loses it. Simulated "
            "segments lack the conserved cores that keep real ones in sight. And a step saves "
            f"nothing in extending what is still found, so {names[0]} saves only "
            f"{saved[0, -1]:z.0f}% of the time at a step of 100.",
        ),
    ]
    charts = [
        Chart(
            title,
            "z-step",
            "%",
            [Series(name, _STEPS, row, "o-") for name, row in zip(names, table, strict=True)],
            log="x",
        )
        for title, table in (("Columns missed", missed), ("CPU time saved", saved))
    ]
    data = describe_pair(setup, "five species", size)
    departures = [
        not_his_pairs(
            setup, "seven ENCODE regions, less their coding exons and repeats, to five species"
        ),
        "He counted the columns missed against BLASTZ's alignment, and we against our own at a "
        "step of 1.",
    ]
    if not setup.genomes:
        departures.append("Macaque stands in for his baboon, which table B.1 lacks.")
    title = "Indexing every z-th word"
    return Replication(title, "figure 6.1", data, comparisons, charts, departures=departures)


def twin_hits(setup: Setup) -> Replication:
    """Repeat table 6.2."""
    size = setup.pick(4000, 200_000, 400_000)
    pair = genome_pair(setup, "mouse", size)
    rows: list[dict[str, Any]] = []
    for name, twins in _TWINS.items():
        settings = GenomeSettings(hsp_threshold=1500, twins=twins)
        ungapped = replace(settings, gapped=False, max_depth=0)
        hits = align_genomes(*pair, settings=replace(ungapped, extend_hits=False))
        align_genomes(*pair, settings=replace(settings, step=_STEPS[-1]))  # Loads the kernels.
        found, seconds = timed(align_genomes, *pair, settings=settings)
        rows.append(
            {
                "seeds": name,
                "hits": len(hits),
                "HSPs": len(align_genomes(*pair, settings=ungapped)),
                "alignments": len(found),
                "columns": int(aligned_columns(found).sum()),
                "seconds": seconds,
            }
        )
    single, twin = rows
    kept = twin["columns"] / max(single["columns"], 1)
    published = (
        ("hits", 220_402, 1025, "He counts extensions, and we every hit, even inside an HSP"),
        ("HSPs", 3069, 885, "Twins drop chance HSPs, whose number follows the pair's area"),
        ("alignments", 1814, 175, "He counts anchors, and we those that reach the threshold"),
        ("seconds", 40.4, 7.6, f"Twins keep {kept:.0%} of the columns, whose cost cannot be saved"),
    )
    comparisons = [
        SideBySide(
            f"{key[0].upper()}{key[1:]}, single and twin",
            f"{his_single:,} and {his_twin:,}",
            f"{round(single[key], 2):,} and {round(twin[key], 2):,}",
            f"The factor is {his_single / his_twin:.1f} for him and "
            f"{single[key] / (twin[key] or 1):.1f} for us. {remark}.",
        )
        for key, his_single, his_twin, remark in published
    ]
    data = describe_pair(setup, "mouse", size) + " The threshold is 1500, as his was."
    departures = [
        not_his_pairs(setup, "500 kb of ENr233 to 466 kb of mouse"),
        "He counts gap-free extensions and anchors, and we hits and alignments.",
    ]
    title = "Requiring two hits on a diagonal"
    return Replication(title, "table 6.2", data, comparisons, (), rows, departures)
