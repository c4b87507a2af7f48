"""Sets of transcripts with a genome and a truth, and the scoring of alignments against them."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pysam

from benchmarks.measure import SPLICEWEAVE, Command, packaged_file, run, scratch
from spliceweave.core.annotation import Isoform
from spliceweave.evaluation.accuracy import TranscriptTruth
from spliceweave.formats.annotations import read_isoforms, read_junctions
from spliceweave.formats.sequences import read_sequences, write_fasta

TUTORIAL = "/usr/share/doc/augustus/tutorial/data"
REAL = "fly-est-real"
# The genes to plant in the fly's chr2R, the transcripts to read from them, and further options.
SIMULATED = {
    "est-sim": (800, 12_000, []),
    "deep-sim": (800, 100_000, []),
    "div15-sim": (800, 2000, ["--divergence=0.15", "--length=0", "--errors=0.005"]),
    "div25-sim": (800, 2000, ["--divergence=0.25", "--length=0", "--errors=0.005"]),
}
NAMES = (REAL, *SIMULATED)

_QUICK_SHRINK = 40
_ON_GENOME = (pysam.CMATCH, pysam.CEQUAL, pysam.CDIFF, pysam.CDEL, pysam.CREF_SKIP)


class TranscriptSet(NamedTuple):
    """`truth` is each transcript's exons if it is named truth.bed, and else known introns."""

    name: str
    transcripts: Path
    genome: Path
    truth: Path


def find_set(name: str, quick: bool) -> TranscriptSet:
    """Make the set of this name, or take it from the folder of this name."""
    if name == REAL:
        return _real_set(quick)
    if name in SIMULATED:
        return _simulated_set(name, quick)
    folder = Path(name).resolve()
    transcripts = sorted(folder.glob("transcripts.fa*"))
    truths = [path for f in ("truth.bed", "known_introns.bed") if (path := folder / f).exists()]
    if not (transcripts and truths and (folder / "GENOME").exists()):
        sys.exit(
            f"{name} is none of {', '.join(NAMES)}, nor a folder with transcripts.fa(.gz), "
            "truth.bed or known_introns.bed, and a file GENOME that names a genome beside it."
        )
    genome = folder.parent / (folder / "GENOME").read_text().strip()
    return TranscriptSet(folder.name, transcripts[0], genome, truths[0])


def _real_set(quick: bool) -> TranscriptSet:
    data, folder = packaged_file(TUTORIAL, "augustus-doc"), scratch(f"sets/{REAL}")
    ests = read_sequences(data / "est.chr2R.7M-8M.fa")
    with open(folder / "transcripts.fa", "w") as file:
        write_fasta(file, ests.take(range(0, len(ests), _QUICK_SHRINK if quick else 1)))
    hints = (row.split("\t") for row in (data / "hints.rnaseq.intron.gff").read_text().splitlines())
    known = folder / "known_introns.bed"
    known.write_text("".join(f"{row[0]}\t{int(row[3]) - 1}\t{row[4]}\n" for row in hints))
    return TranscriptSet(REAL, folder / "transcripts.fa", data / "chr2R.fa", known)


def _simulated_set(name: str, quick: bool) -> TranscriptSet:
    genes, transcripts, options = SIMULATED[name]
    if quick:
        genes, transcripts = genes // _QUICK_SHRINK, transcripts // _QUICK_SHRINK
    else:
        options = [*options, f"--background={packaged_file(TUTORIAL, 'augustus-doc')}/chr2R.fa"]
    folder = scratch(f"sets/{name}")
    sizes = [f"--genes={genes}", f"--transcripts={transcripts}"]
    run(Command([*SPLICEWEAVE, "simulate", "transcripts", "-o", folder, *sizes, *options]))
    return TranscriptSet(name, *(folder / f for f in ("transcripts.fa", "genome.fa", "truth.bed")))


def read_sam(path: Path) -> Iterator[Isoform]:
    """Yield the exons of each primary alignment in SAM or BAM."""
    with pysam.AlignmentFile(str(path)) as records:
        for record in records:
            if record.is_unmapped or record.is_secondary or record.is_supplementary:
                continue
            bounds = [position := record.reference_start]
            for operation, length in record.cigartuples:
                if operation == pysam.CREF_SKIP:
                    bounds += [position, position + length]
                position += length * (operation in _ON_GENOME)
            exons = tuple(zip(bounds[::2], [*bounds[1::2], position], strict=True))
            yield Isoform(record.query_name, record.reference_name, 0, exons)


def accuracy(data: TranscriptSet, alignments: list[Isoform]) -> dict[str, object]:
    """Score alignments. A transcript is exact if it has its true place and all its introns."""
    if data.truth.name == "truth.bed":
        levels = TranscriptTruth(read_isoforms(data.truth)).accuracy(alignments)
        return {
            "placed": len(alignments),
            "exact %": f"{100 * levels['chain'].recall:.2f}",
            "intron F1 %": f"{100 * levels['intron'].f1:.2f}",
        }
    known = {junction[:3] for junction in read_junctions(data.truth)}
    calls = [(each.contig, *span) in known for each in alignments for span in each.introns]
    return {"placed": len(alignments), "known introns": sum(calls), "other": calls.count(False)}
