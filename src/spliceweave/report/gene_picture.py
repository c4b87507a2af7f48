"""One gene as SVG: its splice graph on the genome, its events, and its isoforms."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from spliceweave.annotation.events import Event, EventKind
from spliceweave.annotation.loci import Locus
from spliceweave.annotation.spans import total_length
from spliceweave.core.annotation import Span, merge_spans
from spliceweave.report import svg
from spliceweave.report.words import bases, counted, region

_COLOURS = svg.RED, svg.GREEN, svg.ORANGE, svg.PURPLE, svg.SKY, svg.BLUE, svg.YELLOW
EVENT_COLOURS = dict(zip(EventKind, _COLOURS, strict=True))
STRAND_NAMES = {1: "plus strand", -1: "minus strand", 0: "strand unknown"}
MOST_ISOFORMS = 12

_WIDTH, _LEFT, _RIGHT = 1000, 92, 880
_ARC_STEP, _NODE_HEIGHT, _ROW = 15, 20, 19
_MOST_LEVELS, _KINDS_IN_A_ROW = 8, 4
_EXON, _UNTRANSLATED = "#34506b", "#7d93a8"


class _Ruler:
    """Maps the genome to the page. Exons share one scale; long stretches without any shrink."""

    def __init__(self, blocks: Sequence[Span], shorten: bool) -> None:
        self.blocks = blocks
        self.bounds = [bound for block in blocks for bound in block]
        lengths = [end - start for start, end in pairwise(self.bounds)]
        limit = max(0.5 * sum(lengths[::2]) / len(blocks), 20) if shorten else math.inf
        self.shortened = [length > 2 * limit for length in lengths[1::2]]
        drawn = [
            limit * (1 + 0.1 * math.log(length / limit)) if n % 2 and length > 2 * limit else length
            for n, length in enumerate(lengths)
        ]
        self.scale = (_RIGHT - _LEFT) / sum(drawn)
        self.places = list(accumulate((size * self.scale for size in drawn), initial=_LEFT))

    def __call__(self, position: int) -> float:
        """Place a position that lies in a block or on its edge."""
        first = (bisect_right(self.bounds, position) - 1) & ~1
        return self.places[first] + (position - self.bounds[first]) * self.scale


def draw_gene(
    locus: Locus, shorten_introns: bool = True, most_isoforms: int = MOST_ISOFORMS
) -> str:
    """Draw a gene with the genome running from left to right, on either strand."""
    exons = Counter([exon for each in locus.transcripts for exon in each.exons])
    junctions = Counter(
        [(left[1], right[0]) for each in locus.transcripts for left, right in pairwise(each.exons)]
    )
    modelled = (exon for model in locus.models for exon in model.isoform.exons)
    ruler = _Ruler(merge_spans([*exons, *modelled]), shorten_introns)
    levels = _arc_levels(junctions, ruler)
    graph_top = 44 + _ARC_STEP * (max(levels.values(), default=-1) + 2)
    axis = graph_top + _NODE_HEIGHT + 10
    isoforms_top = axis + 32
    bottom = isoforms_top + _ROW * min(len(locus.models), most_isoforms)
    hidden = [
        counted(count, noun)
        for count, noun in (
            (len(locus.models) - most_isoforms, "rarer isoform"),
            (len(junctions) - len(levels), "rarer junction"),
        )
        if count > 0
    ]
    parts = [
        *_heading(locus),
        *_event_bands(locus.events, ruler, graph_top, bottom),
        *_arcs(junctions, levels, locus.events, ruler, graph_top),
        *_nodes(exons, junctions, ruler, graph_top),
        *_axis(ruler, axis),
        *_isoforms(locus, most_isoforms, ruler, isoforms_top),
    ]
    kinds = sorted({event.kind for event in locus.events}, key=list(EventKind).index)
    for first in range(0, len(kinds), _KINDS_IN_A_ROW):
        bottom += _ROW * bool(first)
        parts += _legend(kinds[first : first + _KINDS_IN_A_ROW], bottom + 22)
    parts += _scale_bar(ruler, bottom + 22)
    if hidden:
        bottom += _ROW
        parts.append(svg.text(_LEFT, bottom + 22, f"Not drawn: {' and '.join(hidden)}"))
    return svg.picture(_WIDTH, bottom + 34, f"The splice graph of {locus.name}", parts)


def _heading(locus: Locus) -> Iterator[str]:
    facts = (
        f"{locus.contig}:{region(locus.start, locus.end)}",
        STRAND_NAMES[locus.strand],
        counted(len(locus.transcripts), "transcript"),
    )
    yield (
        f'<text x="12" y="24"><tspan font-size="16" font-weight="bold">{svg.safe(locus.name)}'
        f'</tspan><tspan dx="14" fill="{svg.GREY}">{svg.safe(" · ".join(facts))}</tspan></text>'
    )


def _arc_levels(junctions: Counter[Span], ruler: _Ruler) -> dict[Span, int]:
    """Stack overlapping arcs, the short ones low. Drop the weakest until they fit."""
    kept = sorted(junctions, key=lambda span: (-junctions[span], span))
    while True:
        levels, taken = {}, [0] * (_MOST_LEVELS + 1)  # The pixels in use, as bits.
        for span in sorted(kept, key=lambda span: span[1] - span[0]):
            left, right = ruler(span[0]), ruler(span[1])
            reach = max(right - left - 2, svg.text_width(str(junctions[span])) + 4)
            pixels = ((1 << int(reach)) - 1) << int((left + right - reach) / 2)
            level = 0
            while level < _MOST_LEVELS and taken[level] & pixels:
                level += 1
            taken[level] |= pixels
            levels[span] = level
        if not taken[_MOST_LEVELS]:
            return levels
        kept = kept[: len(kept) * 9 // 10]


def _arcs(
    junctions: Counter[Span],
    levels: dict[Span, int],
    events: Sequence[Event],
    ruler: _Ruler,
    y: int,
) -> Iterator[str]:
    colours: dict[Span, str] = {}
    for event in events:
        rarer = min(event.excluded, event.included, key=lambda form: form.support)
        colours |= dict.fromkeys(rarer.introns, EVENT_COLOURS[event.kind])
    most, labels = max(junctions.values(), default=1), []
    for span, level in levels.items():
        left, right, support = ruler(span[0]), ruler(span[1]), junctions[span]
        height, colour = _ARC_STEP * (level + 1.3), colours.get(span, svg.GREY)
        pull = y - height * 4 / 3
        curve = f"M{left:.1f} {y}C{left:.1f} {pull:.0f} {right:.1f} {pull:.0f} {right:.1f} {y}"
        arc = svg.line(curve, colour, 1 + 2.2 * (support - 1) / most)
        title = f"Intron {region(*span)}, {bases(span[1] - span[0])}"
        yield svg.titled(arc, f"{title}, in {counted(support, 'transcript')}")
        middle, width = (left + right) / 2, svg.text_width(str(support)) + 4
        labels.append(svg.box(middle - width / 2, y - height - 6, width, 12, "#fff"))
        labels.append(svg.text(middle, y - height + 4, str(support), "middle", svg.INK))
    yield from labels


def _nodes(exons: Counter[Span], junctions: Counter[Span], ruler: _Ruler, y: int) -> Iterator[str]:
    """Cut the exons at every splice site, and shade each part by the transcripts that have it."""
    cuts = sorted({*ruler.bounds, *(site for span in junctions for site in span)})
    changes = [0] * len(cuts)
    for (start, end), count in exons.items():
        changes[bisect_right(cuts, start) - 1] += count
        changes[bisect_left(cuts, end)] -= count
    depths = list(accumulate(changes))
    most = max(depths)
    yield svg.text(12, y + 14, "splice graph")
    for span, depth in zip(pairwise(cuts), depths, strict=False):
        if depth:
            width = max((span[1] - span[0]) * ruler.scale, 1)
            node = svg.box(ruler(span[0]), y, width, _NODE_HEIGHT, _EXON, 0.3 + 0.7 * depth / most)
            title = f"{region(*span)}, {bases(span[1] - span[0])}"
            yield svg.titled(node, f"{title}, in {counted(depth, 'transcript')}")


def _axis(ruler: _Ruler, y: int) -> Iterator[str]:
    """Draw the genome, with a break and the true length wherever it is shortened."""
    path, labels = [f"M{_LEFT} {y + 4}v-4"], []
    first, last = f"{ruler.bounds[0] + 1:,}", f"{ruler.bounds[-1]:,}"
    free, limit = _LEFT + svg.text_width(first) / 2, _RIGHT - svg.text_width(last) / 2
    for number, shortened in enumerate(ruler.shortened):
        if shortened:
            middle = (ruler.places[2 * number + 1] + ruler.places[2 * number + 2]) / 2
            path.append(f"H{middle - 2:.1f}m-2 4l4-8m0 8l4-8m-2 4")
            length = bases(ruler.blocks[number + 1][0] - ruler.blocks[number][1])
            reach = svg.text_width(length) / 2 + 2
            if free < middle - reach and middle + reach < limit:
                labels.append(svg.text(middle, y + 17, length, "middle"))
                free = middle + reach
    yield svg.line(f"{''.join(path)}H{_RIGHT}v4", svg.GREY)
    yield svg.text(_LEFT, y + 17, first, "middle") + svg.text(_RIGHT, y + 17, last, "middle")
    yield from labels


def _event_bands(events: Sequence[Event], ruler: _Ruler, top: int, bottom: int) -> Iterator[str]:
    bands = {}
    for event in events:
        bands[event.start, event.end] = event.kind
        if event.kind == EventKind.MUTUALLY_EXCLUSIVE:
            before, after = event.excluded.introns
            bands[before[1], after[0]] = event.kind
    for (start, end), kind in bands.items():
        left, right = ruler(start), ruler(end)
        width = max(right - left, 4)
        band = svg.box(
            (left + right - width) / 2, top, width, bottom - top, EVENT_COLOURS[kind], 0.2
        )
        yield svg.titled(band, f"{kind.capitalize()}, {region(start, end)}")


def _isoforms(locus: Locus, most: int, ruler: _Ruler, top: int) -> Iterator[str]:
    """Draw each isoform, with its coding sequence thicker than the rest."""
    for number, model in enumerate(locus.models[:most]):
        y, isoform = top + _ROW * number + 6, model.isoform
        left, right = ruler(isoform.start), ruler(isoform.end)
        arrow = {1: "h8m-4-4l4 4-4 4", -1: f"M{left:.1f} {y}h-8m4-4l-4 4 4 4", 0: ""}[locus.strand]
        is_ours = isoform.name.startswith(f"{locus.name}.t")
        yield svg.text(
            12, y + 4, isoform.name[len(locus.name) + 1 :] if is_ours else f"isoform {number + 1}"
        )
        yield svg.line(f"M{left:.1f} {y}H{right:.1f}{arrow}", svg.GREY)
        shapes = _blocks(isoform.exons, ruler, y, 3, _UNTRANSLATED)
        title = isoform.name
        if isoform.coding:
            shapes += _blocks(isoform.coding, ruler, y, 6, _EXON)
            title += f", with a coding sequence of {bases(total_length(isoform.coding))}"
        yield svg.titled(f"<g>{shapes}</g>", title)
        yield svg.text(_WIDTH - 8, y + 4, counted(round(model.reads), "transcript"), "end")


def _blocks(spans: Sequence[Span], ruler: _Ruler, y: int, reach: int, colour: str) -> str:
    outline = "".join(
        f"M{ruler(start):.1f} {y - reach}v{2 * reach}"
        f"h{max((end - start) * ruler.scale, 1):.1f}v{-2 * reach}z"
        for start, end in spans
    )
    return f'<path d="{outline}" fill="{colour}"/>'


def _legend(kinds: Sequence[EventKind], y: int) -> Iterator[str]:
    x: float = _LEFT
    for kind in kinds:
        yield svg.box(x, y - 9, 10, 10, EVENT_COLOURS[kind]) + svg.text(x + 14, y, kind)
        x += 0.85 * svg.text_width(kind) + 28


def _scale_bar(ruler: _Ruler, y: int) -> Iterator[str]:
    power = 10 ** math.floor(math.log10(max(80 / ruler.scale, 1)))
    length = max([power, *(n * power for n in (2, 5) if n * power * ruler.scale <= 80)])
    width = length * ruler.scale
    yield svg.line(f"M{_RIGHT} {y - 8}v4h{-width:.1f}v-4", svg.INK)
    yield svg.text(_RIGHT + 6, y, f"{bases(length)} of exon")
