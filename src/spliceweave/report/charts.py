"""The report's charts, as inline SVG.

They are drawn by hand because matplotlib, mostly by its import, would add 0.6 to 0.7 CPU seconds
to every run.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spliceweave.evaluation.score_sets import Comparison
from spliceweave.report import svg
from spliceweave.report.words import bases

SERIES_COLOURS = (svg.ORANGE, svg.GREEN, svg.PURPLE, svg.SKY, svg.RED, "#7a5195", "#8c6d31")

_WIDTH, _HEIGHT = 480, 250
_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 462, 12, 208

# The letters A, C, G and T, each in a box of 10 by 10, so that no font decides their height.
_GLYPHS = (
    ("M0 10L4 0h2l4 10H8L7 7.3H3L2 10zM3.6 5.7h2.8L5 2z", svg.GREEN),
    ("M9.6 2.2A5.2 5 0 1 0 9.6 7.8L8 6.8A3.2 3.3 0 1 1 8 3.2z", svg.BLUE),
    ("M9.6 2.2A5.2 5 0 1 0 9.8 7.5V4.8H5.4v1.6H8v.5A3.2 3.3 0 1 1 8 3.2z", svg.ORANGE),
    ("M0 0h10v1.7H6.1V10H3.9V1.7H0z", svg.RED),
)


@dataclass(frozen=True)
class _Axis:
    title: str
    ticks: Mapping[float, str]
    low: float
    high: float

    @classmethod
    def round(cls, title: str, low: float, high: float, unit: str = "") -> "_Axis":
        """Cover a range in about five round steps of at least 1."""
        rough = max((high - low) / 5, 1)
        power = 10 ** math.floor(math.log10(rough))
        step = next(power * n for n in (1, 2, 5, 10) if power * n >= rough)
        first = math.floor(low / step)
        ticks = [n * step for n in range(first, max(math.ceil(high / step), first + 1) + 1)]
        return cls(title, {t: f"{t:,}{unit}".replace("-", "−") for t in ticks}, ticks[0], ticks[-1])

    def onto(self, start: float, end: float) -> Callable[[float], float]:
        return lambda value: start + (end - start) * (value - self.low) / (self.high - self.low)


class _Plot:
    def __init__(self, across: _Axis, up: _Axis) -> None:
        self.x, self.y = across.onto(_LEFT, _RIGHT), up.onto(_BOTTOM, _TOP)
        self.label = f"{up.title} against {across.title}"
        self.parts = [svg.line(f"M{_LEFT} {_BOTTOM}H{_RIGHT}", svg.GREY)]
        for value, words in up.ticks.items():
            self.parts.insert(0, svg.line(f"M{_LEFT} {self.y(value):.1f}H{_RIGHT}", svg.FAINT))
            self.parts.append(svg.text(_LEFT - 6, self.y(value) + 4, words, "end"))
        for value, words in across.ticks.items():
            self.parts.append(svg.line(f"M{self.x(value):.1f} {_BOTTOM}v4", svg.GREY))
            self.parts.append(svg.text(self.x(value), _BOTTOM + 17, words, "middle"))
        self.parts.append(svg.text((_LEFT + _RIGHT) / 2, _HEIGHT - 6, across.title, "middle"))
        turned = svg.text(-(_TOP + _BOTTOM) / 2, 11, up.title, "middle")
        self.parts.append(f'<g transform="rotate(-90)">{turned}</g>')

    def curve(self, xs: ArrayLike, ys: ArrayLike, colour: str, width: float, title: str) -> None:
        pairs = np.column_stack([xs, ys]).tolist()
        points = dict.fromkeys(f"{self.x(x):.1f} {self.y(y):.1f}" for x, y in pairs)
        self.parts.append(svg.titled(svg.line("M" + "L".join(points), colour, width), title))

    def bars(self, edges: Sequence[float], counts: Sequence[int]) -> None:
        for left, right, count in zip(edges, edges[1:], counts, strict=False):
            if count:
                width, height = self.x(right) - self.x(left) - 1, max(_BOTTOM - self.y(count), 1)
                bar = svg.box(self.x(left) + 0.5, _BOTTOM - height, width, height, svg.BLUE)
                self.parts.append(svg.titled(bar, f"{count:,}"))

    def picture(self) -> str:
        return svg.picture(_WIDTH, _HEIGHT, self.label, self.parts)


def series_colours(count: int, chosen: int) -> list[str]:
    """Give the chosen score set the page's own blue, and the rest other colours in turn."""
    others = SERIES_COLOURS
    return [svg.BLUE if n == chosen else others[n % len(others)] for n in range(count)]


def roc_chart(comparison: Comparison, names: Sequence[str], chosen: int) -> str:
    """Draw the curves up to n false positives, enlarged to the range in which they differ."""
    curves = [curve.up_to(comparison.n) for curve in comparison.curves]
    low = min(np.interp(comparison.n / 10, curve.false, curve.true) for curve in curves)
    high = max(curve.true[-1] for curve in curves)
    margin = max(0.3 * (high - low), 0.005 * high)
    up = _Axis.round(f"true {comparison.unit}", max(low - margin, 0), high + margin / 4)
    plot = _Plot(_Axis.round(f"false {comparison.unit}", 0, comparison.n), up)
    colours = series_colours(len(curves), chosen)
    for number in sorted(range(len(curves)), key=lambda n: n != chosen):
        _, true, false = curves[number]
        seen = true > up.low
        entry = np.interp(up.low, true, false)
        xs, ys = np.append(entry, false[seen]), np.append(up.low, true[seen])
        plot.curve(xs, ys, colours[number], 4 if number == chosen else 1.5, names[number])
    return plot.picture()


