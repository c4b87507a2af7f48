"""Fuzz our parsers with atheris: only `SpliceweaveError` may come out. Run by `make fuzz`.

An input's first byte picks the parser. Further arguments go to libFuzzer.
"""

import contextlib
import gzip
import importlib
import pkgutil
import struct
import sys
import tempfile
from pathlib import Path

import atheris
import click

import spliceweave

# numba cannot compile instrumented code, so the kernels are imported first.
for module in pkgutil.walk_packages(spliceweave.__path__, "spliceweave."):
    if module.name.split(".")[1] in ("core", "graph", "seeding", "pairwise", "splicing", "quantum"):
        importlib.import_module(module.name)

with atheris.instrument_imports(include=["spliceweave"]):
    from spliceweave.cli import genomes
    from spliceweave.cli.genome_settings import interpret
    from spliceweave.core.errors import SpliceweaveError
    from spliceweave.core.sequences import Sequences
    from spliceweave.formats.ancestor import read_ancestor
    from spliceweave.formats.annotations import read_isoforms, read_junctions
    from spliceweave.formats.clusters import read_cluster_table
    from spliceweave.formats.graphs import read_graphs
    from spliceweave.formats.multiple import read_multiple_alignment
    from spliceweave.formats.newick import read_tree
    from spliceweave.formats.scores import format_scores, read_score_file
    from spliceweave.formats.sequences import read_sequences
    from spliceweave.formats.specifiers import Specifier, read_selection
    from spliceweave.pipeline.config import complete, read_config
    from spliceweave.pipeline.guides import check_truth, read_guides
    from spliceweave.pipeline.samples import load_samples
    from spliceweave.splicing.defaults import default_scoring

BED = b"c\t10\t90\tt\t0\t+\t20\t80\t0\t2\t20,30,\t0,50,\nc\t1\t9\n"
GFF = b"c\tx\tmRNA\t1\t90\t.\t-\t.\tID=t;Name=n\nc\tx\tCDS\t1\t9\t.\t-\t0\tParent=t\n"
GTF = b'c\tx\texon\t1\t9\t.\t+\t.\tgene_id "g"; transcript_id "t";\n'
DIALECTS = [
    b"c\tx\tEST_match\t1\t90\t.\t-\t.\tID=m;Target=e 1 9 -;Gap=M10 N70 I1 M10\n",
    b"c\tx\tmatch\t1\t90\t.\t+\t.\tID=h\nc\tx\tmatch_part\t1\t9\t.\t+\t.\tParent=h\n>c\nAC\n",
    b"c\tx\tregion\t1\t80\t.\t+\t.\tIs_circular=true\nc\tx\tCDS\t71\t90\t.\t+\t0\tParent=t\n",
    b"c exonerate:e gene 1 90 . + . sequence e; gene_orientation -\nc exonerate:e exon 1 9 . + .\n",
    b"c\tb2h\tintron\t5\t50\t0\t+\t.\tsrc=E\n",
    b"c\t5\t50\t1\t1\t0\t12\t0\t38\n",
    b"c\t3\t50\t+\nc\t9\t70\t-\n",
    b'Title\nchrom,start,end\n"c",4,51,j,9,-,GT-AG,0,0,0,DA,1,1,1\n',
]
GENOME = Sequences.from_pairs([("c", "ACAGGTCTAC" * 10), ("empty", "")])
BAM = b"BAM\1" + struct.pack("<3i2i2B3H4i", 0, 0, 37, -1, -1, 2, 0, 0, 0, 4, 2, -1, -1, 0)
TWO_BIT = struct.pack("<4IB1s9IH", 0x1A412743, 0, 1, 0, 1, b"a", 22, 8, 1, 2, 1, 1, 6, 2, 0, 27)


def words_of(path):
    """Take a file for a command line, which can hold no NUL. It names no file elsewhere."""
    return path.read_bytes().replace(b"\0", b"").replace(b"/", b"").decode("latin-1").split()


def read_lastz_options(path):
    with contextlib.chdir(FOLDER), contextlib.suppress(click.UsageError, click.exceptions.Exit):
        words = [word for word in words_of(path) if not word.endswith(("-", "help"))]
        options = genomes.command.make_context("genomes", ["t", "q", *words]).params
        others = ("target", "query", "output", "format_", "dotplot", "threads", "markend")
        interpret({k: v for k, v in options.items() if k not in others and "actions" not in k})


def read_part(path):
    (FOLDER / "x.2bit").write_bytes(TWO_BIT)
    with contextlib.chdir(FOLDER):
        for word in words_of(path):
            _ = read_selection(Specifier.parse(f"x.2bit/{word}")).searched


