"""Reads in BAM or SAM, as PacBio's and Nanopore's basecallers write them."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from spliceweave.core.bases import INVALID, encode, reverse_complement
from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.sequence_parsers import Header, Piece, Qualities

OPENINGS = (b"BAM\x01", b"@HD\t", b"@SQ\t", b"@RG\t", b"@PG\t")


def parse(file: BinaryIO, path: str | Path) -> Iterator[Piece]:
    """Yield each read once and as it was sequenced, even if the file is aligned."""
    if Path(path).is_file():
        yield from _parse(path, path)
        return
    with tempfile.NamedTemporaryFile() as copy:  # htslib cannot take over a pipe that we have read.
        shutil.copyfileobj(file, copy)
        copy.flush()
        yield from _parse(copy.name, path)


def _parse(source: str | Path, path: str | Path) -> Iterator[Piece]:
    import pysam

    verbosity = pysam.set_verbosity(0)
    try:
        # A full path is never taken for a URL.
        with pysam.AlignmentFile(str(Path(source).absolute()), check_sq=False) as records:
            for record in records.fetch(until_eof=True):
                if not (record.is_secondary or record.is_supplementary):
                    yield from _pieces(record, path)
    except (OSError, ValueError, NotImplementedError) as error:
        problem = f"the BAM or SAM file is truncated or damaged ({error})"
        raise SpliceweaveError(problem, "Copy or download it again.", path) from None
    finally:
        pysam.set_verbosity(verbosity)


def _pieces(record: Any, path: str | Path) -> Iterator[Piece]:
    mate = "/1" if record.is_read1 else "/2" if record.is_read2 else ""
    name = record.query_name + (mate if record.is_paired else "")
    codes = encode(record.query_sequence or "")
    data = codes.tobytes()
    if INVALID in data or (record.infer_read_length() or 0) > len(codes):
        problem = f"record {name!r} lacks some of its read's bases"
        raise SpliceweaveError(problem, "Give the reads as they were before alignment.", path)
    yield Header(name, None)
    yield reverse_complement(codes).tobytes() if record.is_reverse else data
    if (scores := record.query_qualities) is not None:
        yield Qualities(scores.tobytes()[:: -1 if record.is_reverse else 1])
