"""Small files, in the working directory, for the manual's examples that name a reader's own."""

from pathlib import Path

import numpy as np

from spliceweave.core.bases import N, decode
from spliceweave.formats.sequences import read_sequences
from spliceweave.simulation.gene_pairs import PairRecipe, simulate_gene_pair
from spliceweave.simulation.mutation import Changes, mutate, random_bases
from tests.cli.test_lastz import two_bit

EXAMPLE = Path(__file__).parents[1] / "resources/example"


def write(path, records):
    """Write FASTA. Formats are told by content, so it serves under any name."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text("".join(f">{name}\n{decode(codes)}\n" for name, codes in records))


def relatives(count, length, divergence):
    rng = np.random.default_rng(0)
    ancestor = random_bases(rng, length, 0.4)
    return [mutate(rng, ancestor, Changes(divergence))[0] for _ in range(count)]


def samples():
    for name in ("genome.fa", "arabidopsis.fa"):
        Path(name).symlink_to(EXAMPLE / "genome.fa.gz")
    ests = list(read_sequences(EXAMPLE / "ests.fa.gz").items())
    names = ["ests.fa", "rice.fa", "reads.fq.gz", "movie1.bam", "movie2.bam"]
    names.append("fastq_pass/barcode01/1.fastq")
    for number, name in enumerate(names):
        write(name, ests[number :: len(names)])
    Path("samples.tsv").write_text("sample\ttranscripts\tgenome\nleaf\tests.fa\tgenome.fa\n")
    Path("config.yaml").write_text("fdr: 0.05\n")


def genes():
    human, mouse = simulate_gene_pair(PairRecipe(), seed=0)
    write("human.fa", [("human", human.codes)])
    write("mouse.fa", [("mouse", mouse.codes)])
    strand = "+" if human.strand > 0 else "-"
    row = 'human\t.\tCDS\t{}\t{}\t.\t{}\t.\tgene_id "g"; transcript_id "t";\n'
    Path("human.gtf").write_text("".join(row.format(a + 1, b, strand) for a, b in human.exons))


def haplotypes():
    copies = relatives(3, 2000, 0.01)
    write("haplotypes.fa", enumerate(copies))
    write("reads.fq.gz", [(start, copies[0][start : start + 150]) for start in (0, 700, 1500)])


def mammals():
    rows = dict(zip(("hg38", "mm10", "canFam3", "galGal4"), relatives(4, 2000, 0.08), strict=True))
    lines = [f"s {name}.chr1 0 2000 + 2000 {decode(codes)}\n" for name, codes in rows.items()]
    Path("mammals.maf").write_text("".join(["##maf version=1\na\n", *lines]))
    Path("tree.nwk").write_text("(((hg38,mm10),canFam3),galGal4);\n")
    write("chicken.fa", [("chr1", rows["galGal4"])])


def assemblies():
    human, mouse = relatives(2, 5000, 0.1)
    human = np.pad(human, (0, 1_000_000), constant_values=N)
    Path("hg38.2bit").write_bytes(two_bit({"chr1": human}))
    Path("mm10.2bit").write_bytes(two_bit({"chr4": mouse}))


PLACEHOLDERS = {
    "config/README.md": samples,
    "docs/genes.md": genes,
    "docs/genomes.md": assemblies,
    "docs/inputs.md": samples,
    "docs/mapping.md": haplotypes,
    "docs/quantum.md": mammals,
    "docs/reads.md": samples,
    "docs/relatives.md": samples,
}
