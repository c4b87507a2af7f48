"""Alternative splicing events, found by comparing the isoforms of one gene."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence, Set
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
    ALTERNATIVE_FIRST = "alternative first exon"
    ALTERNATIVE_LAST = "alternative last exon"


# The kinds that lie between two splice sites that both isoforms have, or that one of them has.
INNER_KINDS = tuple(EventKind)[:5]


class Form(NamedTuple):
    """One side of an event: its introns, and the number of transcripts that show all of it."""

    introns: Chain
    support: int


class Event(NamedTuple):
    """A stretch of a gene that some transcripts include and others exclude.

    Of mutually exclusive exons the left one is the stretch, and `excluded` has the right one. Of
    two first or last exons it is the one that lies further out.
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


# An event before its transcripts are counted: the stretch, the kind and the introns of each form.
_Difference = tuple[int, int, EventKind, Chain, Chain]


def find_events(
    isoforms: Sequence[Isoform], transcripts: Sequence[Isoform], strand: int
) -> list[Event]:
    """Return the events between isoforms, from left to right, of which transcripts show both forms.

    An unknown strand counts as forward.
    """
    chains = {isoform.introns for isoform in isoforms}
    if len(chains) < 2:
        return []
    junctions = {intron for chain in chains for intron in chain}
    differences = {
        *_skipped_exons(chains, junctions),
        *_exclusive_exons(chains),
        *_retained_introns({exon for isoform in isoforms for exon in isoform.exons}, junctions),
        *_alternative_sites(isoforms, junctions, strand),
        *_alternative_ends(isoforms, strand),
    }
    exons = Counter([exon for transcript in transcripts for exon in transcript.exons])
    onwards: dict[Span, Counter[Chain]] = defaultdict(Counter)
    for chain, count in Counter(transcript.introns for transcript in transcripts).items():
        for place, intron in enumerate(chain):
            onwards[intron][chain[place:]] += count

    def form(introns: Chain, start: int, end: int) -> Form:
        if not introns:
            return Form(
                (), sum(n for exon, n in exons.items() if exon[0] < start and end < exon[1])
            )
        rests = onwards[introns[0]].items()
        return Form(introns, sum(n for rest, n in rests if rest[: len(introns)] == introns))

    events = (
        Event(start, end, kind, form(included, start, end), form(excluded, start, end))
        for start, end, kind, included, excluded in differences
    )
    return sorted(event for event in events if event.included.support and event.excluded.support)


def _skipped_exons(chains: Set[Chain], junctions: Set[Span]) -> Iterator[_Difference]:
    """Find runs of introns whose outer ends are also joined directly."""
    ends_from = defaultdict(list)
    for start, end in junctions:
        ends_from[start].append(end)
    for chain in chains:
        places = {end: place for place, (_, end) in enumerate(chain)}
        for first, (start, _) in enumerate(chain):
            for end in ends_from[start]:
                if places.get(end, first) > first:
                    run = chain[first : places[end] + 1]
                    yield run[0][1], run[-1][0], EventKind.SKIPPED_EXON, run, ((start, end),)


def _exclusive_exons(chains: Set[Chain]) -> Iterator[_Difference]:
    """Find separate exons between the same two sites that no isoform has both of."""
    cassettes: dict[Span, set[Chain]] = defaultdict(set)
    for chain in chains:
        for left, right in pairwise(chain):
            cassettes[left[0], right[1]].add((left, right))
    for choices in cassettes.values():
        for one, other in combinations(sorted(choices), 2):
            start, end, other_start = one[0][1], one[1][0], other[0][1]
            if end < other_start and not any(_uses(chain, end, other_start) for chain in chains):
                yield start, end, EventKind.MUTUALLY_EXCLUSIVE, one, other


def _uses(chain: Chain, start: int, end: int) -> bool:
    return any(span[0] == start for span in chain) and any(span[1] == end for span in chain)


def _retained_introns(exons: Set[Span], junctions: Set[Span]) -> Iterator[_Difference]:
    """Find introns that lie wholly inside an exon."""
    introns = sorted(junctions)
    starts = [start for start, _ in introns]
    for left, right in exons:
        for intron in introns[bisect_right(starts, left) : bisect_right(starts, right)]:
            if intron[1] < right:
                yield *intron, EventKind.RETAINED_INTRON, (), (intron,)


def _alternative_ends(isoforms: Sequence[Isoform], strand: int) -> Iterator[_Difference]:
    """Find outermost exons that lie apart, and whose introns lead to the same site."""
    kinds = EventKind.ALTERNATIVE_FIRST, EventKind.ALTERNATIVE_LAST
    for side, kind in enumerate(kinds[:: strand or 1]):
        outermost: dict[Span, Span] = {}  # By intron, the exon of the first isoform that has it.
        for isoform in isoforms:
            if introns := isoform.introns:
                outermost.setdefault(introns[-side], isoform.exons[-side])
        for one, other in combinations(sorted(outermost), 2):
            if one[1 - side] == other[1 - side] and outermost[one][1] < outermost[other][0]:
                outer, inner = (other, one) if side else (one, other)
                yield *outermost[outer], kind, (outer,), (inner,)


def _alternative_sites(
    isoforms: Sequence[Isoform], junctions: Set[Span], strand: int
) -> Iterator[_Difference]:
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
        for pair in {pair for each in isoforms for pair in pairwise(each.exons)}:
            intron = pair[0][1], pair[1][0]
            longest[intron] = max(longest[intron], pair[side][1] - pair[side][0])
        for introns in sharing.values():
            for short, long in combinations(introns, 2):
                start, end = sorted((short[side], long[side]))
                if longest[short] > end - start:
                    yield start, end, kind, (short,), (long,)
