"""Counting what a program got right. Each scorer gives the cells of a table's row."""

import csv
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import percent
from benchmarks.transcript_sets import TranscriptSet
from spliceweave.core.annotation import Isoform, Span
from spliceweave.evaluation.accuracy import Accuracy, AnnotationTruth, TranscriptTruth
from spliceweave.formats.annotations import read_isoforms, read_junctions

Intron = tuple[str, int, int]
SURE = 0.01


class Score(NamedTuple):
    """A row's cells, and the accuracy of the distinct features that they count."""

    cells: dict[str, object]
    accuracy: Accuracy


def introns_of(isoforms: Iterable[Isoform]) -> list[Intron]:
    """List each intron as often as it occurs."""
    return [(each.contig, *span) for each in isoforms for span in each.introns]


def read_known_introns(path: Path) -> set[Intron]:
    return {junction[:3] for junction in read_junctions(path)}


def score_introns(alignments: Sequence[Isoform], known: set[Intron]) -> Score:
    """Count the introns of all alignments, and then each intron once."""
    calls = introns_of(alignments)
    right, distinct = sum(intron in known for intron in calls), set(calls)
    shared = len(distinct & known)
    cells = {"placed": len(alignments), "known": right, "other": len(calls) - right}
    cells |= {"distinct known": shared, "distinct other": len(distinct) - shared}
    return _with_shares(cells, Accuracy(len(distinct), shared, len(known), shared))


def score_isoforms(models: Sequence[Isoform], annotation: Sequence[Isoform]) -> Score:
    """Sort distinct intron chains into annotated ones, consecutive parts of those, and others."""
    chains = AnnotationTruth(annotation).accuracy(models)["chain"]
    cells = {
        "matched": chains.recovered,
        "partial": chains.right - chains.recovered,
        "novel": chains.found - chains.right,
        "fused genes": _count_fused(models, annotation),
    }
    return _with_shares(cells, chains._replace(right=chains.recovered))


def _count_fused(models: Sequence[Isoform], annotation: Sequence[Isoform]) -> int:
    """Count the genes whose annotated introns belong to no one annotated gene."""
    owners, genes = defaultdict(set), defaultdict(list)
    for known in annotation:
        for intron in introns_of([known]):
            # BED names no genes, but a simulated isoform is called GENE.NUMBER.
            owners[intron].add(known.gene or known.name.rpartition(".")[0])
    for model in models:
        genes[model.gene or model.name] += [owners[i] for i in introns_of([model]) if i in owners]
    return sum(not set.intersection(*sets) for sets in genes.values() if sets)


def score_coding(models: Sequence[Isoform], annotation: Sequence[Isoform]) -> Score:
    """Count distinct coding sequences. One is matched if all its bases are, with the stop codon."""
    found, true = (
        {(each.contig, each.strand, each.coding) for each in side if each.coding}
        for side in (models, annotation)
    )
    shared = len(found & true)
    cells = {"matched": shared, "other": len(found) - shared}
    return _with_shares(cells, Accuracy(len(found), shared, len(true), shared))


def _with_shares(cells: dict[str, object], accuracy: Accuracy) -> Score:
    shares = {
        "precision %": percent(accuracy.right, accuracy.found),
        "recall %": percent(accuracy.recovered, accuracy.true),
    }
    return Score(cells | shares, accuracy)


def score_alignments(data: TranscriptSet, alignments: Sequence[Isoform]) -> str:
    """Give the % of exact transcripts / the F1 of introns, or on real data known / other introns.

    A transcript is exact if it has its true place and all its introns. A ligated read has two true
    places and one primary alignment, so it is left out.
    """
    if not data.is_simulated:
        cells = score_introns(alignments, read_known_introns(data.truth)).cells
        return f"{cells['known']:,} / {cells['other']:,}"
    homes = read_isoforms(data.truth)
    places = Counter(home.name for home in homes)
    truth = TranscriptTruth(home for home in homes if places[home.name] == 1)
    levels = truth.accuracy(each for each in alignments if places[each.name] <= 1)
    return f"{100 * levels['chain'].recall:.1f} / {100 * levels['intron'].f1:.1f}"


def score_p_errors(junctions: Path, true: set[Intron]) -> dict[str, object]:
    """Hold the `p_error` of a run's junctions.tsv to the truth."""
    right, wrong = [], []
    for row in read_table(junctions):
        intron = row["contig"], int(row["start"]) - 1, int(row["end"])
        (right if intron in true else wrong).append(float(row["p_error"]))
    return {
        "junctions": len(right) + len(wrong),
        "wrong": len(wrong),
        "sum of p_error": f"{sum(right) + sum(wrong):.1f}",
        f"% of right ones at ≤ {SURE}": percent(sum(p <= SURE for p in right), len(right)),
        f"wrong at ≤ {SURE}": sum(p <= SURE for p in wrong),
    }


def score_counts(
    models: Sequence[Isoform], counts: Path, annotation: Sequence[Isoform], true_counts: Path
) -> dict[str, object]:
    """Correlate the reads of each spliced isoform that has any. One that is missed counts as 0."""
    from scipy.stats import spearmanr

    found, true = _reads_by_chain(models, counts), _reads_by_chain(annotation, true_counts)
    matched = [chain for chain in true if chain in found]

    def correlation(chains: Iterable[tuple[str, tuple[Span, ...]]]) -> str:
        return f"{spearmanr([(found[chain], true[chain]) for chain in chains]).statistic:.3f}"

    return {
        "true isoforms": len(true),
        "Spearman": correlation(true),
        "of those, found": len(matched),
        "Spearman of the found": correlation(matched),
    }


def _reads_by_chain(isoforms: Sequence[Isoform], table: Path) -> Counter:
    reads, chains = {row["isoform"]: float(row["reads"]) for row in read_table(table)}, Counter()
    for each in isoforms:
        if each.introns and reads[each.name]:
            chains[each.contig, each.introns] += reads[each.name]
    return chains


def read_table(path: Path) -> list[dict[str, str]]:
    """Read a TSV file with a header."""
    with open(path) as file:
        return list(csv.DictReader(file, delimiter="\t"))
