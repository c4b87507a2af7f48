"""Lists of results as pandas data frames. Positions count from 0, and an end is past the last."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from spliceweave.core.alignment import Alignment, cigar_text
from spliceweave.core.sequences import Sequences
from spliceweave.graph.graph import Graph
from spliceweave.graph.homologs import Homologs
from spliceweave.mapping.reads import ReadMapping

if TYPE_CHECKING:
    from pandas import DataFrame

_SPAN_COLUMNS = ["target_start", "target_end", "query_start", "query_end"]
_ALIGNMENT_COLUMNS = [*_SPAN_COLUMNS, "reverse", "score", "cigar"]


def alignments_to_frame(
    alignments: Iterable[Alignment],
    target: Sequences | None = None,
    queries: Sequences | None = None,
) -> "DataFrame":
    """Make a row for each alignment. Given the sequences, their names replace their numbers."""
    targets, names = (each.names if each else () for each in (target, queries))
    rows = [
        [_label(each.target, targets), _label(each.query, names), *_cells(each)]
        for each in alignments
    ]
    return _frame(rows, ["target", "query", *_ALIGNMENT_COLUMNS])


def homologs_to_frame(
    homologs: Iterable[Homologs], first: Sequence[Graph] = (), second: Sequence[Graph] = ()
) -> "DataFrame":
    """Make a row for each pair. Given the graphs, their names replace their numbers.

    The target is what the walk in the first graph spells. Without `second`, both are of `first`.
    """
    names, other_names = ([graph.name for graph in graphs] for graphs in (first, second or first))
    rows = []
    for pair in homologs:
        labels = _label(pair.first, names), _label(pair.second, other_names)
        rows.append([*labels, pair.mutual_best, pair.match.identity, *_cells(pair.match.alignment)])
    return _frame(rows, ["first", "second", "mutual_best", "identity", *_ALIGNMENT_COLUMNS])


def mappings_to_frame(
    mappings: Iterable[ReadMapping | None],
    graphs: Sequence[Graph] = (),
    reads: Sequences | None = None,
) -> "DataFrame":
    """Make a row for each mapped read. Given graphs and reads, names replace their numbers.

    The target is what the walk in `nodes` spells.
    """
    graph_names, read_names = [graph.name for graph in graphs], reads.names if reads else ()
    rows = []
    for alignment, nodes, matches, mapq in filter(None, mappings):
        labels = _label(alignment.query, read_names), _label(alignment.target, graph_names)
        rows.append([*labels, nodes.tolist(), matches, mapq, *_cells(alignment)])
    return _frame(rows, ["read", "graph", "nodes", "matches", "mapq", *_ALIGNMENT_COLUMNS])


def _cells(alignment: Alignment) -> list[Any]:
    span = [getattr(alignment, name) for name in _SPAN_COLUMNS]
    return [*span, alignment.reverse, alignment.score, cigar_text(alignment.cigar)]


def _label(number: int, names: Sequence[str]) -> int | str:
    return names[number] if names else number


def _frame(rows: list[list[Any]], columns: list[str]) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(rows, columns=columns)
