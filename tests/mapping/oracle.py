"""Plain-Python scores of a read against a graph."""

from itertools import pairwise

from spliceweave.core.alignment import DELETION, INSERTION
from spliceweave.core.bases import decode
from tests.graph.support import turned

NEVER = -(10**9)


def best_score(graph, read, match, mismatch, gap_open, gap_extend):
    """The whole read against any path of at least one base, on either strand."""
    text, starts = decode(graph.codes), graph.node_starts.tolist()
    before = [[] if vertex in starts else [vertex - 1] for vertex in range(len(text))]
    for source, target in graph.edges.tolist():
        before[starts[target]].append(starts[source + 1] - 1)
    width, top = len(read) + 1, NEVER
    outside = ([0] + [-gap_open - j * gap_extend for j in range(1, width)], [NEVER] * width)
    for strand in (read, turned(read)):
        rows = []
        for base, others in zip(text, before, strict=True):
            above = [outside, *(rows[other] for other in others)]
            deleted = [
                max(max(h[j] - gap_open, d[j]) for h, d in above) - gap_extend for j in range(width)
            ]
            best, inserted = deleted[:1], NEVER
            for j, other in enumerate(strand):
                inserted = max(best[j] - gap_open, inserted) - gap_extend
                column = match if base == other != "N" else -mismatch
                best.append(max(max(h[j] for h, _ in above) + column, deleted[j + 1], inserted))
            rows.append((best, deleted))
            top = max(top, best[-1])
    return top


def rescore(graph, read, mapping, match, mismatch, gap_open, gap_extend):
    alignment, nodes = mapping.alignment, mapping.nodes.tolist()
    assert set(pairwise(nodes)) <= set(map(tuple, graph.edges.tolist()))
    path, read = decode(graph.spell(mapping.nodes)), turned(read) if alignment.reverse else read
    assert alignment.query_end == len(read)
    assert alignment.target_start < len(graph.node(nodes[0]))
    assert 0 <= len(path) - alignment.target_end < len(graph.node(nodes[-1]))
    score = matches = 0
    for operation, target, query, length in alignment.steps():
        if operation in (INSERTION, DELETION):
            score -= gap_open + length * gap_extend
        else:
            same = sum(path[target + n] == read[query + n] != "N" for n in range(length))
            score, matches = score + same * match - (length - same) * mismatch, matches + same
    assert matches == mapping.matches
    return score
