"""The files of `spliceweave simulate reads`."""

from collections import Counter
from pathlib import Path

from spliceweave.formats.annotations import write_bed12
from spliceweave.formats.output import open_output
from spliceweave.formats.sequences import write_fasta
from spliceweave.simulation.long_reads import LongReadSimulator

_TRAITS = "reverse", "truncated", "unspliced", "primed"


def write_simulated_reads(folder: Path, simulator: LongReadSimulator) -> None:
    """Write the genome, the reads and their truth, holding only a batch of reads at a time."""
    for name, pairs in (("genome.fa", simulator.genome), ("kit.fa", simulator.kit.items())):
        with open_output(folder / name) as file:
            write_fasta(file, pairs)
    with open_output(folder / "isoforms.bed") as file:
        write_bed12(file, simulator.isoforms)
    counts = Counter[str]()
    with (
        open_output(folder / "transcripts.fa") as fasta,
        open_output(folder / "truth.bed") as bed,
        open_output(folder / "reads.tsv") as table,
    ):
        table.write("\t".join(("transcript", "isoform", *_TRAITS)) + "\n")
        for reads, cdnas in simulator.batches():
            write_fasta(fasta, reads)
            write_bed12(bed, (cdna.home for cdna in cdnas))
            counts.update(cdna.isoform for cdna in cdnas if not cdna.unspliced)
            for cdna in cdnas:
                traits = ("yes" if getattr(cdna, trait) else "no" for trait in _TRAITS)
                table.write("\t".join((cdna.home.name, cdna.isoform, *traits)) + "\n")
    with open_output(folder / "counts.tsv") as file:
        file.write("isoform\tgene\treads\n")
        file.writelines(f"{i.name}\t{i.gene}\t{counts[i.name]}\n" for i in simulator.isoforms)
