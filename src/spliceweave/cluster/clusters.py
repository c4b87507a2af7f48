"""Sorting transcripts into genes, and turning each gene's transcripts the same way."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.cluster.agreement import LONGER_THAN_REPEATS, RAGGED_END, REPEAT, SOUND
from spliceweave.cluster.overlaps import Spans, find_overlaps
from spliceweave.core.arrays import Flags, Int64s
from spliceweave.core.bases import MASKED, Codes, N
from spliceweave.core.jit import inner, kernel
from spliceweave.core.sequences import Sequences
from spliceweave.reads.tails import Tails

# Groups with this many more tails one way than the other do not join groups that run against them.
_FIRM_STRAND = 2


class Clusters(NamedTuple):
    """The gene and the orientation of each transcript.

    Attributes:
        labels: Clusters are numbered from 0 in the order of their first members. A transcript
            with no usable base has -1.
        reverse: Whether its reverse complement is what runs with its cluster. A cluster runs the
            way that its tails point, or else the way of most of its members.
    """

    labels: Int64s
    reverse: Flags


class _Forest(NamedTuple):
    """Disjoint sets. `flipped` is relative to the parent; `size` and `strand` hold at roots."""

    parent: Int64s
    flipped: Flags
    size: Int64s
    strand: Int64s


def cluster_transcripts(transcripts: Sequences, tails: Tails, threads: int = 1) -> Clusters:
    """Cluster and orient transcripts by their overlaps."""
    spans = trimmed_spans(transcripts, tails)
    overlaps = find_overlaps(spans, threads)
    overlaps = overlaps[np.argsort(4 * overlaps["errors"] - overlaps["shared"], kind="stable")]
    pieces, owners = _cut_chimeras(overlaps, spans)
    forest = _plant(np.concatenate((tails.strand, np.zeros_like(owners))))
    sound = overlaps["verdict"] == SOUND
    trusted = sound & ~_inside_repeats(overlaps)
    _join(forest, pieces[trusted], overlaps["reverse"][trusted], False)
    _join(forest, pieces[sound & ~trusted], overlaps["reverse"][sound & ~trusted], True)
    roots, reverse = _orient(forest, len(transcripts))
    return Clusters(_number(roots, spans), reverse)


def orient_clusters(
    transcripts: Sequences, tails: Tails, groups: Int64s, threads: int = 1
) -> Clusters:
    """Take the user's clusters, and orient the transcripts inside each.

    Args:
        groups: A number for each transcript, equal for those of one cluster.
    """
    spans = trimmed_spans(transcripts, tails)._replace(groups=np.array(groups, np.int64))
    overlaps = find_overlaps(spans, threads)
    overlaps = overlaps[np.argsort(-overlaps["shared"], kind="stable")]
    forest = _plant(tails.strand)
    pairs = np.stack((overlaps["query"], overlaps["target"]), axis=1).astype(np.int64)
    _join(forest, pairs, overlaps["reverse"].copy(), False)
    return Clusters(_number(spans.groups, spans), _orient(forest, len(transcripts))[1])


def trimmed_spans(transcripts: Sequences, tails: Tails) -> Spans:
    """Return where each transcript lies without its tail, all in one group."""
    starts = np.asarray(transcripts.offsets[:-1])
    groups = np.zeros(len(starts), np.int64)
    return Spans(np.asarray(transcripts.codes), starts + tails.start, starts + tails.end, groups)


def _inside_repeats(overlaps: NDArray[Any]) -> Flags:
    """Find the overlaps that lie inside a stretch which another gene is seen to share."""
    repeats = overlaps[overlaps["verdict"] == REPEAT]
    starts = np.concatenate(([-1], repeats["query_start"], repeats["target_start"]))
    ends = np.concatenate(([-1], repeats["query_end"], repeats["target_end"]))
    order = np.argsort(starts)
    starts, reach = starts[order], np.maximum.accumulate(ends[order])
    inside = np.zeros(len(overlaps), np.bool_)
    for side in ("query", "target"):
        last = np.searchsorted(starts, overlaps[f"{side}_start"] + RAGGED_END) - 1
        inside |= reach[last] >= overlaps[f"{side}_end"] - RAGGED_END
    return inside & (overlaps["shared"] < LONGER_THAN_REPEATS)


def _cut_chimeras(overlaps: NDArray[Any], spans: Spans) -> tuple[Int64s, Int64s]:
    """Cut each transcript where no overlap spans it, and others stop or turn away.

    The piece with a transcript's best overlap keeps its number, and the rest get new numbers.

    Args:
        overlaps: Sorted, best first.

    Returns:
        The two pieces that each overlap joins, and the transcript of each new piece.
    """

    def both(suffix: str) -> Int64s:
        columns = overlaps[f"query{suffix}"], overlaps[f"target{suffix}"]
        return np.stack(columns, axis=1).astype(np.int64)

    owners, starts, ends = both(""), both("_start"), both("_end")
    if not len(overlaps):
        return owners, np.empty(0, np.int64)
    # Whether the partner goes on past this side's start, and past its end.
    before = (starts - spans.starts[owners])[:, ::-1] > RAGGED_END
    after = (spans.ends[owners] - ends)[:, ::-1] > RAGGED_END
    turned = overlaps["reverse"][:, None]
    forks_before, forks_after = np.where(turned, after, before), np.where(turned, before, after)

    order = np.argsort(starts.ravel(), kind="stable")
    owners, starts, ends, forks_before, forks_after = (
        column.ravel()[order] for column in (owners, starts, ends, forks_before, forks_after)
    )
    # An island is a stretch that overlaps tile without a break.
    reach = np.maximum.accumulate(ends)
    opens = np.append(True, (starts[1:] > reach[:-1] - RAGGED_END) | (owners[1:] != owners[:-1]))
    island, firsts = np.cumsum(opens) - 1, np.flatnonzero(opens)
    low, high = starts[firsts], np.maximum.reduceat(ends, firsts)
    forks_in = np.bincount(island, forks_before & (starts < low[island] + RAGGED_END)) > 0
    forks_out = np.bincount(island, forks_after & (ends > high[island] - RAGGED_END)) > 0
    several = np.bincount(island) > 1
    cuts = (
        (owners[firsts[1:]] != owners[firsts[:-1]])
        | (low[1:] - high[:-1] < RAGGED_END)
        | (forks_out[:-1] & several[1:])
        | (forks_in[1:] & several[:-1])
    )
    piece = np.cumsum(np.append(0, cuts))[island]
    piece_firsts = firsts[np.append(True, cuts)]
    best, piece_owners = np.minimum.reduceat(order, piece_firsts), owners[piece_firsts]
    best_of_owner = np.full(len(spans.starts), len(order))
    np.minimum.at(best_of_owner, piece_owners, best)
    is_extra = best != best_of_owner[piece_owners]
    numbers = np.where(is_extra, len(spans.starts) + np.cumsum(is_extra) - 1, piece_owners)
    pieces = np.empty(len(order), np.int64)
    pieces[order] = numbers[piece]
    return pieces.reshape(-1, 2), piece_owners[is_extra]


def _plant(strand: NDArray[np.integer]) -> _Forest:
    count = len(strand)
    flipped, size = np.zeros(count, np.bool_), np.ones(count, np.int64)
    return _Forest(np.arange(count), flipped, size, strand.astype(np.int64))


@inner
def _root(forest: _Forest, item: int) -> tuple[int, bool]:
    flipped = False
    while forest.parent[item] != item:
        flipped ^= forest.flipped[item]
        item = forest.parent[item]
    return item, flipped


@kernel
def _join(forest: _Forest, pairs: Int64s, reverse: Flags, only_loners: bool) -> None:
    """Unite the sets of each pair in turn. With `only_loners`, one of the two must be alone."""
    for row in range(len(pairs)):
        large, flipped = _root(forest, pairs[row, 0])
        small, other_flipped = _root(forest, pairs[row, 1])
        if forest.size[large] < forest.size[small]:
            large, small = small, large
        if large == small or (only_loners and forest.size[small] > 1):
            continue
        flipped ^= other_flipped ^ reverse[row]
        strand, other = forest.strand[large], forest.strand[small] * (-1 if flipped else 1)
        if strand * other < 0 and min(abs(strand), abs(other)) >= _FIRM_STRAND:
            continue  # Neighbours on opposite strands, whose ends overlap.
        forest.parent[small], forest.flipped[small] = large, flipped
        forest.size[large] += forest.size[small]
        forest.strand[large] += other


def _orient(forest: _Forest, count: int) -> tuple[Int64s, Flags]:
    """Return the root of the first `count` items, and whether each runs against its set."""
    roots, flipped = forest.parent[:count], forest.flipped[:count]
    while (forest.parent[roots] != roots).any():
        roots, flipped = forest.parent[roots], flipped ^ forest.flipped[roots]
    majority = np.bincount(roots, np.where(flipped, -1, 1))[roots]
    strand = forest.strand[roots]
    return roots, flipped ^ (np.where(strand, strand, majority) < 0)


def _number(groups: Int64s, spans: Spans) -> Int64s:
    """Number groups by their first usable member."""
    usable = np.zeros(len(groups), np.bool_)
    _find_usable(spans.codes, spans.starts, spans.ends, usable)
    _, firsts, inverse = np.unique(groups[usable], return_index=True, return_inverse=True)
    labels = np.full(len(groups), -1)
    labels[usable] = np.argsort(np.argsort(firsts))[inverse]
    return labels


@kernel
def _find_usable(codes: Codes, starts: Int64s, ends: Int64s, usable: Flags) -> None:
    for number in range(len(usable)):
        for at in range(starts[number], ends[number]):
            if codes[at] % MASKED < N:
                usable[number] = True
                break
