"""Writing alignments of two sequences or two graphs, and the genes found in pairs."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from spliceweave.core.alignment import DELETION, INSERTION, MATCH, Alignment, cigar_text
from spliceweave.core.bases import Codes, decode, reverse_complement
from spliceweave.formats.gfa import segment_names
from spliceweave.formats.names import cell
from spliceweave.graph.compare import GraphComparison
from spliceweave.graph.graph import Graph

COMPARISON_COLUMNS = (
    *("first", "second", "relation", "strand", "score", "identity"),
    *("first_path", "first_start", "first_end", "second_path", "second_start", "second_end"),
    *("cigar", "matching_nodes"),
)

_WIDTH = 60

Named = tuple[str, Codes]


def score_text(score: float) -> str:
    """Write a score without a needless fraction, or the sign of a zero."""
    return f"{round(score, 6) + 0.0:.15g}"


def gapped_rows(alignment: Alignment, target: Codes, query: Codes) -> tuple[str, str]:
    """Spell the two rows of an alignment. `query` is the sequence as given."""
    query = reverse_complement(query) if alignment.reverse else query
    upper, lower = [], []
    for operation, i, j, length in alignment.steps():
        upper.append("-" * length if operation == INSERTION else decode(target[i : i + length]))
        lower.append("-" * length if operation == DELETION else decode(query[j : j + length]))
    return "".join(upper), "".join(lower)


def alignment_lines(
    alignment: Alignment, target: Named, query: Named, notes: Iterable[str] = ()
) -> Iterator[str]:
    """Lay an alignment out for reading. Positions count from 1, on the strand as given."""
    rows = gapped_rows(alignment, target[1], query[1])
    marks = "".join(
        " " if "-" in (a, b) else "|" if a == b and a in "ACGT" else "."
        for a, b in zip(*map(str.upper, rows), strict=True)
    )
    yield f"Score: {score_text(alignment.score)}\n"
    yield f"Identity: {marks.count('|')} of {alignment.length_of(MATCH)} paired bases\n"
    yield f"CIGAR: {cigar_text(alignment.cigar) or '*'}\n"
    yield from (f"{note}\n" for note in notes)
    name_width = max(len(target[0]), len(query[0]))
    digits = len(str(max(len(target[1]), len(query[1])) + 1))
    done = [alignment.target_start, alignment.query_start]
    for start in range(0, len(marks), _WIDTH):
        lines = []
        for side, (name, codes) in enumerate((target, query)):
            text = rows[side][start : start + _WIDTH]
            first = done[side] + 1
            last = done[side] = done[side] + len(text) - text.count("-")
            if side and alignment.reverse:
                first, last = len(codes) + 1 - first, len(codes) + 1 - last
            lines.append(f"{name:{name_width}} {first:{digits}} {text} {last}\n")
        middle = " " * (name_width + digits + 2) + marks[start : start + _WIDTH]
        yield f"\n{lines[0]}{middle.rstrip()}\n{lines[1]}"
    yield "\n"


def text_record(name: str, text: str) -> str:
    """Return a FASTA record of any letters, such as a protein or a row with gaps."""
    lines = (text[start : start + _WIDTH] + "\n" for start in range(0, len(text), _WIDTH))
    return f">{name}\n{''.join(lines)}"


def comparison_row(first: Graph, second: Graph, match: GraphComparison, relation: str) -> str:
    """Return a line with the `COMPARISON_COLUMNS`. Positions count from 0 along each path."""
    alignment = match.alignment
    start, end = alignment.query_start, alignment.query_end
    if alignment.reverse:
        length = len(second.spell(match.second_nodes))
        start, end = length - end, length - start
    fields = (
        *(first.name, second.name, relation, "reverse" if alignment.reverse else "forward"),
        *(score_text(alignment.score), f"{match.identity:.4f}"),
        *(_path(first, match.first_nodes), alignment.target_start, alignment.target_end),
        *(_path(second, match.second_nodes), start, end),
        cigar_text(alignment.cigar) or "*",
        " ".join(_matching_nodes(first, second, match)) or "*",
    )
    return "\t".join(cell(str(field)) for field in fields) + "\n"


def comparison_lines(
    first: Graph, second: Graph, match: GraphComparison, relation: str
) -> Iterator[str]:
    """Lay out the alignment of two graphs for reading."""
    walks = (first, match.first_nodes), (second, match.second_nodes)
    notes = [
        f"Relation: {relation}",
        f"Strand: {'reverse' if match.alignment.reverse else 'forward'}",
        *(f"Path in {graph.name}: {_path(graph, nodes)}" for graph, nodes in walks),
        f"Matching nodes: {' '.join(_matching_nodes(first, second, match)) or '*'}",
    ]
    target, query = (
        (graph.name, graph.spell(nodes) if len(nodes) else graph.codes[:0])
        for graph, nodes in walks
    )
    return alignment_lines(match.alignment, target, query, notes)


def _names(graph: Graph) -> Sequence[str]:
    return graph.segments or segment_names(graph)


def _path(graph: Graph, nodes: np.ndarray) -> str:
    names, flipped = _names(graph), set(np.flatnonzero(graph.flipped).tolist())
    return "".join("><"[node in flipped] + names[node] for node in nodes.tolist()) or "*"


def _matching_nodes(first: Graph, second: Graph, match: GraphComparison) -> list[str]:
    names, other_names = _names(first), _names(second)
    return [
        f"{names[a]}={other_names[b]}:{matches}/{columns}"
        for a, b, columns, matches in match.node_matches
    ]
