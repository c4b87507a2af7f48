"""Sorting transcripts into genes, and turning each gene's transcripts the same way."""

from typing import NamedTuple

import numpy as np

from spliceweave.cluster.agreement import LONGER_THAN_REPEATS, RAGGED_END, REPEAT, SOUND
from spliceweave.cluster.chimeras import cut_chimeras
from spliceweave.cluster.overlaps import Spans, find_overlaps
from spliceweave.core.arrays import Flags, Int64s, Records
from spliceweave.core.bases import MASKED, Codes, N
from spliceweave.core.disjoint_sets import DisjointSets, all_roots, find_root, singletons, unite
from spliceweave.core.jit import kernel
from spliceweave.core.sequences import Sequences
from spliceweave.reads.tails import Tails
from spliceweave.reads.trimmed import Reads

# Groups with this many more tails one way than the other do not join groups that run against them.
_FIRM_STRAND = 2
# More different bases than this are many genes, joined by something that they share. The best
# overlaps are used first, so it is the weakest links that a full cluster refuses.
_MOST_NOVEL = 100_000
_MOST_BASES = 8_000_000  # In the members of one cluster: a second or two of graph building.
_SMALL_LIBRARY, _SAMPLED_BASES = 2_000_000, 700_000
_NOISY_INDELS = 0.02  # For each base of an overlap.
_TELLING_LENGTH, _FEWEST_TELLING = 100, 20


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


class _Tally(NamedTuple):
    """Sums over the members of a set, held at its root.

    Attributes:
        strands: Their strands, as the root sees them.
        novel: About how many different bases they have.
    """

    strands: Int64s
    novel: Int64s


def cluster_transcripts(
    transcripts: Sequences, tails: Tails, threads: int = 1, *, even_if_noisy: bool = True
) -> Clusters:
    """Cluster and orient transcripts by their overlaps.

    Args:
        even_if_noisy: If false, each read of a large and noisy library is a cluster of its own.
            Such reads are slow to compare, and their graphs would not help to align them.
    """
    spans, keys = trimmed_spans(transcripts, tails), Reads(transcripts, tails).keys()
    lengths = spans.ends - spans.starts
    if not even_if_noisy and lengths.sum() > _SMALL_LIBRARY and _is_noisy(spans, keys):
        return Clusters(_number(np.arange(len(keys)), spans), tails.strand < 0)
    overlaps, novel = find_overlaps(spans, keys, threads)
    overlaps = overlaps[np.argsort(4 * overlaps["errors"] - overlaps["shared"], kind="stable")]
    pieces, extra = cut_chimeras(overlaps, spans)
    sets, tally = _start_sets(tails, extra)
    tally.novel[: len(novel)] = novel
    most_novel = max(_MOST_NOVEL, 3 * lengths.max(initial=0))
    sound = overlaps["verdict"] == SOUND
    trusted = sound & ~_inside_repeats(overlaps)
    for chosen, only_loners in ((trusted, False), (sound & ~trusted, True)):
        _join(sets, tally, pieces[chosen], overlaps["reverse"][chosen], only_loners, most_novel)
    roots, reverse = _orient(sets, tally.strands, len(transcripts))
    return Clusters(_number(_split_deep(roots, lengths, keys), spans), reverse)


def orient_clusters(
    transcripts: Sequences, tails: Tails, groups: Int64s, threads: int = 1
) -> Clusters:
    """Take the user's clusters, and orient the transcripts inside each.

    Args:
        groups: A number for each transcript, equal for those of one cluster.
    """
    keys = Reads(transcripts, tails).keys()
    # A group's number chooses its seeds, so it must not depend on the order of the input.
    by_key = np.argsort(keys)
    _, firsts, inverse = np.unique(
        np.asarray(groups)[by_key], return_index=True, return_inverse=True
    )
    spans = trimmed_spans(transcripts, tails)
    spans.groups[by_key] = firsts[inverse]
    overlaps, _ = find_overlaps(spans, keys, threads)
    overlaps = overlaps[np.argsort(-overlaps["shared"], kind="stable")]
    sets, tally = _start_sets(tails, 0)
    pairs = np.stack((overlaps["query"], overlaps["target"]), axis=1).astype(np.int64)
    _join(sets, tally, pairs, overlaps["reverse"].copy(), False, _MOST_NOVEL)
    return Clusters(_number(spans.groups, spans), _orient(sets, tally.strands, len(keys))[1])


def trimmed_spans(transcripts: Sequences, tails: Tails) -> Spans:
    """Return where each transcript lies without its tail, all in one group."""
    starts = np.asarray(transcripts.offsets[:-1])
    groups = np.zeros(len(starts), np.int64)
    return Spans(np.asarray(transcripts.codes), starts + tails.start, starts + tails.end, groups)


def _inside_repeats(overlaps: Records) -> Flags:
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


def _is_noisy(spans: Spans, keys: Int64s) -> bool:
    """Tell whether even the better overlaps are full of indels, which those of paralogs are not."""
    order = np.argsort(keys)
    chosen = order[np.cumsum((spans.ends - spans.starts)[order]) <= _SAMPLED_BASES]
    sample = Spans(spans.codes, spans.starts[chosen], spans.ends[chosen], spans.groups[chosen])
    overlaps, _ = find_overlaps(sample, keys[chosen], 1)
    long = overlaps[overlaps["shared"] >= _TELLING_LENGTH]
    rates = long["indels"] / long["aligned"]
    return len(long) >= _FEWEST_TELLING and bool(np.quantile(rates, 0.25) > _NOISY_INDELS)


def _start_sets(tails: Tails, extra: int) -> tuple[DisjointSets, _Tally]:
    strands = np.pad(tails.strand.astype(np.int64), (0, extra))
    return singletons(len(strands)), _Tally(strands, np.zeros_like(strands))


@kernel
def _join(
    sets: DisjointSets,
    tally: _Tally,
    pairs: Int64s,
    reverse: Flags,
    only_loners: bool,
    most_novel: int,
) -> None:
    """Unite the sets of each pair in turn. With `only_loners`, one of the two must be alone."""
    strands, novel = tally
    for row in range(len(pairs)):
        first, first_flipped = find_root(sets, pairs[row, 0])
        second, second_flipped = find_root(sets, pairs[row, 1])
        if first == second or (only_loners and min(sets.size[first], sets.size[second]) > 1):
            continue
        if novel[first] + novel[second] > most_novel:
            continue
        flipped = first_flipped ^ second_flipped ^ reverse[row]
        sign = -1 if flipped else 1
        strand, other = strands[first], sign * strands[second]
        if strand * other < 0 and min(abs(strand), abs(other)) >= _FIRM_STRAND:
            continue  # Neighbours on opposite strands, whose ends overlap.
        root = unite(sets, first, second, flipped)
        strands[root] = strand + other if root == first else sign * (strand + other)
        novel[root] = novel[first] + novel[second]


def _split_deep(groups: Int64s, lengths: Int64s, keys: Int64s) -> Int64s:
    """Deal the members of a very deep cluster into several, for threads and shards to share."""
    parts = np.bincount(groups, lengths).astype(np.int64)[groups] // _MOST_BASES + 1
    return groups * parts.max(initial=1) + keys % parts


def _orient(sets: DisjointSets, strands: Int64s, count: int) -> tuple[Int64s, Flags]:
    """Return the root of the first `count` items, and whether each runs against its set."""
    roots, flipped = all_roots(sets)
    roots, flipped = roots[:count], flipped[:count]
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
