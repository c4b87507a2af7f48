"""LAV, the format of BLASTZ that UCSC's pipeline reads. Positions count from 1 in the subranges."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from spliceweave import __version__
from spliceweave.core.alignment import MATCH, Alignment
from spliceweave.core.scoring import Scoring
from spliceweave.formats.blocks import Block
from spliceweave.formats.names import percent_encode
from spliceweave.formats.specifiers import Selection
from spliceweave.genomes.settings import GenomeSettings

_UNSAFE = re.compile(r'["\x00-\x1f\x7f]')


def lav_lines(
    alignments: Iterable[Alignment],
    target: Selection,
    queries: Selection,
    scoring: Scoring,
    settings: GenomeSettings,
) -> Iterator[str]:
    """Yield the text for alignments of the whole sequences. It lists no masked intervals."""
    yield f'#:lav\nd {{\n  "spliceweave.v{__version__} {_file(target)} {_file(queries)}\n'
    yield "     A    C    G    T\n"
    for row in np.rint(scoring.matrix).astype(int).tolist():
        yield " " + "".join(f" {score:4}" for score in row) + "\n"
    yield f"  O = {round(scoring.gap_open)}, E = {round(scoring.gap_extend)}, "
    yield f"K = {settings.hsp_threshold}, L = {settings.lowest_score}, M = {settings.masking}"
    yield '"\n}\n'
    for (t, q, reverse), group in groupby(alignments, lambda a: (a.target, a.query, a.reverse)):
        yield f"#:lav\ns {{\n{_source(target, t, False)}{_source(queries, q, reverse)}}}\n"
        yield f"h {{\n{_heading(target, t, False)}{_heading(queries, q, reverse)}}}\n"
        for alignment in group:
            block = Block(alignment, target.whole, queries.whole)
            yield from _stanza(block, target.offset(t), queries.offset(q, reverse))
    yield "m {\n  n 0\n}\n#:eof\n"


def _file(selection: Selection) -> str:
    return percent_encode(str(selection.specifier.path), _UNSAFE)


def _source(selection: Selection, number: int, reverse: bool) -> str:
    span = f"{selection.specifier.start + 1} {selection.ends[number]}"
    return f'  "{_file(selection)}{"-" * reverse}" {span} {reverse:d} {number + 1}\n'


def _heading(selection: Selection, number: int, reverse: bool) -> str:
    name = percent_encode(selection.whole.names[number], _UNSAFE)
    return f'   ">{name}{" (reverse complement)" * reverse}"\n'


def _stanza(block: Block, target_offset: int, query_offset: int) -> Iterator[str]:
    def place(t: int, q: int) -> str:
        return f"{t - target_offset} {q - query_offset}"

    target, query, done = block.target, block.query, 0
    yield f"a {{\n  s {round(block.alignment.score)}\n"
    yield f"  b {place(target.start + 1, query.start + 1)}\n  e {place(target.end, query.end)}\n"
    same = block.pairs[0] == block.pairs[1]
    for operation, t, q, length in block.alignment.steps():
        if operation == MATCH:
            percent = int(100 * same[done : done + length].sum() / length + 0.5)
            yield f"  l {place(t + 1, q + 1)} {place(t + length, q + length)} {percent}\n"
            done += length
    yield "}\n"
