"""The one chainer: series of HSPs that ascend in both sequences.

    total[b] = score[b] + max(0, total[a] - link(a, b) over the HSPs a before b)

Chains are then read off from the highest total down, and share no HSP.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.arrays import Int64s
from spliceweave.core.jit import inner, kernel

_UNLIMITED = 1 << 60
_NONE = -1
_TARGET, _QUERY, _LENGTH, _SCORE, _GROUP = range(5)


class ChainCosts(NamedTuple):
    """What it costs to link two HSPs, in the units of their scores.

    Attributes:
        gap_open: With `gap_extend`, the cost of a change of diagonal.
        intron: Or else, for a change of `min_intron` or more, this plus `doubling` times its log₂.
        doubling: Also paid for each doubling of the distance along the diagonal.
        max_target_gap: The furthest apart that linked HSPs may be in the target.
        max_query_gap: The same in the query.
        lookback: How many HSPs before one are tried.
        nearer_copy: A chain that scores this share of another, and lies wholly between that one
            and the next HSP, is the one to go on from. This keeps tandem copies apart.
        distance: The cost of each base of the distance along the diagonal.
    """

    gap_open: float = 0.0
    gap_extend: float = 0.0
    intron: float = np.inf
    doubling: float = 0.0
    min_intron: int = 0
    max_target_gap: int = _UNLIMITED
    max_query_gap: int = _UNLIMITED
    lookback: int = _UNLIMITED
    nearer_copy: float = 1.0
    distance: float = 0.0


class Chains(NamedTuple):
    """Chain c is the HSPs `members[offsets[c]:offsets[c + 1]]`, in ascending order."""

    members: Int64s
    offsets: Int64s
    scores: NDArray[np.float64]

    def members_of(self, chain: int) -> Int64s:
        """Return the numbers of one chain's HSPs."""
        return self.members[self.offsets[chain] : self.offsets[chain + 1]]


def chain_hsps(hsps: NDArray[np.void], groups: Int64s, costs: ChainCosts) -> Chains:
    """Put every HSP in a chain. Only HSPs of one group are linked, such as one pair of strands."""
    order = np.lexsort((hsps["query_start"], hsps["target_start"], groups))
    fields = [hsps[name] for name in ("target_start", "query_start", "length", "score")]
    costs = ChainCosts._make(type(a)(b) for a, b in zip(ChainCosts(), costs, strict=True))
    unlimited = costs.lookback == _UNLIMITED and costs.nearer_copy == 1
    ranks = np.unique(hsps["query_start"][order] if unlimited else [], return_inverse=True)[1]
    totals, previous = _link(np.column_stack((*fields, groups))[order], costs, ranks)
    members, offsets, scores = _read_off(totals, previous, np.argsort(-totals, kind="stable"))
    return Chains(order[members], offsets, scores)


