"""A dot plot of two genomes."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spliceweave.core.alignment import DELETION, INSERTION, OP_BITS, OP_MASK, Alignment
from spliceweave.core.sequences import Sequences

IMAGE_FORMATS = ("png", "svg", "pdf")

_STRANDS = (("plus strand", "#0072b2"), ("minus strand", "#d55e00"))
_MOST_CORNERS = 200
_SMALLEST_NAMED = 1 / 40


def draw_dotplot(
    path: str | Path, alignments: Iterable[Alignment], target: Sequences, queries: Sequences
) -> None:
    """Draw each alignment as a line, with each side's sequences end to end along its axis."""
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

    lines: tuple[list[NDArray[np.int64]], ...] = ([], [])
    for alignment in alignments:
        lines[alignment.reverse].append(corners(alignment, target, queries))
    figure = Figure(figsize=(8, 8), dpi=150, layout="constrained")
    axes = figure.subplots()
    for strand, (label, colour) in zip(lines, _STRANDS, strict=True):
        axes.add_collection(
            LineCollection(strand, label=label, color=colour, linewidth=1.2, capstyle="round")
        )
    axes.set(xlim=(0, max(len(target.codes), 1)), ylim=(0, max(len(queries.codes), 1)))
    _label(axes.xaxis, axes.secondary_xaxis("top").xaxis, axes.axvline, "Target", target)
    _label(axes.yaxis, axes.secondary_yaxis("right").yaxis, axes.axhline, "Query", queries)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path)


def corners(alignment: Alignment, target: Sequences, queries: Sequences) -> NDArray[np.int64]:
    """Return points (x, y) along an alignment, with y on the query's forward strand."""
    operations, lengths = alignment.cigar & OP_MASK, (alignment.cigar >> OP_BITS).astype(np.int64)
    x = np.cumsum(np.append(alignment.target_start, lengths * (operations != INSERTION)))
    y = np.cumsum(np.append(alignment.query_start, lengths * (operations != DELETION)))
    low, high = queries.offsets[alignment.query : alignment.query + 2]
    points = np.column_stack(
        (target.offsets[alignment.target] + x, high - y if alignment.reverse else low + y)
    )
    return points[np.linspace(0, len(points) - 1, min(len(points), _MOST_CORNERS), dtype=int)]


def _label(axis: Any, opposite: Any, rule: Any, title: str, sequences: Sequences) -> None:
    """Put positions on one side, and the names of the longer sequences on the other."""
    from matplotlib.ticker import EngFormatter

    axis.set_label_text(f"{title} position")
    axis.set_major_formatter(EngFormatter("b"))
    offsets = sequences.offsets
    named = np.flatnonzero(sequences.lengths > _SMALLEST_NAMED * offsets[-1])
    names = [sequences.names[number][:24] for number in named.tolist()]
    upright = axis.axis_name == "x" and len(named) > 4
    middles = (offsets[named] + offsets[named + 1]) / 2
    opposite.set_ticks(middles, names, parse_math=False, rotation=90 * upright)
    opposite.set_tick_params(length=0)
    for border in np.union1d(offsets[named], offsets[named + 1]):
        rule(border, color="0.85", linewidth=0.6, zorder=0)
