"""Sorting transcripts into genes, and turning each gene's transcripts the same way."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spliceweave.cluster.agreement import LONGER_THAN_REPEATS, RAGGED_END, REPEAT, SOUND
from spliceweave.cluster.chimeras import cut_chimeras
from spliceweave.cluster.overlaps import Spans, find_overlaps
from spliceweave.core.arrays import Flags, Int64s
from spliceweave.core.bases import MASKED, Codes, N
from spliceweave.core.disjoint_sets import DisjointSets, all_roots, find_root, singletons, unite
from spliceweave.core.jit import kernel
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


def cluster_transcripts(transcripts: Sequences, tails: Tails, threads: int = 1) -> Clusters:
    """Cluster and orient transcripts by their overlaps."""
    spans = trimmed_spans(transcripts, tails)
    overlaps = find_overlaps(spans, threads)
    overlaps = overlaps[np.argsort(4 * overlaps["errors"] - overlaps["shared"], kind="stable")]
    pieces, extra = cut_chimeras(overlaps, spans)
    strands = np.concatenate((tails.strand, np.zeros(extra, np.int64)))
    sets = singletons(len(strands))
    sound = overlaps["verdict"] == SOUND
    trusted = sound & ~_inside_repeats(overlaps)
    _join(sets, strands, pieces[trusted], overlaps["reverse"][trusted], False)
    _join(sets, strands, pieces[sound & ~trusted], overlaps["reverse"][sound & ~trusted], True)
    roots, reverse = _orient(sets, strands, len(transcripts))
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
    sets, strands = singletons(len(transcripts)), tails.strand.astype(np.int64)
    pairs = np.stack((overlaps["query"], overlaps["target"]), axis=1).astype(np.int64)
    _join(sets, strands, pairs, overlaps["reverse"].copy(), False)
    return Clusters(_number(spans.groups, spans), _orient(sets, strands, len(transcripts))[1])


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


@kernel
def _join(
    sets: DisjointSets, strands: Int64s, pairs: Int64s, reverse: Flags, only_loners: bool
) -> None:
    """Unite the sets of each pair in turn. With `only_loners`, one of the two must be alone.

    `strands` holds, at each root, the sum of its members' strands as the root sees them.
    """
    for row in range(len(pairs)):
        first, first_flipped = find_root(sets, pairs[row, 0])
        second, second_flipped = find_root(sets, pairs[row, 1])
        if first == second or (only_loners and min(sets.size[first], sets.size[second]) > 1):
            continue
        flipped = first_flipped ^ second_flipped ^ reverse[row]
        sign = -1 if flipped else 1
        strand, other = strands[first], sign * strands[second]
        if strand * other < 0 and min(abs(strand), abs(other)) >= _FIRM_STRAND:
            continue  # Neighbours on opposite strands, whose ends overlap.
        root = unite(sets, first, second, flipped)
        strands[root] = strand + other if root == first else sign * (strand + other)


def _orient(sets: DisjointSets, strands: Int64s, count: int) -> tuple[Int64s, Flags]:
    """Return the root of the first `count` items, and whether each runs against its set."""
    roots, flipped = (column[:count] for column in all_roots(sets))
    majority = np.bincount(roots, np.where(flipped, -1, 1))[roots]
    return roots, flipped ^ (np.where(strands[roots], strands[roots], majority) < 0)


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
