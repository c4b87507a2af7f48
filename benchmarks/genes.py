"""Comparative gene finding: accuracy on real human genes, and the cost of 20 kb by 20 kb.

Each human gene is cut out with its flanks, and paired with the stretch of another genome that
LASTZ aligns to it. The truth is the gene's longest RefSeq CDS.
"""

import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from Bio.Seq import translate

from benchmarks.measure import (
    SPLICEWEAVE,
    Command,
    parser,
    print_costs,
    print_table,
    require,
    scratch,
    side_by_side,
)
from benchmarks.packages import debian_file
from spliceweave.core.annotation import Isoform
from spliceweave.core.bases import Codes, decode, reverse_complement
from spliceweave.evaluation.coding import CodingCounts, count_coding
from spliceweave.formats.annotations import read_isoforms
from spliceweave.formats.output import open_output
from spliceweave.formats.sequences import read_sequences, write_fasta
from spliceweave.genefinding.finder import FoundGene, find_genes

DATA = "/usr/share/doc/augustus/tutorial-cgp/data"
SPECIES = {
    "macaque": "rheMac3",
    "mouse": "mm10",
    "rat": "rn6",
    "dog": "canFam3",
    "cow": "bosTau8",
    "opossum": "monDom5",
    "chicken": "galGal4",
}
USUAL_SPECIES = ("macaque", "mouse", "chicken")  # Near, middling and far.


def longest_isoforms(path: Path) -> list[Isoform]:
    """Keep the longest CDS of those that overlap on one strand."""
    kept: list[Isoform] = []
    coding = (each._replace(exons=each.coding) for each in read_isoforms(path) if each.coding)
    for each in sorted(coding, key=lambda each: -sum(end - start for start, end in each.exons)):
        if not any(
            o.strand == each.strand and o.start < each.end and each.start < o.end for o in kept
        ):
            kept.append(each)
    return kept


def landmarks(human: Path, other: Path) -> np.ndarray:
    """Return a row of (human start, human end, other start, other end) for each chained HSP."""
    fields = "--format=general-:zstart1,end1,zstart2+,end2+,strand2"
    command = [require("lastz"), human, other, "--chain", "--nogapped", fields]
    rows = np.array(subprocess.check_output(command, text=True).split()).reshape(-1, 5)
    strands = rows[:, 4].tolist()
    return rows[rows[:, 4] == max("+-", key=strands.count), :4].astype(int)


def windows(
    data: Path, genome: str, genes: list[Isoform], flank: int
) -> Iterator[tuple[Codes, Codes, list[tuple[int, int]]]]:
    """Yield the two windows and the true exons of each gene that the genome has most of."""
    paths = data / "genomes/hg38.fa", data / f"genomes/{genome}.fa"
    human, other = (read_sequences(path)[0] for path in paths)
    marks = landmarks(*paths)
    for gene in genes:
        inside = marks[(marks[:, 1] > gene.start) & (marks[:, 0] < gene.end)]
        if not len(inside):
            continue
        unmatched = max(inside[:, 0].min() - gene.start, gene.end - inside[:, 1].max(), 0)
        if unmatched > (gene.end - gene.start) / 2:
            continue
        start, margin = max(gene.start - flank, 0), flank + unmatched
        partner = other[max(inside[:, 2].min() - margin, 0) : inside[:, 3].max() + margin]
        yield (
            human[start : gene.end + flank],
            partner,
            [(a - start, b - start) for a, b in gene.exons],
        )


def check_reading_frame(codes: Codes, gene: FoundGene) -> None:
    """Let Biopython confirm one start, one stop and nothing else."""
    spliced = np.concatenate([codes[start:end] for start, end in gene.exons])
    text = decode(spliced if gene.strand > 0 else reverse_complement(spliced)).upper()
    assert text.startswith("ATG") and translate(text, cds=True)


def accuracy(data: Path, species: str, genes: list[Isoform], flank: int) -> dict[str, object]:
    """Add up the human bases of all windows."""
    total, count, exact, exons = CodingCounts(), 0, 0, 0
    for human, other, truth in windows(data, SPECIES[species], genes, flank):
        found = find_genes(human, other)
        if found:
            check_reading_frame(human, found.first)
            check_reading_frame(other, found.second)
        predicted = found.first.exons if found else ()
        total += count_coding(len(human), predicted, truth)
        count, exact, exons = (
            count + 1,
            exact + len(set(predicted) & set(truth)),
            exons + len(truth),
        )
    row = {"against": species, "genes": count, "TP": total.tp, "FP": total.fp, "TN": total.tn}
    return {**row, "FN": total.fn, "CC": total.correlation, "exact exons": f"{exact} of {exons}"}


def cost(data: Path, length: int, repeats: int) -> None:
    """Time each model on the start of AXIN1 in human and mouse, beside one strand of est2genome."""
    folder = scratch("genes")
    paths = data / "genomes/hg38.fa", data / "genomes/mm10.fa"
    marks = landmarks(*paths)
    middle = marks[np.abs(marks[:, 0] - 101_000 - length // 2).argmin()]
    for name, path, centre in zip("ab", paths, middle[::2], strict=True):
        with open_output(folder / f"{name}.fa") as file:
            start = max(centre - length // 2, 0)
            write_fasta(file, [(name, read_sequences(path)[0][start : start + length])])
    pair = folder / "a.fa", folder / "b.fa"
    peer = [
        require("est2genome", "emboss"),
        *pair,
        folder / "peer.txt",
        "-mode",
        "forward",
        "-auto",
    ]
    commands = {"est2genome": Command(peer)}
    for model in ("log-odds", "basic", "extended"):
        commands[model] = Command([*SPLICEWEAVE, "genes", *pair, "--model", model])
    costs = side_by_side(commands, repeats, warm_up=["basic"])
    print_costs(f"Gene finding: {length:,} bases by {length:,}", costs, "est2genome")


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--flank", type=int, default=500, help="bases around each gene (500)")
    arguments.add_argument("--species", nargs="*", choices=SPECIES, default=USUAL_SPECIES)
    arguments.add_argument("--no-cost", action="store_true", help="measure the accuracy alone")
    options = arguments.parse_args()
    data = debian_file(DATA, "augustus-doc")
    genes = longest_isoforms(data / "refseq/refseq.hg38.gtf")
    if options.quick:
        genes = [gene for gene in genes if gene.end - gene.start < 5000]
    rows = [accuracy(data, species, genes, options.flank) for species in options.species]
    print_table(f"Gene finding: human genes with {options.flank} bases of flank", rows)
    if not options.no_cost:
        cost(data, 5000 if options.quick else 20_000, options.repeats)


if __name__ == "__main__":
    main()
