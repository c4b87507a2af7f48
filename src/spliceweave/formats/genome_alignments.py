"""Writing local alignments of genomes as MAF, AXT, PAF or SAM."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import NamedTuple, TextIO

import numpy as np

from spliceweave import __version__
from spliceweave.core.alignment import (
    DELETION,
    INSERTION,
    OP_BITS,
    OP_MASK,
    Alignment,
    cigar_text,
)
from spliceweave.core.bases import Codes, N, decode, plain, reverse_complement
from spliceweave.core.sequences import Sequences
from spliceweave.formats.names import percent_encode
from spliceweave.formats.sam import SUPPLEMENTARY, UNKNOWN_MAPQ, sam_header, sam_line

_UNSAFE = re.compile(r"[\s\x00-\x1f\x7f]|^#|%(?=[0-9A-F]{2})")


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

    def names(self, alignment: Alignment) -> tuple[str, str]:
        names = self.target.names[alignment.target], self.queries.names[alignment.query]
        return percent_encode(names[0], _UNSAFE), percent_encode(names[1], _UNSAFE)

    def rows(self, alignment: Alignment) -> tuple["_Row", "_Row"]:
        target, query = self.target[alignment.target], self.queries[alignment.query]
        operations = np.repeat(
            (alignment.cigar & OP_MASK).astype(np.uint8), alignment.cigar >> OP_BITS
        )
        in_target, in_query = operations != INSERTION, operations != DELETION
        t, t_size = alignment.target_start, np.count_nonzero(in_target)
        q, q_size = alignment.query_start, np.count_nonzero(in_query)
        if alignment.reverse:
            bases = reverse_complement(query[len(query) - q - q_size : len(query) - q])
        else:
            bases = query[q : q + q_size]
        names = self.names(alignment)
        return (
            _Row(names[0], t, "+", len(target), target[t : t + t_size], in_target),
            _Row(names[1], q, "+-"[alignment.reverse], len(query), bases, in_query),
        )


class _Row(NamedTuple):
    """One sequence's part. `start` counts along `strand`, and `filled` marks its columns."""

    name: str
    start: int
    strand: str
    source_size: int
    bases: Codes
    filled: np.ndarray

    @property
    def end(self) -> int:
        return self.start + len(self.bases)

    def text(self) -> str:
        letters = np.full(len(self.filled), ord("-"), np.uint8)
        letters[self.filled] = np.frombuffer(decode(self.bases).encode(), np.uint8)
        return letters.tobytes().decode()


def _comments(context: _Context, alignment: Alignment) -> str:
    """Give the E-value as a comment, since strict readers refuse any further field."""
    return f"# evalue={evalue}\n" if (evalue := context.evalue(alignment)) else ""


def _maf(context: _Context, alignments: Iterable[Alignment]) -> Iterator[str]:
    yield f"##maf version=1 scoring=spliceweave.v{__version__}\n\n"
    for alignment in alignments:
        yield f"{_comments(context, alignment)}a score={round(alignment.score)}\n"
        rows = context.rows(alignment)
        heads = [(r.name, r.start, len(r.bases), r.strand, r.source_size) for r in rows]
        widths = [max(len(str(field)) for field in pair) for pair in zip(*heads, strict=True)]
        for row, head in zip(rows, heads, strict=True):
            fields = (f"{field:{width}}" for field, width in zip(head, widths, strict=True))
            yield f"s {' '.join(fields)} {row.text()}\n"
        yield "\n"


def _axt(context: _Context, alignments: Iterable[Alignment]) -> Iterator[str]:
    for number, alignment in enumerate(alignments):
        target, query = rows = context.rows(alignment)
        places = " ".join(f"{row.name} {row.start + 1} {row.end}" for row in rows)
        yield f"{_comments(context, alignment)}{number} {places} {query.strand} "
        yield f"{round(alignment.score)}\n{target.text()}\n{query.text()}\n\n"


def _paf(context: _Context, alignments: Iterable[Alignment]) -> Iterator[str]:
    for alignment in alignments:
        target, query = context.rows(alignment)
        ours = plain(target.bases[query.filled[target.filled]])
        theirs = plain(query.bases[target.filled[query.filled]])
        matches, columns = np.count_nonzero((ours == theirs) & (ours < N)), len(target.filled)
        size = query.source_size
        span = (
            (size - query.end, size - query.start)
            if alignment.reverse
            else (query.start, query.end)
        )
        fields = [query.name, size, *span, query.strand]
        fields += [target.name, target.source_size, target.start, target.end]
        fields += [matches, columns, UNKNOWN_MAPQ]
        fields += [f"NM:i:{columns - matches}", f"AS:i:{round(alignment.score)}"]
        if evalue := context.evalue(alignment):
            fields.append(f"ev:Z:{evalue}")
        yield "\t".join(map(str, fields)) + f"\tcg:Z:{cigar_text(alignment.cigar)}\n"


def _sam(context: _Context, alignments: Iterable[Alignment]) -> Iterator[str]:
    target, queries = context.target, context.queries
    yield sam_header(target.names, target.lengths)
    for number, group in groupby(alignments, lambda alignment: alignment.query):
        found = list(group)
        primary = max(found, key=lambda alignment: alignment.score)
        for each in found:
            yield sam_line(
                each,
                queries.names[number],
                queries[number],
                target.names[each.target],
                target[each.target],
                flag=0 if each is primary else SUPPLEMENTARY,
                hard_clip=True,
                tags={"ev": evalue} if (evalue := context.evalue(each)) else None,
            )


_WRITERS = {"maf": _maf, "axt": _axt, "paf": _paf, "sam": _sam}
FORMATS = tuple(_WRITERS)


def write_alignments(
    file: TextIO,
    alignments: Iterable[Alignment],
    target: Sequences,
    queries: Sequences,
    format: str = "maf",
    log10_evalue: Callable[[Alignment], float] | None = None,
) -> None:
    """Write alignments in one of `FORMATS`. For SAM, those of one query must be together."""
    file.writelines(_WRITERS[format](_Context(target, queries, log10_evalue), alignments))