@kernel
def _link(hsps: Int64s, costs: ChainCosts, ranks: Int64s) -> tuple[NDArray[np.float64], Int64s]:
    """Find each HSP's total and predecessor, looking back only while a higher total is left.

    Given `ranks` by query start, a Fenwick tree first offers the highest total that starts before
    an HSP in the query. Where that link is free, nothing else need be tried.
    """
    tree, highest = np.zeros(len(ranks) + 1, np.int64), np.empty(len(hsps))
    totals, previous = np.empty(len(hsps)), np.empty(len(hsps), np.int64)
    roots = np.empty(len(hsps), np.int64)  # Where the best chain to each HSP starts in the target.
    longest = 0
    for b in range(len(hsps)):
        best, best_a, ceiling = 0.0, _NONE, np.inf
        if len(ranks):
            a = _highest_before(tree, hsps, totals, ranks[b])
            ceiling = totals[a] if a != _NONE and hsps[a, _GROUP] == hsps[b, _GROUP] else 0.0
            gain = ceiling - _link_cost(hsps, a, b, costs) if ceiling > 0 else 0.0
            if gain > 0:
                best, best_a = gain, a
        for a in range(b - 1, max(b - costs.lookback, 0) - 1, -1):
            distance = hsps[b, _TARGET] - hsps[a, _TARGET]
            if hsps[a, _GROUP] != hsps[b, _GROUP] or distance - longest > costs.max_target_gap:
                break
            if min(ceiling, highest[a]) <= best:
                break
            further_copy = best_a != _NONE and roots[best_a] > hsps[a, _TARGET] + hsps[a, _LENGTH]
            share = costs.nearer_copy if further_copy else 1.0
            if totals[a] * share > best:
                gain = totals[a] - _link_cost(hsps, a, b, costs)
                if gain * share > best:
                    best, best_a = gain, a
        totals[b], previous[b] = hsps[b, _SCORE] + best, best_a
        roots[b] = hsps[b, _TARGET] if best_a == _NONE else roots[best_a]
        longest = max(longest, hsps[b, _LENGTH])
        follows = b > 0 and hsps[b - 1, _GROUP] == hsps[b, _GROUP]
        highest[b] = max(totals[b], highest[b - 1]) if follows else totals[b]
        node = ranks[b] + 1 if len(ranks) else len(tree)
        while node < len(tree):
            tree[node] = _higher(hsps, totals, tree[node] - 1, b) + 1
            node += node & -node
    return totals, previous


@inner
def _highest_before(tree: Int64s, hsps: Int64s, totals: NDArray[np.float64], rank: int) -> int:
    """Ask the tree, whose nodes each hold one more than the number of an HSP."""
    best = _NONE
    while rank:
        best = _higher(hsps, totals, best, tree[rank] - 1)
        rank &= rank - 1
    return best


@inner
def _higher(hsps: Int64s, totals: NDArray[np.float64], a: int, b: int) -> int:
    """Prefer the HSP of the later group, and then the one with the higher total."""
    if a == _NONE or b == _NONE or hsps[a, _GROUP] != hsps[b, _GROUP]:
        return max(a, b)
    return a if totals[a] > totals[b] else b


@inner
def _link_cost(hsps: Int64s, a: int, b: int, costs: ChainCosts) -> float:
    target_gap = hsps[b, _TARGET] - hsps[a, _TARGET] - hsps[a, _LENGTH]
    query_gap = hsps[b, _QUERY] - hsps[a, _QUERY] - hsps[a, _LENGTH]
    along, shift = min(target_gap, query_gap), abs(target_gap - query_gap)
    if -along >= min(hsps[a, _LENGTH], hsps[b, _LENGTH]):
        return np.inf
    if target_gap > costs.max_target_gap or query_gap > costs.max_query_gap:
        return np.inf
    cost = costs.gap_open + costs.gap_extend * shift if shift else 0.0
    if shift and shift >= costs.min_intron:
        cost = min(cost, costs.intron + costs.doubling * np.log2(shift))
    if along < 0:  # Bases that both HSPs align count once.
        return cost - along * hsps[b, _SCORE] / hsps[b, _LENGTH]
    return cost + costs.distance * along + costs.doubling * np.log2(1 + along)


@kernel
def _read_off(
    totals: NDArray[np.float64], previous: Int64s, order: Int64s
) -> tuple[Int64s, Int64s, NDArray[np.float64]]:
    members, offsets = np.empty(len(order), np.int64), np.zeros(len(order) + 1, np.int64)
    scores, used, count = np.empty(len(order)), np.zeros(len(order), np.bool_), 0
    for last in order:
        size, before = 0, last
        while before != _NONE and not used[before]:
            size, before = size + 1, previous[before]
        if size:
            scores[count] = totals[last] - (0.0 if before == _NONE else totals[before])
            offsets[count + 1], member = offsets[count] + size, last
            for at in range(offsets[count + 1] - 1, offsets[count] - 1, -1):
                members[at], used[member] = member, True
                member = previous[member]
            count += 1
    return members, offsets[: count + 1], scores[:count]
