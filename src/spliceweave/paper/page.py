"""One self-contained page with all the findings."""

import base64
import io
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import jinja2

from spliceweave import __version__
from spliceweave.paper.experiments import EXPERIMENTS, PAPERS
from spliceweave.paper.findings import Chart, Replication
from spliceweave.paper.omissions import OMISSIONS
from spliceweave.paper.settings import Setup
from spliceweave.report import svg

_COLOURS = (svg.BLUE, svg.ORANGE, svg.GREEN, svg.RED, svg.PURPLE, svg.SKY)


def render_page(findings: Mapping[str, Replication], setup: Setup) -> str:
    """Lay out the findings of the experiments with these names."""
    papers = defaultdict(list)
    for name, finding in findings.items():
        papers[PAPERS[EXPERIMENTS[name].partition("_")[0]]].append((name, finding))
    # The style sheet is that of a sample's report.
    loaders = [jinja2.PackageLoader(f"spliceweave.{package}") for package in ("paper", "report")]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"picture": _picture, "cell": _cell}
    template = environment.get_template("paper.html")
    omissions = {PAPERS[paper]: left_out for paper, left_out in OMISSIONS.items()}
    return template.render(papers=papers, omissions=omissions, setup=setup, version=__version__)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:#.4g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def _picture(chart: Chart) -> str:
    """Draw a chart, as the address of an SVG image."""
    import matplotlib
    from matplotlib.figure import Figure

    style: dict[Any, Any] = {
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-5, 8),
        "font.size": 8.5,
        "lines.markersize": 4,
        "svg.hashsalt": "spliceweave",
    }
    with matplotlib.rc_context(style):
        figure = Figure(figsize=(5.2, 3.2), layout="constrained")
        axes = figure.add_subplot(xlabel=chart.x_label, ylabel=chart.y_label)
        axes.set_prop_cycle(color=_COLOURS)
        for series in chart.series:
            size = 12 if "*" in series.style else None
            axes.plot(series.x, series.y, series.style, label=series.label, markersize=size)
        for name in chart.log:
            axes.set(**{f"{name}scale": "log"})
            getattr(axes, f"{name}axis").set_major_formatter("{x:,.10g}")
        axes.grid(color=svg.FAINT, linewidth=0.5)
        figure.legend(loc="outside upper left", ncols=3, frameon=False)
        figure.savefig(image := io.BytesIO(), format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
