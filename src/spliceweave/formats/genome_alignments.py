"""Writing local alignments of genomes as MAF, AXT, PAF, SAM, CIGAR lines or a table."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import groupby
from typing import NamedTuple, TextIO

from spliceweave import __version__
from spliceweave.core.alignment import Alignment, cigar_steps, cigar_text
from spliceweave.core.sequences import Sequences
from spliceweave.formats.blocks import Block
from spliceweave.formats.general import general_fields, general_lines
from spliceweave.formats.sam import (
    SUPPLEMENTARY,
    UNKNOWN_MAPQ,
    reference_name,
    sam_header,
    sam_line,
)

# A chromosome has thousands of alignments, and to list all in each record would take their square.
_MOST_IN_SA = 32


class _Context(NamedTuple):
    target: Sequences
    queries: Sequences
    log10_evalue: Callable[[Alignment], float] | None

    def evalue(self, alignment: Alignment) -> str:
        """Give the E-value as text, even one below the smallest float, or nothing if unknown."""
        if self.log10_evalue is None:
            return ""
        exponent = math.floor(logarithm := self.log10_evalue(alignment))
        digits, _, carry = f"{10 ** (logarithm - exponent):.1e}".partition("e")
        return f"{digits}e{exponent + int(carry):+03}"

    def blocks(self, alignments: Iterable[Alignment]) -> Iterator[Block]:
        return (Block(alignment, self.target, self.queries) for alignment in alignments)


def _comments(context: _Context, block: Block, measures: Iterable[str]) -> Iterator[str]:
    """Give the E-value and some measures as comments, since strict readers refuse more fields."""
    if evalue := context.evalue(block.alignment):
        yield f"# evalue={evalue}\n"
    for name in measures:
        fraction, percentage = getattr(block, name).texts()
        yield f"# {name}={fraction} ({percentage})\n"


def _maf(
    context: _Context,
    alignments: Iterable[Alignment],
    bare: bool = False,
    measures: Iterable[str] = (),
) -> Iterator[str]:
    if not bare:
        yield f"##maf version=1 scoring=spliceweave.v{__version__}\n\n"
    for block in context.blocks(alignments):
        if not bare:
            yield from _comments(context, block, measures)
        yield f"a score={round(block.alignment.score)}\n"
        rows = block.target, block.query
        heads = [(r.name, r.start, len(r.bases), r.strand, r.source_size) for r in rows]
        widths = [max(len(str(field)) for field in pair) for pair in zip(*heads, strict=True)]
        for row, head in zip(rows, heads, strict=True):
            fields = (f"{field:{width}}" for field, width in zip(head, widths, strict=True))
            yield f"s {' '.join(fields)} {row.text()}\n"
        yield "\n"


def _axt(
    context: _Context, alignments: Iterable[Alignment], measures: Iterable[str] = ()
) -> Iterator[str]:
    for number, block in enumerate(context.blocks(alignments)):
        target, query = rows = block.target, block.query
        places = " ".join(f"{row.name} {row.start + 1} {row.end}" for row in rows)
        yield from _comments(context, block, measures)
        yield f"{number} {places} {query.strand} {round(block.alignment.score)}\n"
        yield f"{target.text()}\n{query.text()}\n\n"


def _paf(context: _Context, alignments: Iterable[Alignment], dialect: str = "") -> Iterator[str]:
    """A dialect has just the tags that LASTZ gives it."""
    for block in context.blocks(alignments):
        alignment, target, query = block.alignment, block.target, block.query
        fields = [query.name, query.source_size, *query.forward_span, query.strand]
        fields += [target.name, target.source_size, target.start, target.end]
        fields += [block.identity.part, len(block.operations), UNKNOWN_MAPQ]
        if not dialect:
            fields.append(f"NM:i:{_edit_distance(block)}")
        fields.append(f"AS:i:{round(alignment.score)}")
        if not dialect and (evalue := context.evalue(alignment)):
            fields.append(f"ev:Z:{evalue}")
        cigar = block.extended_cigar() if dialect == "wfmash" else cigar_text(alignment.cigar)
        yield "\t".join(map(str, fields)) + f"\tcg:Z:{cigar}\n"


def _edit_distance(block: Block) -> int:
    return len(block.operations) - block.identity.part


def _cigar(context: _Context, alignments: Iterable[Alignment]) -> Iterator[str]:
    for block in context.blocks(alignments):
        alignment, target, query = block.alignment, block.target, block.query
        start, end = query.forward_span[:: -1 if alignment.reverse else 1]
        steps = " ".join(f"{'MID'[op]} {length}" for op, length in cigar_steps(alignment.cigar))
        yield f"cigar: {query.name} {start} {end} {query.strand} "
        yield f"{target.name} {target.start} {target.end} + {round(alignment.score)} {steps}\n"


def _sam(
    context: _Context, alignments: Iterable[Alignment], bare: bool = False, hard_clip: bool = True
) -> Iterator[str]:
    target, queries = context.target, context.queries
    if not bare:
        yield sam_header(target.names, target.lengths)
    for number, group in groupby(alignments, lambda alignment: alignment.query):
        found = list(group)
        primary = max(found, key=lambda alignment: alignment.score)
        for each, others in zip(found, _sa_tags(context, found, primary), strict=True):
            tags = {"ev": context.evalue(each), "SA": others}
            yield sam_line(
                each,
                queries.names[number],
                queries[number],
                target.names[each.target],
                target[each.target],
                flag=0 if each is primary else SUPPLEMENTARY,
                hard_clip=hard_clip,
                tags={key: text for key, text in tags.items() if text},
            )


def _sa_tags(context: _Context, found: list[Alignment], primary: Alignment) -> Iterator[str]:
    """List each alignment's others: the primary first, then its neighbours along the query."""
    entries, starts = {}, {}
    for block in context.blocks(found):
        each, query = block.alignment, block.query
        before, after = (f"{n}S" if n else "" for n in (query.start, query.source_size - query.end))
        entries[each] = (
            f"{reference_name(context.target.names[each.target])},{each.target_start + 1},"
            f"{query.strand},{before}{cigar_text(each.cigar)}{after},{UNKNOWN_MAPQ},"
            f"{_edit_distance(block)};"
        )
        starts[each] = query.forward_span[0]
    ordered = sorted(found, key=starts.__getitem__)
    ranks = {each: rank for rank, each in enumerate(ordered)}
    for each in found:
        first = max(0, min(ranks[each] - _MOST_IN_SA // 2, len(found) - _MOST_IN_SA))
        listed = dict.fromkeys([primary, *ordered[first : first + _MOST_IN_SA]])
        yield "".join(entries[other] for other in listed if other is not each)


_WRITERS: dict[str, Callable[[_Context, Iterable[Alignment]], Iterator[str]]] = {
    "maf": _maf,
    "maf+": partial(_maf, measures=("identity", "coverage", "continuity")),
    "maf-": partial(_maf, bare=True),
    "axt": _axt,
    "axt+": partial(_axt, measures=("identity", "coverage")),
    "paf": _paf,
    "paf:minimap2": partial(_paf, dialect="minimap2"),
    "paf:wfmash": partial(_paf, dialect="wfmash"),
    "sam": _sam,
    "sam-": partial(_sam, bare=True),
    "softsam": partial(_sam, hard_clip=False),
    "softsam-": partial(_sam, bare=True, hard_clip=False),
    "cigar": _cigar,
    "none": lambda _, alignments: ("" for _ in alignments),
}
FORMATS = tuple(_WRITERS)


def write_alignments(
    file: TextIO,
    alignments: Iterable[Alignment],
    target: Sequences,
    queries: Sequences,
    format: str = "maf",
    log10_evalue: Callable[[Alignment], float] | None = None,
) -> None:
    """Write in one of `FORMATS`, or as `general`. For SAM, those of one query must be together."""
    context = _Context(target, queries, log10_evalue)
    if fields := general_fields(format):
        header = not format.partition(":")[0].endswith("-")
        file.writelines(general_lines(context.blocks(alignments), fields, header))
    else:
        file.writelines(_WRITERS[format](context, alignments))
