"""The picture of precision against recall."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from benchmarks.contenders import OURS, PRESET, SENSITIVE
from spliceweave.evaluation.accuracy import Accuracy
from spliceweave.report import svg

INTRONS, ISOFORMS, CODING = "Introns", "Isoforms", "Coding sequences"

_COLOURS = {
    OURS: svg.BLUE,
    PRESET: "#999999",
    SENSITIVE: "#333333",
    "StringTie": svg.ORANGE,
    "TransDecoder": svg.RED,
    "IsoQuant": svg.GREEN,
    "miniprot": svg.PURPLE,
}
_MARKERS = "osD^vP*Xh"
_STYLE = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 9,
    "svg.hashsalt": "spliceweave",
}


class Point(NamedTuple):
    """How well a program, or a chain of them, finds one kind of feature in one set."""

    feature: str
    set: str
    program: str
    accuracy: Accuracy

    @property
    def last_program(self) -> str:
        return self.program.rpartition(" + ")[2]

    @property
    def place(self) -> tuple[float, float]:
        return 100 * self.accuracy.recall, 100 * self.accuracy.precision


def draw_precision_and_recall(points: Sequence[Point], path: Path) -> None:
    """Draw a panel for each feature, in which a line joins each peer to us on the same set."""
    features = [name for name in (INTRONS, ISOFORMS, CODING) if name in {p.feature for p in points}]
    markers = dict(zip(dict.fromkeys(point.set for point in points), _MARKERS, strict=False))
    our_places = {(p.feature, p.set): p.place for p in points if p.program == OURS}
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(9, 3.8), layout="constrained")
        panels = figure.subplots(1, len(features), sharey=True, squeeze=False)[0]
        for axes, feature in zip(panels, features, strict=True):
            axes.set_title(feature, pad=10)
            axes.set(xlabel="recall (%)", xlim=(0, 100), ylim=(0, 100))
            axes.grid(color=svg.FAINT, linewidth=0.5)
            for point in (point for point in points if point.feature == feature):
                line = zip(point.place, our_places[feature, point.set], strict=True)
                axes.plot(*line, color="#bbbbbb", linewidth=0.8, zorder=2)
                style = {"marker": markers[point.set], "color": _COLOURS[point.last_program]}
                axes.plot(*point.place, **style, zorder=3, clip_on=False)
        panels[0].set_ylabel("precision (%)")
        programs = [name for name in _COLOURS if name in {p.last_program for p in points}]
        keys = [Line2D([], [], color=_COLOURS[name], linewidth=6, label=name) for name in programs]
        figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
        hollow = {"color": "black", "fillstyle": "none", "linestyle": ""}
        keys = [Line2D([], [], marker=mark, label=name, **hollow) for name, mark in markers.items()]
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
        figure.savefig(path, metadata={"Date": None})
