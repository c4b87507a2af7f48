"""Spliced alignment the slow and obvious way, on strings."""

import math
from functools import cache

from Bio.Seq import reverse_complement

from spliceweave.core.alignment import DELETION, INSERTION, INTRON, MATCH
from spliceweave.core.scoring import ACCEPTOR_SPAN, DONOR_SPAN


def substitution(scoring, genome_base, query_base):
    if "N" in (genome_base, query_base):
        return scoring.ambiguous
    return scoring.matrix["ACGT".index(genome_base), "ACGT".index(query_base)]


def deletion(scoring, length):
    return -(scoring.gap_open + scoring.gap_extend * length) if length else 0


def insertion(scoring, length):
    gap = scoring.long_gap
    return max(deletion(scoring, length), -(gap.open + gap.extend * length) if gap else -math.inf)


def signal(weights, genome, first):
    return sum(
        row["ACGT".index(genome[at])]
        for at, row in enumerate(weights, first)
        if 0 <= at < len(genome) and genome[at] != "N"
    )


def intron(scoring, genome, start, end, antisense):
    if antisense:
        genome, start, end = reverse_complement(genome), len(genome) - end, len(genome) - start
    introns, length = scoring.introns, end - start
    pieces = [
        -(cost + (length - shortest) * slope) if length >= shortest else -math.inf
        for shortest, cost, slope in introns.lengths
    ]
    motif = genome[start : start + 2] + genome[end - 2 : end]
    options = [pieces[-1] - introns.motifs.other]
    if motif == "ATAC":
        options.append(pieces[-1] - introns.motifs.at_ac)
    if motif in ("GTAG", "GCAG"):
        options.append(
            max(pieces)
            - (introns.motifs.gt_ag if motif == "GTAG" else introns.motifs.gc_ag)
            + signal(introns.donor, genome, start - DONOR_SPAN[0])
            + signal(introns.acceptor, genome, end - ACCEPTOR_SPAN[1])
        )
    return max(options)


def best_score(scoring, query, genome, mode, antisense):
    """Try every gap and intron of every length at every cell."""
    columns = range(len(genome) + 1)

    @cache
    def jump(start, end):
        return max(deletion(scoring, end - start), intron(scoring, genome, start, end, antisense))

    def end_gap(length):
        return deletion(scoring, length) if mode == "global" else 0

    floor = 0 if mode == "local" else -math.inf
    rows, best = [[end_gap(j) for j in columns]], -math.inf
    for i, base in enumerate(query, 1):
        arrived = [max(rows[h][j] + insertion(scoring, i - h) for h in range(i)) for j in columns]
        for j in columns[1:]:
            arrived[j] = max(
                arrived[j], rows[-1][j - 1] + substitution(scoring, genome[j - 1], base)
            )
        rows.append(
            [max(floor, arrived[j], *(arrived[h] + jump(h, j) for h in range(j))) for j in columns]
        )
        if mode == "local" or i == len(query):
            best = max(best, *(arrived[j] + end_gap(len(genome) - j) for j in columns))
    return best


def rescore(scoring, alignment, query, genome, antisense):
    """Add up the columns of an alignment of two strings that both read forward."""
    total = 0
    for operation, at, query_at, length in alignment.steps():
        if operation == MATCH:
            pairs = zip(genome[at : at + length], query[query_at : query_at + length], strict=True)
            total += sum(substitution(scoring, *pair) for pair in pairs)
        elif operation == INTRON:
            total += intron(scoring, genome, at, at + length, antisense)
        else:
            total += {INSERTION: insertion, DELETION: deletion}[operation](scoring, length)
    return total


def all_paths(graph):
    """List the graph bases of every path from a source to a sink."""
    edges = graph.edges.tolist()

    def onward(node):
        bases = list(range(*graph.node_starts[node : node + 2]))
        return [bases + rest for a, b in edges if a == node for rest in onward(b)] or [bases]

    sources = set(range(graph.node_count)) - {b for _, b in edges}
    return [path for node in sorted(sources) for path in onward(node)]
