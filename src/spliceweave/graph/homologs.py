"""Likely orthologs and paralogs among many graphs. Seeds choose the few pairs to align."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from spliceweave.core.bases import Codes
from spliceweave.core.checks import (
    check_count,
    check_number,
    check_scoring,
    check_threads,
)
from spliceweave.core.scoring import GapCost, Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.core.threads import Progress, map_in_order, no_progress
from spliceweave.graph.checks import checked_graphs
from spliceweave.graph.compare import GraphComparison, compare_checked
from spliceweave.graph.graph import Graph
from spliceweave.seeding.extension import HspSettings
from spliceweave.seeding.hsps import find_hsps
from spliceweave.seeding.index import build_index
from spliceweave.seeding.pattern import Seed

LEAST_MATCHES = 40

_OVERLAP = 40  # How far a trail runs into bases that an earlier trail has spelled.
_SETTINGS = HspSettings(max_occurrences=200)

GraphPair = tuple[int, int]


class Homologs(NamedTuple):
    """Two graphs, by their numbers, that are alike.

    Attributes:
        mutual_best: Whether each is the other's best match in the other set: likely orthologs.
    """

    first: int
    second: int
    match: GraphComparison
    mutual_best: bool


def least_score(scoring: Scoring) -> float:
    """Return the score from which two graphs count as related, unless another is given."""
    return LEAST_MATCHES * float(scoring.matrix.diagonal().mean())


def find_homologs(
    first: Sequence[Graph],
    second: Sequence[Graph] | None,
    scoring: Scoring,
    *,
    gaps: Sequence[GapCost] | None = None,
    min_score: float | None = None,
    candidates: int = 5,
    threads: int = 1,
    progress: Progress = no_progress,
) -> list[Homologs]:
    """Align the pairs that share seeds. The result is in the order of `first`, the best first.

    Args:
        second: If None, look for paralogs within `first`, and report each pair once.
        gaps: Affine pieces to use in place of those of `scoring`.
        min_score: The least score to report. By default, that of `LEAST_MATCHES` matches.
        candidates: How many partners to align for each graph of either set.
    """
    first = checked_graphs(first, "first")
    second = None if second is None else checked_graphs(second, "second")
    check_scoring(scoring)
    check_count(candidates, "candidates", 1)
    check_threads(threads)
    others = first if second is None else second
    min_score = least_score(scoring) if min_score is None else min_score
    check_number(min_score, "min_score")
    strands = candidate_pairs(first, second, candidates)

    def align(pair: GraphPair) -> Homologs:
        match = compare_checked(first[pair[0]], others[pair[1]], scoring, strands[pair], gaps)
        return Homologs(*pair, match, False)

    found = []
    for done, each in enumerate(map_in_order(align, strands, threads), 1):
        if each.match.alignment.score >= min_score:
            found.append(each)
        progress(done, len(strands))
    found.sort(key=lambda each: (each.first, -each.match.alignment.score, each.second))
    if second is None:
        return found
    tops: dict[GraphPair, float] = defaultdict(float)
    for each in found:
        for graph in enumerate((each.first, each.second)):
            tops[graph] = max(tops[graph], each.match.alignment.score)
    return [
        each._replace(
            mutual_best=tops[0, each.first] == tops[1, each.second] == each.match.alignment.score
        )
        for each in found
    ]


def candidate_pairs(
    first: Sequence[Graph], second: Sequence[Graph] | None, candidates: int
) -> dict[GraphPair, tuple[bool, ...]]:
    """Choose for each graph the partners with most HSP score, and the orientations of the HSPs."""
    target, owners = _trails_of(first)
    queries, other_owners = (target, owners) if second is None else _trails_of(second)
    index = build_index(target, Seed.parse("12of19"))
    hsps = find_hsps(index, target, queries, Scoring.hoxd70().table(), _SETTINGS).hsps
    graphs = owners[np.searchsorted(target.offsets, hsps["target_start"], "right") - 1]
    evidence: Counter[GraphPair] = Counter()
    strands = defaultdict(set)
    columns = graphs, other_owners[hsps["query"]], hsps["reverse"], hsps["score"]
    for a, b, reverse, score in zip(*(column.tolist() for column in columns), strict=True):
        if second is not None or a < b:
            evidence[a, b] += score
            strands[a, b].add(reverse)

    chosen, partners = {}, Counter[GraphPair]()
    for (a, b), _ in evidence.most_common():
        ends = (0, a), (int(second is not None), b)
        if min(partners[end] for end in ends) < candidates:
            chosen[a, b] = tuple(sorted(strands[a, b]))
        partners.update(ends)
    return chosen


def _trails_of(graphs: Sequence[Graph]) -> tuple[Sequences, np.ndarray]:
    """Spell the trails of all graphs, and return with them the graph of each."""
    trails = [(number, codes) for number, graph in enumerate(graphs) for codes in _trails(graph)]
    owners = np.array([number for number, _ in trails], np.int64)
    return Sequences.from_pairs(("", codes) for _, codes in trails), owners


def _trails(graph: Graph) -> Iterator[Codes]:
    """Spell walks that between them hold every node, and cross every edge once.

    The spliced aligner's cover would not do here. Its walks run from source to sink, so the bases
    that they share would be indexed, and counted as evidence, once for each of them.
    """
    unused: list[list[int]] = [[] for _ in range(graph.node_count)]
    for source, target in graph.edges[::-1].tolist():
        unused[source].append(target)
    spelled = set()
    for start in range(graph.node_count):
        while unused[start] or start not in spelled:
            parts, node = [graph.node(start)[-_OVERLAP if start in spelled else 0 :]], start
            spelled.add(start)
            while unused[node]:
                node = unused[node].pop()
                if node in spelled:
                    parts.append(graph.node(node)[:_OVERLAP])
                    break
                parts.append(graph.node(node))
                spelled.add(node)
            yield np.concatenate(parts)
