"""The index beside a BAM file."""

import errno
from pathlib import Path

import pysam

from spliceweave.formats.output import whole_or_nothing

LONGEST_FOR_BAI = 1 << 29


def remove_index(path: str | Path) -> None:
    """Delete whichever index a BAM file has."""
    for kind in ("bai", "csi"):
        Path(f"{path}.{kind}").unlink(missing_ok=True)


def index_bam(path: str | Path, threads: int = 1) -> None:
    """Write a `.bai`, or a `.csi` where a contig is too long for that."""
    remove_index(path)
    bam = str(Path(path).absolute())
    with pysam.AlignmentFile(bam, check_sq=False) as file:
        kind = "csi" if max(file.lengths, default=0) >= LONGEST_FOR_BAI else "bai"
    with whole_or_nothing(f"{path}.{kind}") as index:
        try:
            pysam.index(f"--{kind}", f"-@{threads - 1}", bam, str(index))
        except pysam.SamtoolsError as error:
            raise OSError(errno.EIO, f"cannot write the index: {error.value}") from error
