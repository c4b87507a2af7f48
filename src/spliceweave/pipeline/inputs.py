"""Turning a run's inputs into stores, and checking them against the limits and each other."""

import hashlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats import store
from spliceweave.formats.sequences import stream_sequences

LONGEST_TRANSCRIPT = 1_000_000
LONGEST_CONTIG = 2**31 - 1  # BAM has no place for a later base.

_SWAPPED = "Are the transcripts and the genome swapped?"
_SHORTEST_SWAPPED_CONTIG = 3000


class Prepared(NamedTuple):
    """Sequences in upper case, the file that they came from, and a checksum of their content."""

    sequences: Sequences
    source: str
    checksum: str


def prepare_transcripts(source: str, target: str | Path) -> Sequences:
    """Store transcripts, and return them mapped."""
    return _prepare(source, target, LONGEST_TRANSCRIPT, f"{_SWAPPED} If not, remove it.")


def prepare_genome(source: str, target: str | Path) -> Sequences:
    """Store a genome without ever holding it, and return it mapped."""
    genome = _prepare(source, target, LONGEST_CONTIG, "BAM cannot hold it: split it in a gap.")
    if not len(genome.codes):
        raise SpliceweaveError("the genome has names but no bases", "Check the file.", source)
    return genome


def _prepare(source: str, target: str | Path, longest: int, remedy: str) -> Sequences:
    checksum = hashlib.sha256()
    with store.writing(target) as writer:

        def write(codes: bytes) -> None:
            writer.file.write(codes)
            checksum.update(codes)

        start = writer.align()
        names, offsets = stream_sequences(source, write, False, (longest, remedy))
        packed = store.PackedNames.pack(names)
        for array in (offsets, packed.offsets, packed.text):
            checksum.update(array.tobytes())
        codes = store.Written(start, np.dtype(np.uint8), (int(offsets[-1]),))
        sequences = Sequences(packed, codes, offsets)  # type: ignore[arg-type]
        writer.value = Prepared(sequences, source, checksum.hexdigest())
    return load_sequences(target)


def load_sequences(path: str | Path) -> Sequences:
    """Map stored transcripts or a stored genome."""
    prepared: Prepared = store.load(path)
    return prepared.sequences


def refuse_swapped(transcripts: Prepared, genome: Prepared) -> None:
    """Stop where the typical transcript is far longer than anything in the genome."""
    lengths, contigs = transcripts.sequences.lengths, genome.sequences.lengths
    typical, typical_contig = (n @ n.astype(float) / max(n.sum(), 1) for n in (lengths, contigs))
    if typical > max(contigs.max(), 3 * typical_contig, _SHORTEST_SWAPPED_CONTIG):
        raise SpliceweaveError(
            f"{transcripts.sequences.names[int(lengths.argmax())]!r} has {lengths.max():,} bases, "
            f"but the longest sequence in {genome.source} has {contigs.max():,}",
            _SWAPPED,
            transcripts.source,
        )


def describe(sequences: Sequences, noun: str) -> str:
    """Count sequences and bases, in words."""
    plural = "" if len(sequences) == 1 else "s"
    return f"{len(sequences):,} {noun}{plural}, {len(sequences.codes):,} bases"