def path_chart(series: Mapping[str, Sequence[float]], chosen: int) -> str:
    """Draw how each cost moves from one score set to the next, numbered from 1."""
    count = max(map(len, series.values()))
    ticks = {float(n): str(n + 1) for n in range(0, count, count // 12 + 1)}
    up = _Axis.round(
        "cost, where a match is 100",
        min(0, *map(min, series.values())),
        max(map(max, series.values())),
    )
    plot = _Plot(_Axis("score set", ticks, -0.3, (count - 1) * 1.3 + 0.2), up)
    plot.parts.append(svg.box(plot.x(chosen) - 6, _TOP, 12, _BOTTOM - _TOP, svg.BLUE, 0.15))
    baseline = _BOTTOM + 10.0
    ranked = sorted(zip(series.items(), SERIES_COLOURS, strict=False), key=lambda s: s[0][1][-1])
    for (name, values), colour in ranked:
        plot.curve(range(count), values, colour, 2, name)
        for number, value in enumerate(values):
            plot.parts.append(svg.box(plot.x(number) - 2.5, plot.y(value) - 2.5, 5, 5, colour))
        baseline = min(baseline - 13, plot.y(values[-1]) + 4)
        plot.parts.append(svg.text(plot.x(count - 1) + 10, baseline, name, fill=svg.INK))
    return plot.picture()


def identity_chart(identities: NDArray[np.float64]) -> str:
    """Draw a histogram of shares from 0 to 1. The last bar on the left holds the outliers too."""
    low = min(100 * float(np.quantile(identities, 0.002)), 95)
    across = _Axis.round("identity to the genome", low, 100, "%")
    edges = np.linspace(across.low, 100, 41)
    return _histogram(across, "transcripts", np.maximum(100 * identities, across.low), edges)


def length_chart(lengths: NDArray[np.int64]) -> str:
    """Draw a histogram of intron lengths, on a log scale."""
    logs = np.log10(lengths)
    low, high = math.floor(logs.min()), math.floor(logs.max()) + 1
    ticks = {float(power): bases(10**power) for power in range(low, high + 1)}
    edges = np.linspace(low, high, 15 * (high - low) + 1)
    return _histogram(_Axis("intron length", ticks, low, high), "distinct introns", logs, edges)


def _histogram(across: _Axis, title: str, values: ArrayLike, edges: NDArray[np.float64]) -> str:
    counts = np.histogram(values, edges)[0].tolist()
    plot = _Plot(across, _Axis.round(title, 0, max(counts)))
    plot.bars(edges.tolist(), counts)
    return plot.picture()


def logo(counts: NDArray[np.int64], site: int, sides: tuple[str, str], label: str) -> str:
    """Draw a sequence logo (Schneider and Stephens 1990) of base counts around a splice site.

    Args:
        counts: A row of A, C, G and T for each position.
        site: How many of the positions lie before the site.
        sides: What lies before it and after it.
        label: The picture's description.
    """
    left, step, top, bottom = 40, 26, 24, 134
    parts = [svg.line(f"M{left - 8} {top}h4V{bottom}h-4", svg.GREY)]
    for y, words in ((top, "2"), ((top + bottom) / 2, "bits"), (bottom, "0")):
        parts.append(svg.text(left - 11, y + 4, words, "end"))
    for place, row in enumerate(counts):
        x, number = left + step * place, place - site + (place >= site)
        parts += _stack(row, x + 1, bottom, step - 2, (bottom - top) / 2)
        parts.append(svg.text(x + step / 2, bottom + 15, f"{number:+}".replace("-", "−"), "middle"))
    cut = left + step * site
    parts.append(svg.line(f"M{cut} 4V{bottom}", svg.GREY))
    parts += [svg.text(cut - 5, 14, sides[0], "end"), svg.text(cut + 5, 14, sides[1])]
    return svg.picture(left + step * len(counts) + 12, bottom + 22, label, parts)


def information(counts: NDArray[np.int64]) -> float:
    """Return the bits that one position holds, less what so few sequences would by chance."""
    total = counts.sum()
    if not total:
        return 0.0
    shares = counts[counts > 0] / total
    return max(0.0, float(2 + shares @ np.log2(shares) - 3 / (2 * math.log(2) * total)))


def _stack(
    counts: NDArray[np.int64], x: float, y: float, width: float, bit: float
) -> Iterator[str]:
    per_count = information(counts) * bit / max(counts.sum(), 1)
    for base in np.argsort(counts, kind="stable"):
        height = counts[base] * per_count
        y -= height
        if height > 0.3:
            outline, colour = _GLYPHS[base]
            place = f"matrix({width / 10} 0 0 {height / 10:.3f} {x} {y:.1f})"
            yield f'<path d="{outline}" fill="{colour}" fill-rule="evenodd" transform="{place}"/>'
