"""Reads in BAM or SAM, as PacBio's and Nanopore's basecallers write them."""

import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from spliceweave.core.bases import INVALID, encode, reverse_complement
from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.sequence_parsers import Header, Piece, Qualities
from spliceweave.formats.text import split_lines

BAM_OPENING = b"BAM\x01"
SAM_OPENING = re.compile(rb"@(HD|SQ|RG|PG)\t[A-Z]{2}:")


def bam(file: BinaryIO, path: str | Path) -> Iterator[Piece]:
    """Parse BAM, of which `file` is the unpacked stream."""
    if Path(path).is_file():
        yield from _read_bam(Path(path), path)
        return
    with tempfile.NamedTemporaryFile() as copy:  # htslib cannot take over a pipe that we have read.
        shutil.copyfileobj(file, copy)
        copy.flush()
        yield from _read_bam(Path(copy.name), path)


def sam(blocks: Iterable[bytes], path: str | Path) -> Iterator[Piece]:
    """Parse SAM. Where a read aligns does not matter, so the header is skipped."""
    with _htslib(path) as pysam:
        header = pysam.AlignmentHeader()
        for text in map(bytes.strip, split_lines(blocks)):
            if text and not text.startswith(b"@"):
                fields = text.decode().split("\t")[:11]
                fields[2:3] = fields[6:7] = ["*"]
                yield from _pieces(pysam.AlignedSegment.fromstring("\t".join(fields), header), path)


def _read_bam(source: Path, path: str | Path) -> Iterator[Piece]:
    # A full path is never taken for a URL.
    with _htslib(path) as pysam, pysam.AlignmentFile(source.absolute(), check_sq=False) as records:
        for record in records.fetch(until_eof=True):
            yield from _pieces(record, path)


@contextmanager
def _htslib(path: str | Path) -> Iterator[Any]:
    """Yield pysam, whose complaints become ours."""
    import pysam

    verbosity = pysam.set_verbosity(0)
    try:
        yield pysam
    except (OSError, ValueError, NotImplementedError) as error:
        problem = f"the BAM or SAM file is truncated or damaged ({error})"
        raise SpliceweaveError(problem, "Copy or download it again.", path) from None
    finally:
        pysam.set_verbosity(verbosity)


def _pieces(record: Any, path: str | Path) -> Iterator[Piece]:
    """Yield each read once and as it was sequenced, even if the file is aligned."""
    if record.is_secondary or record.is_supplementary:
        return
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
