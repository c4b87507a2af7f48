"""SAM: the header, the names and the lines that every aligner's output shares."""

import re
from collections.abc import Iterable, Mapping

from spliceweave import __version__
from spliceweave.core.alignment import DELETION, INSERTION, MATCH, Alignment, cigar_text
from spliceweave.core.bases import Codes, N, decode, plain, reverse_complement
from spliceweave.formats.names import percent_encode, shortened

UNMAPPED, REVERSE, SECONDARY, SUPPLEMENTARY = 0x4, 0x10, 0x100, 0x800
UNKNOWN_MAPQ = 255
LONGEST_CONTIG = 2**31 - 1  # BAM has no place for a later base.

# A percent sign is escaped only where it could be read as an escape.
_UNSAFE_IN_QUERY = re.compile(r"[^!-?A-~]|^\*$|%(?=[0-9A-F]{2})")
_UNSAFE_IN_REFERENCE = re.compile(r"[^0-9A-Za-z!#$%&*+./:;=?@^_|~-]|^[*=]|%(?=[0-9A-F]{2})")
_LONGEST_QUERY_NAME = 254

Tags = Mapping[str, int | float | str]


def query_name(name: str) -> str:
    """Return a valid QNAME, with whatever SAM forbids percent-encoded."""
    return shortened(percent_encode(name, _UNSAFE_IN_QUERY), _LONGEST_QUERY_NAME) or "*"


def reference_name(name: str) -> str:
    """Return a valid RNAME, with whatever SAM forbids percent-encoded."""
    return percent_encode(name, _UNSAFE_IN_REFERENCE)


def sam_header(names: Iterable[str], lengths: Iterable[int], order: str = "unsorted") -> str:
    """Return the header for these targets. SAM has no place for an empty one."""
    targets = (
        f"@SQ\tSN:{reference_name(name)}\tLN:{length}\n"
        for name, length in zip(names, lengths, strict=True)
        if length
    )
    program = f"@PG\tID:spliceweave\tPN:spliceweave\tVN:{__version__}\n"
    return f"@HD\tVN:1.6\tSO:{order}\n{''.join(targets)}{program}"


def sam_line(
    alignment: Alignment,
    name: str,
    query: Codes,
    target_name: str,
    target: Codes,
    *,
    flag: int = 0,
    mapq: int = UNKNOWN_MAPQ,
    hard_clip: bool = False,
    tags: Tags | None = None,
) -> str:
    """Return one record, with its NM and AS.

    Args:
        alignment: What to write. One without columns gives an unmapped record.
        name: The query's name.
        query: The whole query, as it was read.
        target_name: The target's name.
        target: The whole target.
        flag: Further flags, such as `SUPPLEMENTARY`.
        mapq: The mapping quality.
        hard_clip: Whether to leave out the query's unaligned ends.
        tags: Further tags. A text of one character has the type A.
    """
    if not len(alignment.cigar):
        return unmapped_line(name, query)
    start, end, length = alignment.query_start, alignment.query_end, len(query)
    if alignment.reverse:
        aligned = reverse_complement(query[length - end : length - start])
    else:
        aligned = query[start:end]
    shown = aligned
    if not hard_clip:
        shown = reverse_complement(query) if alignment.reverse else query
    before, after = (f"{n}{'H' if hard_clip else 'S'}" if n else "" for n in (start, length - end))
    tags = {"NM": _edits(alignment, aligned, target), "AS": round(alignment.score), **(tags or {})}
    fields = (
        query_name(name),
        flag | REVERSE * alignment.reverse,
        reference_name(target_name),
        alignment.target_start + 1,
        mapq,
        before + cigar_text(alignment.cigar) + after,
        "*\t0\t0",
        decode(shown).upper() or "*",
        "*",
        *(_tag(key, value) for key, value in tags.items()),
    )
    return "\t".join(map(str, fields)) + "\n"


def unmapped_line(name: str, query: Codes) -> str:
    """Return the record of a query that aligns nowhere."""
    bases = decode(query).upper() or "*"
    return f"{query_name(name)}\t{UNMAPPED}\t*\t0\t0\t*\t*\t0\t0\t{bases}\t*\n"


def strand_tags(strand: int, reverse: bool) -> dict[str, str]:
    """Return XS, the gene's strand on the genome, and ts, its strand on the read as given."""
    if not strand:
        return {}
    return {"XS": "+" if strand > 0 else "-", "ts": "+" if (strand > 0) != reverse else "-"}


def _tag(key: str, value: int | float | str) -> str:
    if isinstance(value, str):
        return f"{key}:{'A' if len(value) == 1 else 'Z'}:{value}"
    return f"{key}:f:{value:g}" if isinstance(value, float) else f"{key}:i:{value}"


def _edits(alignment: Alignment, aligned: Codes, target: Codes) -> int:
    """Count NM, for which an ambiguous base matches nothing."""
    edits, aligned = 0, plain(aligned)
    for operation, at, position, length in alignment.steps():
        if operation == MATCH:
            ours = aligned[position - alignment.query_start :][:length]
            edits += int(((ours != plain(target[at : at + length])) | (ours == N)).sum())
        elif operation in (INSERTION, DELETION):
            edits += length
    return edits
