"""Turning a run's inputs into stores, and checking them against the limits and each other."""

import hashlib
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats import store
from spliceweave.formats.names import contig_column
from spliceweave.formats.sam import LONGEST_CONTIG, reference_name
from spliceweave.formats.sequences import SequenceStream

LONGEST_TRANSCRIPT = 1_000_000

_SWAPPED = "Are the transcripts and the genome swapped?"
_SHORTEST_SWAPPED_CONTIG = 3000


class Prepared(NamedTuple):
    """Sequences in upper case, the first of their files, and a checksum of their content."""

    sequences: Sequences
    source: str
    checksum: str


def prepare_transcripts(sources: str | Sequence[str], target: str | Path) -> Sequences:
    """Store the transcripts of one file or several, with any qualities, and return them mapped."""
    sources = [sources] if isinstance(sources, str) else sources
    return _prepare(sources, target, (LONGEST_TRANSCRIPT, f"{_SWAPPED} If not, remove it."))


def prepare_genome(source: str, target: str | Path) -> Sequences:
    """Store a genome without ever holding it, and return it mapped."""
    limit = LONGEST_CONTIG, "BAM cannot hold it: split it in a gap."
    genome = _prepare([source], target, limit)
    if not len(genome.codes):
        raise SpliceweaveError("the genome has names but no bases", "Check the file.", source)
    return genome


def _prepare(sources: Sequence[str], target: str | Path, limit: tuple[int, str]) -> Sequences:
    checksum, byte = hashlib.sha256(), np.dtype(np.uint8)
    # The qualities wait beside the store until all bases are in it: the system's own
    # temporary folder may be small, or in memory.
    with store.writing(target) as writer, tempfile.TemporaryFile(dir=Path(target).parent) as scores:

        def write(codes: bytes) -> None:
            writer.file.write(codes)
            checksum.update(codes)

        start = writer.align()
        stream = SequenceStream(write, scores.write, keep_case=False, limit=limit)
        for source in sources:
            stream.read(source)
        names, offsets = stream.finish()
        packed = store.PackedNames.pack(names)
        for array in (offsets, packed.offsets, packed.text):
            checksum.update(array.tobytes())
        codes, qualities = store.Written(start, byte, (int(offsets[-1]),)), None
        if scores.tell():
            qualities = store.Written(writer.align(), byte, codes.shape)
            scores.seek(0)
            shutil.copyfileobj(scores, writer.file)
        sequences = Sequences(packed, codes, offsets, qualities)  # type: ignore[arg-type]
        writer.value = Prepared(sequences, sources[0], checksum.hexdigest())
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


def respelled_contigs(genome: Sequences) -> list[str]:
    """Return the names that some output cannot hold as they are."""
    return [
        name for name in genome.names if not name == contig_column(name) == reference_name(name)
    ]


def describe(sequences: Sequences, noun: str) -> str:
    """Count sequences and bases, in words."""
    plural = "" if len(sequences) == 1 else "s"
    return f"{len(sequences):,} {noun}{plural}, {len(sequences.codes):,} bases"
