"""The one reader of whatever may stand for a graph: GFA, a multiple alignment, or sequences."""

import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from spliceweave.core.bases import plain
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats import two_bit
from spliceweave.formats.gfa import parse_gfa
from spliceweave.formats.msa import parse_alignment
from spliceweave.formats.sequence_parsers import CONTENT
from spliceweave.formats.sequences import read_sequences
from spliceweave.formats.text import decode_text, open_bytes, split_lines, text_blocks
from spliceweave.graph.columns import graph_from_alignment
from spliceweave.graph.graph import Graph

_GFA = re.compile(rb"[HSLPWCJ](\s|$)")
_CLUSTAL = re.compile(rb"(CLUSTAL|MUSCLE|PROBCONS|MSAPROBS|Kalign|Biopython)", re.IGNORECASE)
_GAPPED_LINE = re.compile(rb"\n[ \t\d]*+[A-Za-z \t]*+[-.~]")


def read_graphs(path: str | Path, reach: int = 0) -> list[Graph]:
    """Read GFA, aligned FASTA or Clustal, told by content. Any other sequence is a graph alone.

    Args:
        reach: If given, cycles are unrolled so that every walk of this many bases is kept. A file
            with cycles then loses its paths.

    Raises:
        SpliceweaveError: If the file is malformed, segments overlap, or there is a cycle and no
            `reach`.
    """
    found = read_graphs_or_sequences(path, reach=reach)
    if not isinstance(found, Sequences):
        return found
    graphs = [
        replace(
            Graph.of_sequence(name, plain(codes), (name, number, False)),
            segments=[name],
            flipped=np.zeros(1, np.bool_),
        )
        for number, (name, codes) in enumerate(found.items())
        if len(codes)
    ]
    if not graphs:
        raise SpliceweaveError("every sequence is empty", "Give sequences with bases.", path)
    return graphs


def read_graphs_or_sequences(
    path: str | Path, aligned: bool = False, reach: int = 0
) -> list[Graph] | Sequences:
    """Read graphs if the file has them or an alignment, and otherwise its sequences.

    Args:
        aligned: Take FASTA for an alignment even if it has no gaps.
        reach: As for `read_graphs`.
    """
    with open_bytes(path) as file:
        is_binary = file.peek(4)[:4] in two_bit.BYTE_ORDERS  # type: ignore[attr-defined]
        data = file.read() if is_binary else b"".join(text_blocks(file, path))
    opening = None if is_binary else CONTENT.search(data)
    if not (opening or is_binary):
        raise SpliceweaveError("the file is empty", "Give GFA, an alignment or sequences.", path)
    head = data[opening.end() - 1 : opening.end() + 15] if opening else b""
    lines = (
        (number, decode_text(line, path, number))
        for number, line in enumerate(split_lines(io.BytesIO(data)), 1)
    )
    if _GFA.match(head):
        return parse_gfa(lines, path, reach)
    clustal = bool(_CLUSTAL.match(head))
    if clustal or (head.startswith(b">") and (aligned or _GAPPED_LINE.search(data))):
        return [graph_from_alignment("alignment", *parse_alignment(lines, clustal, path))]
    if aligned:
        raise SpliceweaveError("this is no alignment", "Give aligned FASTA or Clustal.", path)
    return read_sequences(path, keep_case=False, file=io.BufferedReader(io.BytesIO(data)))
