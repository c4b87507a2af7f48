"""Making opaque names safe in each output, without ever mapping two names to one."""

import hashlib
import re


def percent_encode(name: str, unsafe: re.Pattern[str]) -> str:
    """Write each match of `unsafe` as `%XX`, byte by byte, as in a URL."""
    return unsafe.sub(_escape, name)


def _escape(found: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in found[0].encode())


def shortened(name: str, limit: int) -> str:
    """Cut a name that is too long, and end it with a digest of the whole."""
    if len(name) <= limit:
        return name
    return f"{name[: limit - 17]}~{hashlib.sha256(name.encode()).hexdigest()[:16]}"


# What would make a line a comment, a FASTA header or a formula, or could be read as an escape.
_UNSAFE_IN_CONTIG = re.compile(r'^[=+@#>"-]|[\x00-\x20\x7f\x85\u2028\u2029]|%(?=[0-9A-Fa-f]{2})')


def contig_column(name: str) -> str:
    """Return a name for the first column of BED or GFF3.

    GFF3 asks for more escapes, but gffread and bedtools undo none, and would miss the contig.
    """
    return percent_encode(name, _UNSAFE_IN_CONTIG)


_FORMULA = re.compile(r"""[=+\-@'"\s]""")
_CONTROL = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")


def cell(name: str) -> str:
    """Return a name for a tab-separated table, such that no spreadsheet takes it for a formula."""
    name = percent_encode(name, _CONTROL)
    return f"'{name}" if _FORMULA.match(name) else name