EXAMPLES = {
    read_lastz_options: [
        b"K=3K L=2.5K H=0 T=2 C=2 G=1 O=4 --maxwordcount=90% --ambiguous=iupac,1,1",
        b"K=top5% --filter=identity:7..9 --filter=1,9 --twins=-3..5 --format=general-:id%",
        b"--queryhsplimit=keep,nowarn:9 --querydepth=1.5 --matchcount=3% --exact=9 W=8 --match=1",
    ],
    read_part: [b"a[2,5][multiple,unmask] a[2#3][nickname=b] a[..1K] a[subset=input]"],
    read_sequences: [
        b">a x\nACGT\n>b\nnnry\n",
        b"@a\nACGT\n+\nIIII\n",
        b"@HD\tVN:1.6\na\t4\t*\t0\t0\t*\t*\t0\t0\tACGT\tIIII\n",
        BAM + b"a\0\x12\1\2",
        b"LOCUS a\nVERSION A.1\nORIGIN\n 1 acgt\n//\nID   b; SV 1;\nSQ\n acgt 4\n//\n",
        TWO_BIT,
        gzip.compress(">a\r\nACGT".encode("utf-16")),
    ],
    read_isoforms: [BED, GFF, GTF, *DIALECTS],
    read_junctions: [BED, GFF, *DIALECTS],
    lambda path: read_guides(None, path, GENOME): [BED, *DIALECTS],
    lambda path: check_truth(path, GENOME): [BED, *DIALECTS],
    lambda path: read_graphs(path, reach=16): [
        b"S\t1\tAC\nS\t2\tG\nL\t1\t+\t2\t-\t0M\nL\t2\t-\t1\t+\t0M\nL\t2\t+\t2\t+\t*\n"
    ],
    read_graphs: [
        b"H\tVN:Z:1.0\nS\t1\tAC\tgn:Z:g\nS\t2\tG\nL\t1\t+\t2\t-\t0M\nP\tp\t1+,2-\t*\n",
        b"S\t1\tAC\nW\ts\t0\tc\t0\t2\t>1\n",
        b">a\nAC-GT\n>b\nACCG-\n",
        b"CLUSTAL W\n\na AC-GT\nb ACCG-\n  **\n",
    ],
    read_score_file: [
        format_scores(default_scoring()).encode(),
        b"K=3K\nT=2\nO = 4, E = 3\nA C G T\n" + b"9 -9 -9 -9\n" * 4,
    ],
    read_tree: [b"((a:0.1,'b c':2e-1)x[note]:0.3,d:1);"],
    read_ancestor: [
        b"##quantum-dna version=1\ngaps 400 30\n"
        + b"".join(b"symbol %02x .7 .1 .1 .1 90 -9 -9 -9\n" % symbol for symbol in range(5))
        + b">a 2\nAC 0001\nend\n"
    ],
    lambda path: read_multiple_alignment(path, ["a", "b"]): [
        b"##maf version=1\na score=1\ns a.c 0 4 + 9 AC-GT\ns b.c 1 4 - 9 ACCG-\n\n"
    ],
    lambda path: read_cluster_table(path, "ab"): [b'Title\nest;gene\na;1\n"b";2\n', b"a 1\n"],
    lambda path: load_samples(complete({"samples": path})): [
        b"sample,transcripts,genome,truth\n001,input,input,\n",
        b"sample\ttranscripts\tgenome\na\tin*t;input\tinput\n",
    ],
    lambda path: load_samples(complete(read_config(path))): [
        b"fdr: 1e-2\nshards: auto\nsamples: [{sample: a, transcripts: input, genome: input}]\n"
    ],
}
PARSERS = list(EXAMPLES)
FOLDER = Path(tempfile.mkdtemp(prefix="spliceweave-fuzz-"))


def parse(data):
    (FOLDER / "input").unlink(missing_ok=True)  # Overwriting would wait for the disk.
    (FOLDER / "input").write_bytes(data[1:])
    with contextlib.suppress(SpliceweaveError):
        PARSERS[sum(data[:1]) % len(PARSERS)](FOLDER / "input")


if __name__ == "__main__":
    (corpus := FOLDER / "corpus").mkdir()
    for number, parser in enumerate(PARSERS):
        for place, example in enumerate(EXAMPLES[parser]):
            (corpus / f"{number}.{place}").write_bytes(bytes([number]) + example)
    atheris.Setup([sys.argv[0], f"-artifact_prefix={FOLDER}/", *sys.argv[1:], str(corpus)], parse)
    atheris.Fuzz()
