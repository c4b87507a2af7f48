"""Choosing the HSPs that are worth a gapped extension."""

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.jit import kernel
from spliceweave.seeding.chain import ChainCosts, chain_hsps
from spliceweave.seeding.hsps import Hsps

_DEPTH_BIN_BITS = 4
_CHAIN_UNIT = 0.01  # LASTZ takes the costs of chaining in hundredths of a score.


def limit_depth(hsps: Hsps, depth: int) -> Hsps:
    """Of one strand's HSPs, drop each whose middle `depth` better ones cover in the query.

    A repeat with n copies on each side has n² HSPs. This leaves `depth` times n.
    """
    if not 0 < depth < len(hsps):
        return hsps
    hsps = hsps[np.lexsort((hsps["query_start"], hsps["target_start"], -hsps["score"]))]
    starts = hsps["query_start"] - hsps["query_start"].min()
    first, last = starts >> _DEPTH_BIN_BITS, starts + hsps["length"] - 1 >> _DEPTH_BIN_BITS
    kept = np.zeros(len(hsps), np.bool_)
    _mark_shallow(first, last, depth, np.zeros(last.max() + 1, np.int32), kept)
    return hsps[kept]


def best_chain(hsps: Hsps, costs: tuple[float, float]) -> Hsps:
    """Return the best series of HSPs that ascends in both sequences."""
    if len(hsps) < 2:
        return hsps
    link = ChainCosts(gap_extend=_CHAIN_UNIT * costs[0], distance=_CHAIN_UNIT * costs[1])
    return hsps[chain_hsps(hsps, np.zeros(len(hsps), np.int64), link).members_of(0)]


@kernel
def _mark_shallow(
    first: NDArray[np.int64],
    last: NDArray[np.int64],
    depth: int,
    cover: NDArray[np.int32],
    kept: NDArray[np.bool_],
) -> None:
    for number in range(len(first)):
        if cover[(first[number] + last[number]) // 2] < depth:
            kept[number] = True
            for place in range(first[number], last[number] + 1):
                cover[place] += 1
