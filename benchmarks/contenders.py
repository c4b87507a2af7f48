"""How each program is run on a set of transcripts. Each gets two cores and no annotation."""

import shutil
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pysam

from benchmarks.measure import SPLICEWEAVE, Command, Cost, empty, require, run, scratch
from benchmarks.transcript_sets import TranscriptSet, find_set
from spliceweave.core.annotation import Isoform, merge_spans
from spliceweave.formats.annotations import read_isoforms

OURS, PRESET, SENSITIVE = "spliceweave", "minimap2", "minimap2-cross"
ALIGNERS = (PRESET, SENSITIVE, "gmap", "spaln")

_ON_GENOME = (pysam.CMATCH, pysam.CEQUAL, pysam.CDIFF, pysam.CDEL, pysam.CREF_SKIP)
# These get the genome and the transcripts.
_UNPACK = 'gzip -dcf "$1" >genome.gf; gzip -dcf "$2" >query.fa; '
_SCRIPTS = {
    "gmap": "gmap_build -D . -d genome genome.gf >&2; "
    "gmap -D . -d genome -t2 -n1 --max-deletionlength=30 -f samse query.fa",
    "spaln": "spaln -W -KD genome.gf >&2; spaln -Q7 -O4 -S3 -LS -t2 -dgenome query.fa",
}
_SORT = 'samtools sort -@2 -o sorted.bam "$1"; samtools index sorted.bam; '
# This gets the gene models, the genome, and TransDecoder's two converters.
_TRANSDECODER = """
gffread -w models.fa -g genome.fa "$1"
"$3" "$1" >models.gff3
TransDecoder.LongOrfs -t models.fa >&2
TransDecoder.Predict -t models.fa --single_best_only --no_refine_starts >&2
"$4" models.fa.transdecoder.gff3 models.gff3 models.fa
"""
_LINK_GENOME = 'ln -s "$2" genome.fa; '  # Its index is then written here.

Reader = Callable[[], list[Isoform]]


class Contender(NamedTuple):
    """A command, and how to read what it gives.

    Attributes:
        alignments: Reads one alignment for each transcript.
        models: Reads the gene models, to be judged by their introns.
        proteins: Reads the gene models, to be judged by their coding sequences.
        after: The contender whose output it takes, and whose cost it therefore shares.
    """

    command: Command
    alignments: Reader | None = None
    models: Reader | None = None
    proteins: Reader | None = None
    after: str | None = None


def whole_costs(contenders: Mapping[str, Contender], costs: Mapping[str, Cost]) -> dict[str, Cost]:
    """Add to each cost those of the steps before it."""
    whole: dict[str, Cost] = {}
    for label, each in contenders.items():
        whole[label] = whole[each.after].then(costs[label]) if each.after else costs[label]
    return whole


def run_arguments(data: TranscriptSet, outdir: Path, cores: int = 2) -> list[object]:
    """Return the `spliceweave run` of a set, whose results go to OUTDIR/sample."""
    inputs = ["--transcripts", data.transcripts, "--genome", data.genome, "--sample", "sample"]
    return [*SPLICEWEAVE, "run", *inputs, "--outdir", outdir, "--cores", cores]


def ours(data: TranscriptSet, folder: Path, *options: str) -> Contender:
    arguments = [*run_arguments(data, folder), *options]
    models = partial(read_models, folder / "sample" / "genes.gff3")
    alignments = partial(read_sam, folder / "sample" / "alignments.bam")
    return Contender(Command(arguments, prepare=partial(empty, folder)), alignments, models, models)


def compile_kernels() -> None:
    """Fill numba's cache off the clock, with noisy reads and with another species."""
    for name in ("ont-sim", "yakuba"):
        run(ours(find_set(name, quick=True), scratch("warm-up")).command)


def usual_aligners(data: TranscriptSet) -> list[str]:
    """minimap2's manual has no preset for ESTs or other species, so there it gets a second try."""
    return [PRESET] if data.is_nanopore else [PRESET, SENSITIVE]


def minimap2_options(name: str, data: TranscriptSet) -> str:
    return data.preset + " -k11 -w3 -C5" * (name == SENSITIVE)


def aligner(name: str, data: TranscriptSet, folder: Path) -> Contender:
    """Run one of `ALIGNERS`, which builds its index on the clock."""
    require(name.removesuffix("-cross"))
    if name in _SCRIPTS:
        script = _UNPACK + _SCRIPTS[name]
    else:
        script = f'minimap2 -t2 {minimap2_options(name, data)} "$@"'
    command = _shell(script, folder, data.genome, data.transcripts)
    return Contender(command, partial(read_spaln if name == "spaln" else read_sam, command.stdout))


