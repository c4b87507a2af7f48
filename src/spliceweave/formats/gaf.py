"""Writing mapped reads as GAF."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from typing import TextIO

import numpy as np

from spliceweave.core.alignment import cigar_text
from spliceweave.core.sequences import Sequences
from spliceweave.formats.gfa import segment_names
from spliceweave.formats.names import percent_encode
from spliceweave.graph.graph import Graph
from spliceweave.mapping.reads import ReadMapping

_UNSAFE_IN_PATH = re.compile(r"[<>\s]")
_UNMAPPED = "0\t0\t*\t*\t0\t0\t0\t0\t0\t0"


def write_gaf(
    file: TextIO, graphs: Sequence[Graph], reads: Sequences, mappings: Iterable[ReadMapping | None]
) -> int:
    """Write a line for each read, and return how many are mapped.

    The strand is always +: a read from the other strand gets the reversed path.
    """

    @cache
    def nodes_of(number: int) -> tuple[Sequence[str], list[bool], list[int]]:
        graph = graphs[number]
        flipped = graph.flipped.tolist() or [False] * graph.node_count
        return graph.segments or segment_names(graph), flipped, np.diff(graph.node_starts).tolist()

    mapped = 0
    for name, length, mapping in zip(reads.names, reads.lengths.tolist(), mappings, strict=True):
        if mapping is None:
            file.write(f"{name}\t{length}\t{_UNMAPPED}\n")
            continue
        alignment, nodes, cigar = mapping.alignment, mapping.nodes.tolist(), mapping.alignment.cigar
        names, flipped, sizes = nodes_of(alignment.target)
        start, end = alignment.target_start, alignment.target_end
        total, columns = sum(sizes[node] for node in nodes), sum(n for *_, n in alignment.steps())
        if alignment.reverse:
            nodes, cigar, start, end = nodes[::-1], cigar[::-1], total - end, total - start
        path = "".join(
            "><"[flipped[node] != alignment.reverse] + percent_encode(names[node], _UNSAFE_IN_PATH)
            for node in nodes
        )
        file.write(
            f"{name}\t{length}\t0\t{length}\t+\t{path}\t{total}\t{start}\t{end}\t{mapping.matches}\t"
            f"{columns}\t{mapping.mapq}\ttp:A:P\tNM:i:{columns - mapping.matches}\t"
            f"AS:i:{alignment.score}\tcg:Z:{cigar_text(cigar)}\n"
        )
        mapped += 1
    return mapped
