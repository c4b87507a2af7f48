"""Ølberg (2005), section 7.2: does an exact alignment of real sequences find the known introns?"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from spliceweave.core.alignment import Alignment
from spliceweave.core.annotation import Span
from spliceweave.core.bases import Codes, decode
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.formats.annotations import read_junctions
from spliceweave.formats.sequences import read_sequences
from spliceweave.graph.graph import Graph
from spliceweave.paper.findings import Replication, SideBySide
from spliceweave.paper.settings import Setup
from spliceweave.pipeline.bundle import BUNDLE
from spliceweave.pipeline.chain import align_transcripts, weave_graphs
from spliceweave.splicing.defaults import classic_scoring, default_scoring
from spliceweave.splicing.dp.exact import align_exactly
from spliceweave.splicing.locus.walks import cover_graph

_FLANK = 1000
_EXAMPLES = {"ESTs": "example/ests.fa.gz", "D. yakuba": "related/transcripts.fa.gz"}
_HIS, _GRAPHS = "his scores", "his scores, whole graphs"
_DEFAULT, _SEEDED = "our default scores", "our aligner, with learned scores"


class _Tally(NamedTuple):
    """Of the `spliced` alignments, some are `right`: each of their introns is known."""

    aligned: int
    spliced: int
    right: int
    introns: int
    known: int
    canonical: int


def boundaries(setup: Setup) -> Replication:
    """Repeat section 7.2, and extend it to whole graphs and to another species."""
    results = {
        name: _compare(path, setup.pick(tiny, None, None))
        for (name, path), tiny in zip(_EXAMPLES.items(), (30, 1), strict=True)
    }
    comparisons = [
        SideBySide(
            f"Spliced consensus sequences whose introns are all known: {name}",
            published,
            f"{tallies[_HIS].right} of {tallies[_HIS].spliced}",
            f"His scores call {_introns(tallies[_HIS])} introns. Our default scores, which know "
            f"splice signals and intron lengths, call {_introns(tallies[_DEFAULT])}, and our "
            f"seeded aligner {_introns(tallies[_SEEDED])}.",
        )
        for (name, tallies), published in zip(results.items(), ("2 of 2", "not tried"), strict=True)
    ]
    ests, related = (tallies[_GRAPHS] for tallies in results.values())
    comparisons.append(
        SideBySide(
            "The same for the best path through each whole graph",
            "not tried",
            f"{ests.right} of {ests.spliced}, and {related.right} of {related.spliced}",
            "His graphs from real data had one node each. The paths have "
            f"{_introns(ests)} introns in the ESTs, and {_introns(related)} in D. yakuba.",
        )
    )
    rows = [
        {"transcripts": name, "method": method, "aligned": each.aligned, "spliced": each.spliced}
        | {"all introns known": each.right, "introns": each.introns, "known": each.known}
        | {"GT-AG": each.canonical}
        for name, tallies in results.items()
        for method, each in tallies.items()
    ]
    return Replication(
        "Exon boundaries of real transcripts",
        "section 7.2",
        "The example's ESTs on 100 kb of their own genome, Drosophila melanogaster, and RefSeq's "
        "RNAs of D. yakuba on 200 kb of it. Each consensus sequence is aligned exactly, with his "
        "scores, free end gaps, and both directions of the graph and of splicing.",
        comparisons,
        rows=rows,
        departures=[
            "He aligned two human consensus sequences from SpliceNest. Ours are the walks that "
            "cover our own splice graphs, so a walk may join exons that no transcript joins.",
            "He checked against SpliceNest's boundaries. We check the ESTs against introns seen "
            "in RNA-seq, and D. yakuba against FlyBase's for D. melanogaster. Neither list is "
            "complete, and two species need not share an intron, so one that is not known need "
            "not be wrong.",
            "He aligned to a stretch of 2,331 bases around the gene. Ours is where our seeded "
            f"aligner puts a graph's walks, with {_FLANK:,} bases on each side. A walk that it "
            "does not place is left out.",
            "We keep a best donor for each motif, where his one for each row can miss the optimum.",
        ],
    )


def _compare(path: str, count: int | None) -> dict[str, _Tally]:
    """Align the first `count` transcripts of an example, or all, in each way."""
    file = BUNDLE / "resources" / path
    transcripts = read_sequences(file, keep_case=False)
    genome = read_sequences(file.with_name("genome.fa.gz"), keep_case=False)
    graphs = weave_graphs(transcripts.take(range(len(transcripts))[:count]))
    walks = [(number, walk) for number, graph in enumerate(graphs) for walk in _walks(graph)]
    consensus = Sequences.from_pairs((f"walk{n}", walk) for n, (_, walk) in enumerate(walks))
    placements = align_transcripts(consensus, genome)[0]
    seeded = placements.take(placements.placed & ~placements.records["supplementary"])

    by_graph: dict[int, list[Alignment]] = {}
    for alignment in seeded.alignments():
        by_graph.setdefault(walks[alignment.query][0], []).append(alignment)
    found: dict[str, list[list[Span]]] = {_HIS: [], _GRAPHS: [], _DEFAULT: [], _SEEDED: []}
    for number, alignments in by_graph.items():
        start = max(min(each.target_start for each in alignments) - _FLANK, 0)
        locus = start, max(each.target_end for each in alignments) + _FLANK
        found[_GRAPHS].append(_exact_introns(graphs[number], genome[0], locus, classic_scoring()))
        for alignment in alignments:
            trivial = Graph.from_nodes("consensus", [consensus[alignment.query]])
            found[_HIS].append(_exact_introns(trivial, genome[0], locus, classic_scoring()))
            found[_DEFAULT].append(_exact_introns(trivial, genome[0], locus, default_scoring()))
            found[_SEEDED].append(alignment.introns())
    known = {(each.start, each.end) for each in read_junctions(file.with_name("introns.bed"))}
    return {method: _tally(chains, known, genome[0]) for method, chains in found.items()}


def _walks(graph: Graph) -> Iterator[Codes]:
    bases, offsets = cover_graph(graph)
    return (graph.codes[bases[start:end]] for start, end in pairwise(offsets))


def _exact_introns(graph: Graph, contig: Codes, locus: Span, scoring: Scoring) -> list[Span]:
    stretch = Sequences.from_pairs([("locus", contig[slice(*locus)])])
    introns = align_exactly(graph, stretch, scoring).alignment.introns()
    return [(locus[0] + start, locus[0] + end) for start, end in introns]


def _tally(chains: Sequence[list[Span]], known: set[Span], contig: Codes) -> _Tally:
    introns = [intron for chain in chains for intron in chain]
    motifs = [decode(contig[[start, start + 1, end - 2, end - 1]]) for start, end in introns]
    return _Tally(
        aligned=len(chains),
        spliced=sum(map(bool, chains)),
        right=sum(known.issuperset(chain) for chain in chains if chain),
        introns=len(introns),
        known=sum(intron in known for intron in introns),
        canonical=sum(motif in ("GTAG", "CTAC") for motif in motifs),
    )


def _introns(tally: _Tally) -> str:
    return f"{tally.known:,} known and {tally.introns - tally.known:,} other"
