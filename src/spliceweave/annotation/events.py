"""Alternative splicing events, found by comparing the transcripts of one gene."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import combinations, pairwise
from typing import NamedTuple

from spliceweave.core.annotation import Isoform, Span

# Introns that follow each other in one transcript.
Chain = tuple[Span, ...]


class EventKind(StrEnum):
    """The ways in which two isoforms differ."""

    SKIPPED_EXON = "skipped exon"
    RETAINED_INTRON = "retained intron"
    ALTERNATIVE_DONOR = "alternative donor"
    ALTERNATIVE_ACCEPTOR = "alternative acceptor"
    MUTUALLY_EXCLUSIVE = "mutually exclusive exons"


class Form(NamedTuple):
    """One side of an event: its introns, and the number of transcripts that show all of it."""

    introns: Chain
    support: int


class Event(NamedTuple):
    """A stretch of a gene that some transcripts include and others exclude.

    Of mutually exclusive exons the left one is the stretch, and `excluded` has the right one.
    """

    start: int
    end: int
    kind: EventKind
    included: Form
    excluded: Form

    @property
    def inclusion(self) -> float:
        """The share that includes the stretch, of the transcripts that show either form."""
        return self.included.support / (self.included.support + self.excluded.support)


def find_events(transcripts: Sequence[Isoform], strand: int) -> list[Event]:
    """Return a gene's events from left to right. An unknown strand counts as forward."""
    chains = Counter(transcript.introns for transcript in transcripts)
    if len(chains) < 2:
        return []
    junctions: Counter[Span] = Counter()
    for chain, count in chains.items():
        junctions.update(dict.fromkeys(chain, count))
    exons = Counter(exon for transcript in transcripts for exon in transcript.exons)
    found = [
        *_skipped_exons(chains, junctions),
        *_exclusive_exons(chains),
        *_retained_introns(exons, junctions),
        *_alternative_sites(transcripts, junctions, strand),
    ]
    return sorted(found)


def _skipped_exons(chains: Counter[Chain], junctions: Counter[Span]) -> Iterator[Event]:
    """Find runs of introns whose outer ends are also joined directly."""
    ends_from = defaultdict(list)
    for start, end in junctions:
        ends_from[start].append(end)
    runs: Counter[Chain] = Counter()
    for chain, count in chains.items():
        places = {end: place for place, (_, end) in enumerate(chain)}
        for first, (start, _) in enumerate(chain):
            for end in ends_from[start]:
                if places.get(end, first) > first:
                    runs[chain[first : places[end] + 1]] += count
    for run, count in runs.items():
        skip = run[0][0], run[-1][1]
        forms = Form(run, count), Form((skip,), junctions[skip])
        yield Event(run[0][1], run[-1][0], EventKind.SKIPPED_EXON, *forms)


def _exclusive_exons(chains: Counter[Chain]) -> Iterator[Event]:
    """Find separate exons between the same two sites that no transcript has both of."""
    cassettes: dict[Span, Counter[Chain]] = defaultdict(Counter)
    for chain, count in chains.items():
        for left, right in pairwise(chain):
            cassettes[left[0], right[1]][left, right] += count
    for choices in cassettes.values():
        for one, other in combinations(sorted(choices), 2):
            start, end, other_start = one[0][1], one[1][0], other[0][1]
            if end < other_start and not any(_uses(chain, end, other_start) for chain in chains):
                forms = Form(one, choices[one]), Form(other, choices[other])
                yield Event(start, end, EventKind.MUTUALLY_EXCLUSIVE, *forms)


def _uses(chain: Chain, start: int, end: int) -> bool:
    return any(span[0] == start for span in chain) and any(span[1] == end for span in chain)


def _retained_introns(exons: Counter[Span], junctions: Counter[Span]) -> Iterator[Event]:
    """Find introns that lie wholly inside an exon."""
    introns = sorted(junctions)
    starts = [start for start, _ in introns]
    retained: Counter[Span] = Counter()
    for (left, right), count in exons.items():
        for intron in introns[bisect_right(starts, left) : bisect_right(starts, right)]:
            if intron[1] < right:
                retained[intron] += count
    for intron, count in retained.items():
        forms = Form((), count), Form((intron,), junctions[intron])
        yield Event(*intron, EventKind.RETAINED_INTRON, *forms)


def _alternative_sites(
    transcripts: Sequence[Isoform], junctions: Counter[Span], strand: int
) -> Iterator[Event]:
    """Find introns that share one end, where an exon covers the stretch between their others.

    Without that exon the two lead to different exons, which is another kind of event.
    """
    kinds = EventKind.ALTERNATIVE_DONOR, EventKind.ALTERNATIVE_ACCEPTOR
    for side, kind in enumerate(kinds[:: strand or 1]):
        sharing = defaultdict(list)
        for intron in sorted(junctions, key=lambda span: span[1] - span[0]):
            sharing[intron[1 - side]].append(intron)
        if len(sharing) == len(junctions):
            continue
        longest: Counter[Span] = Counter()  # Of the exons on this side of each intron.
        for pair in {pair for each in transcripts for pair in pairwise(each.exons)}:
            intron = pair[0][1], pair[1][0]
            longest[intron] = max(longest[intron], pair[side][1] - pair[side][0])
        for introns in sharing.values():
            for short, long in combinations(introns, 2):
                start, end = sorted((short[side], long[side]))
                if longest[short] > end - start:
                    forms = Form((short,), junctions[short]), Form((long,), junctions[long])
                    yield Event(start, end, kind, *forms)
