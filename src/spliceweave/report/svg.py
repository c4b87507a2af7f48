"""The few SVG elements that pictures are made of.

They use plain attributes and no style sheet, so that any vector editor opens them.
"""

import re
from collections.abc import Iterable
from html import escape

INK, GREY, FAINT = "#1f2933", "#66727f", "#d9dee3"
# Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, ORANGE, GREEN = "#0072b2", "#e69f00", "#009e73"
RED, PURPLE, SKY, YELLOW = "#d55e00", "#cc79a7", "#56b4e9", "#c9bd1c"

_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def safe(words: str) -> str:
    """Escape anyone's words for an element or an attribute."""
    return escape(_NOT_XML.sub("\ufffd", words))


def picture(width: float, height: float, label: str, parts: Iterable[str]) -> str:
    """Wrap elements as a whole picture. `label` describes it to those who cannot see it."""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height:g}" '
        f'viewBox="0 0 {width:g} {height:g}" role="img" aria-label="{safe(label)}" '
        f'font-family="Helvetica,Arial,sans-serif" font-size="12" fill="{INK}">'
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}</svg>'
    )


def text(x: float, y: float, words: str, anchor: str = "start", fill: str = GREY) -> str:
    """Write words whose `anchor` (start, middle or end) is at `x`, on the baseline `y`."""
    place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {place} fill="{fill}">{safe(words)}</text>'


def text_width(words: str) -> float:
    """Estimate the room that words take."""
    return 6.6 * len(words)


def box(x: float, y: float, width: float, height: float, fill: str, opacity: float = 1) -> str:
    """Fill a rectangle."""
    return (
        f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" '
        f'fill="{fill}" opacity="{opacity:.2g}"/>'
    )


def line(path: str, stroke: str, width: float = 1) -> str:
    """Stroke a path."""
    return f'<path d="{path}" fill="none" stroke="{stroke}" stroke-width="{width:.2g}"/>'


def titled(element: str, title: str) -> str:
    """Give an element a tooltip."""
    return f"<g><title>{safe(title)}</title>{element}</g>"
