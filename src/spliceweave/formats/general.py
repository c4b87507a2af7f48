"""LASTZ's format `general`: a table with a line for each alignment, and the fields one asks for."""

from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter

import numpy as np

from spliceweave.core.alignment import MATCH, cigar_text
from spliceweave.core.bases import N
from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.blocks import MEASURES, Block, BlockRow, Ratio

Field = Callable[[Block], object]

_DEFAULT_FIELDS = {
    "general": "score,name1,strand1,size1,zstart1,end1,name2,strand2,size2,zstart2,end2,"
    "identity,coverage",
    "mapping": "name1,zstart1,end1,name2,strand2,zstart2+,end2+,identity,coverage,cigarx-",
}
_FIRST_NUMBER = {"number": 1, "znumber": 0}
# These fill two columns, and the second has a heading of its own.
_PERCENT_HEADINGS = {
    "identity": "idPct",
    "coverage": "covPct",
    "continuity": "conPct",
    "gaprate": "gapPct",
}


def _row_fields(digit: int, row: Callable[[Block], BlockRow]) -> dict[str, Field]:
    return {
        f"name{digit}": lambda block: row(block).name,
        f"strand{digit}": lambda block: row(block).strand,
        f"size{digit}": lambda block: row(block).source_size,
        f"start{digit}": lambda block: row(block).start + 1,
        f"zstart{digit}": lambda block: row(block).start,
        f"end{digit}": lambda block: row(block).end,
        f"length{digit}": lambda block: len(row(block).bases),
        f"text{digit}": lambda block: row(block).text(),
        f"align{digit}": lambda block: row(block).text(),
    }


def _ratio_fields(name: str, short: str) -> dict[str, Field]:
    return {
        name: lambda block: "\t".join(getattr(block, name).texts()),
        f"{short}frac": lambda block: getattr(block, name).texts()[0],
        f"{short}%": lambda block: getattr(block, name).texts()[1],
    }


def _differences(block: Block) -> str:
    """Mark matches with `.`, transitions `:`, transversions `x`, unknown bases `X`, gaps `-`."""
    marks, (target, query) = np.full(len(block.operations), "-"), block.pairs
    kinds = np.where(np.maximum(target, query) < N, target ^ query, N)
    marks[block.operations == MATCH] = np.array(list(".x:xX"))[kinds]
    return "".join(marks.tolist())


def _gap_rate(block: Block) -> str:
    pairs, columns = block.continuity
    return "\t".join(Ratio(columns - pairs, pairs).texts())


_FIELDS: dict[str, Field] = {
    "score": lambda block: round(block.alignment.score),
    **_row_fields(1, attrgetter("target")),
    **_row_fields(2, attrgetter("query")),
    "number1": lambda block: block.alignment.target,
    "number2": lambda block: block.alignment.query,
    "start2+": lambda block: block.query.forward_span[0] + 1,
    "zstart2+": lambda block: block.query.forward_span[0],
    "end2+": lambda block: block.query.forward_span[1],
    "diagonal": lambda block: block.target.start - block.query.start,
    **{name: MEASURES[name] for name in ("nmatch", "nmismatch", "ngap", "cgap")},
    "npair": lambda block: block.identity.whole,
    "ncolumn": lambda block: len(block.operations),
    **_ratio_fields("identity", "id"),
    **_ratio_fields("coverage", "cov"),
    **_ratio_fields("continuity", "con"),
    "gaprate": _gap_rate,
    "blastid%": lambda block: f"{100 * block.identity.part / len(block.operations):.2f}",
    "diff": _differences,
    "cigar": lambda block: cigar_text(block.alignment.cigar),
    "cigar-": lambda block: cigar_text(block.alignment.cigar).lower(),
    "cigarx": lambda block: block.extended_cigar(ones=False),
    "cigarx-": lambda block: block.extended_cigar(ones=False).lower(),
    "cigarx1": lambda block: block.extended_cigar(),
    "cigarx1-": lambda block: block.extended_cigar().lower(),
}


def general_fields(format: str) -> list[str] | None:
    """List the fields of `general[-][:FIELD,...]` or `mapping[-]`. Another format gives None."""
    kind, _, listed = format.partition(":")
    if (default := _DEFAULT_FIELDS.get(kind.removesuffix("-"))) is None:
        return None
    names, known = (listed or default).split(","), [*_FIELDS, *_FIRST_NUMBER]
    for name in names:
        if name not in known:
            raise SpliceweaveError(
                f"the field {name!r} is not supported", f"Use any of {', '.join(known)}."
            )
    return names


def general_lines(blocks: Iterable[Block], names: list[str], header: bool) -> Iterator[str]:
    """Yield the lines of the table."""
    if header:
        headings = (f"{n}\t{_PERCENT_HEADINGS[n]}" if n in _PERCENT_HEADINGS else n for n in names)
        yield "#" + "\t".join(headings) + "\n"
    for number, block in enumerate(blocks):
        cells = (_FIELDS[n](block) if n in _FIELDS else _FIRST_NUMBER[n] + number for n in names)
        yield "\t".join(map(str, cells)) + "\n"
