"""A spliced alignment for people to read, with its introns abbreviated, after Ølberg (2005)."""

from collections.abc import Iterator

import numpy as np

from spliceweave.core.alignment import DELETION, INSERTION, INTRON, MATCH
from spliceweave.core.bases import Codes, decode, reverse_complement
from spliceweave.formats.gfa import segment_names
from spliceweave.graph.graph import Graph
from spliceweave.splicing.dp.exact import GraphAlignment

_WIDTH = 60
_SHOWN = 5  # Bases at each end of an intron.

# A column's three characters, and how many graph and genome bases it uses.
_Column = tuple[str, str, str, int, int]


def spliced_text(found: GraphAlignment, graph: Graph, contig_name: str, contig: Codes) -> str:
    """Show the alignment along the genome's forward strand. Positions count from 1."""
    alignment = found.alignment
    nodes = np.unique(np.searchsorted(graph.node_starts, found.bases, side="right") - 1).tolist()
    names = graph.segments or segment_names(graph)
    lines = [
        f"Graph: {graph.name}" + " (reverse complement)" * alignment.reverse,
        f"Path: {' '.join(names[node] for node in nodes)}",
        f"Genome: {contig_name}:{alignment.target_start + 1}-{alignment.target_end}",
        f"Score: {alignment.score:.0f}",
        f"Introns: {len(alignment.introns())}"
        + f" (strand {'+' if found.strand > 0 else '-'})" * bool(alignment.introns()),
        "",
    ]
    columns = list(_columns(found, contig))
    along_graph, along_genome, margin = 0, alignment.target_start, len(str(alignment.target_end))
    for first in range(0, len(columns), _WIDTH):
        top, middle, bottom, ours, theirs = zip(*columns[first : first + _WIDTH], strict=True)
        starts = along_graph + 1, along_genome + 1
        along_graph, along_genome = along_graph + sum(ours), along_genome + sum(theirs)
        lines += [
            f"graph  {starts[0]:>{margin}} {''.join(top)} {along_graph}",
            f"       {'':>{margin}} {''.join(middle)}".rstrip(),
            f"genome {starts[1]:>{margin}} {''.join(bottom)} {along_genome}",
            "",
        ]
    return "\n".join(lines) + "\n"


def _columns(found: GraphAlignment, contig: Codes) -> Iterator[_Column]:
    reverse = found.alignment.reverse
    query = decode(reverse_complement(found.sequence) if reverse else found.sequence)
    for operation, at, query_at, length in found.alignment.steps():
        ours = query[query_at : query_at + length]
        theirs = decode(contig[at : at + length]).upper()
        if operation == MATCH:
            for a, b in zip(ours, theirs, strict=True):
                yield a, "|" if a == b != "N" else " ", b, 1, 1
        elif operation == INSERTION:
            yield from ((base, " ", "-", 1, 0) for base in ours)
        elif operation == DELETION:
            yield from (("-", " ", base, 0, 1) for base in theirs)
        elif operation == INTRON:
            yield from _intron(theirs.lower(), ">" if found.strand > 0 else "<")


def _intron(bases: str, arrow: str) -> Iterator[_Column]:
    label = f" {len(bases)} "
    if len(bases) <= 2 * _SHOWN + len(label):
        yield from ((".", arrow, base, 0, 1) for base in bases)
        return
    yield from ((".", arrow, base, 0, 1) for base in bases[:_SHOWN])
    for place, mark in enumerate(label):
        yield ".", mark, ".", 0, (len(bases) - 2 * _SHOWN) * (place == 0)
    yield from ((".", arrow, base, 0, 1) for base in bases[-_SHOWN:])