def annotators(data: TranscriptSet, folder: Path, has_proteins: bool) -> dict[str, Contender]:
    """Return the peers that go from transcripts to genes, each after the one that it needs."""
    peers = {name: aligner(name, data, folder / name) for name in usual_aligners(data)}
    if not data.annotation:
        return peers
    base = usual_aligners(data)[-1]
    sam = peers[base].command.stdout
    if data.proteins:
        # Another species gives each transcript whole and once. StringTie would doubt the junctions
        # of a lone, diverged read, so the alignments themselves are the models.
        peers[base] = peers[base]._replace(models=peers[base].alignments)
        modeller, models = base, sam.with_name("models.gtf")
    else:
        modeller = f"{base} + StringTie"
        peers[modeller] = _stringtie(folder / "stringtie", sam)._replace(after=base)
        models = peers[modeller].command.stdout
    if has_proteins:
        step = _transdecoder(data, folder / "transdecoder", models)
        if data.proteins:
            step = _prepared(step, partial(_write_as_models, sam, models))
        peers[f"{modeller} + TransDecoder"] = step._replace(after=modeller)
    if data.is_nanopore and (program := shutil.which("isoquant") or shutil.which("isoquant.py")):
        step = _isoquant(program, data, folder / "isoquant", sam)
        peers[f"{base} + IsoQuant"] = step._replace(after=base)
    if data.proteins and shutil.which("miniprot"):
        peers["miniprot"] = _miniprot(data, folder / "miniprot")
    return peers


def _prepared(step: Contender, work: Callable[[], object]) -> Contender:
    """Do some more work before a step, off the clock."""
    command = replace(step.command, prepare=lambda: (step.command.prepare(), work()))
    return step._replace(command=command)


def _write_as_models(sam: Path, gtf: Path) -> None:
    """Write the alignments of transcripts that run with their genes as GTF."""
    with open(gtf, "w") as file:
        for number, record in enumerate(_primary_records(sam)):
            names = f'gene_id "g{number}"; transcript_id "t{number}";'
            for start, end in _exons(record):
                place = start + 1, end, ".", "-" if record.is_reverse else "+", "."
                print(record.reference_name, "peer", "exon", *place, names, sep="\t", file=file)


def _stringtie(folder: Path, sam: Path) -> Contender:
    require("samtools")
    require("stringtie")
    command = _shell(f"{_SORT} stringtie -p2 -L sorted.bam", folder, sam)
    return Contender(command, models=partial(read_models, command.stdout))


def _transdecoder(data: TranscriptSet, folder: Path, models: Path) -> Contender:
    require("gffread")
    program = Path(require("TransDecoder.LongOrfs", "transdecoder")).resolve()
    tools = [*program.parent.glob("util/*.pl"), *Path("/usr/lib/transdecoder").glob("util/*.pl")]
    converters = (
        next((tool for tool in tools if tool.name.endswith(name)), name)
        for name in ("gtf_to_alignment_gff3.pl", "cdna_alignment_orf_to_genome_orf.pl")
    )
    command = _shell(_LINK_GENOME + _TRANSDECODER, folder, models, data.genome, *converters)
    return Contender(command, proteins=partial(read_models, command.stdout))


def _isoquant(program: str, data: TranscriptSet, folder: Path, sam: Path) -> Contender:
    script = (
        '"$3" --reference genome.fa --bam sorted.bam --data_type nanopore --threads 2 -o out >&2; '
        "cat out/*/*.transcript_models.gtf"
    )
    command = _shell(_SORT + _LINK_GENOME + script, folder, sam, data.genome, program)
    return Contender(command, models=partial(read_models, command.stdout))


def _miniprot(data: TranscriptSet, folder: Path) -> Contender:
    command = _shell('miniprot -t2 --gff --outn=1 "$@"', folder, data.genome, data.proteins)
    models = partial(read_models, command.stdout)
    return Contender(command, models, models, models)


def _shell(script: str, folder: Path, *arguments: object) -> Command:
    """Run a script in an empty folder, where what it prints is kept."""
    words = ["sh", "-ec", script, "sh", *arguments]
    return Command(words, folder / "output", partial(empty, folder), folder=folder)


def read_models(path: Path) -> list[Isoform]:
    """Read GFF3 or GTF, in which a program may have found nothing."""
    with open(path) as file:
        has_rows = any(line.strip() and line[0] != "#" for line in file)
    return read_isoforms(path) if has_rows else []


def read_sam(path: Path) -> list[Isoform]:
    """Read the exons of each primary alignment in SAM or BAM."""
    records = _primary_records(path)
    return [Isoform(each.query_name, each.reference_name, 0, _exons(each)) for each in records]


def _primary_records(path: Path) -> Iterator[pysam.AlignedSegment]:
    with pysam.AlignmentFile(str(path)) as records:
        for record in records:
            if not (record.is_unmapped or record.is_secondary or record.is_supplementary):
                yield record


def _exons(record: pysam.AlignedSegment) -> tuple[tuple[int, int], ...]:
    bounds = [position := record.reference_start]
    for operation, length in record.cigartuples:
        if operation == pysam.CREF_SKIP:
            bounds += [position, position + length]
        position += length * (operation in _ON_GENOME)
    return tuple(zip(bounds[::2], [*bounds[1::2], position], strict=True))


def read_spaln(path: Path) -> list[Isoform]:
    """Read spaln's table of exons, in which '@' ends a transcript. Its SAM is malformed."""
    alignments, rows = [], []
    for line in path.read_text().splitlines():
        if line.startswith("@") and rows:
            ends = (sorted(map(int, row[8:10])) for row in rows)
            exons = merge_spans((start - 1, end) for start, end in ends)
            alignments.append(Isoform(rows[0][0], rows[0][1], 0, exons))
            rows = []
        elif line and line[0] not in "#@":
            rows.append(line.split())
    return alignments
