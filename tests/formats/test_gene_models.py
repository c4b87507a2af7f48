"""Other programs read the annotation's files, and find in them what we do."""

import io
import subprocess

import numpy as np
import pytest
from Bio import SeqIO

from spliceweave.core.sequences import Sequences
from spliceweave.formats.annotations import read_isoforms
from spliceweave.formats.evidence import write_hints, write_matches
from spliceweave.formats.gene_models import read_gff3, write_annotation
from spliceweave.formats.sequences import write_fasta
from spliceweave.simulation.long_reads import LongReadRecipe, LongReadSimulator
from spliceweave.splicing.junction_table import JUNCTION_ROW
from tests.evaluation.planted import annotation_of, placements_of
from tests.programs import need
from tests.splicing import tables

SIMULATOR = LongReadSimulator(
    LongReadRecipe(genes=40, reads=80, truncated=0.7, primed=0.3, spread=0, intron_length=150)
)
GENOME = SIMULATOR.genome


@pytest.fixture(scope="module")
def annotation():
    homes = [cdna.home for _, batch in SIMULATOR.batches() for cdna in batch]
    homes = [h._replace(exons=h.exons[1:-1] or h.exons) if h.gene < "g25" else h for h in homes]
    return annotation_of(placements_of(homes, [h.name for h in homes], GENOME.names), GENOME)


@pytest.fixture(scope="module")
def folder(annotation, tmp_path_factory):
    write_annotation(folder := tmp_path_factory.mktemp("models"), annotation, GENOME)
    with open(folder / "genome.fa", "w") as file:
        write_fasta(file, GENOME)
    return folder


def output(folder, program, arguments):
    return subprocess.check_output([need(program), *arguments.split()], cwd=folder, text=True)


def sequences(text):
    return {each.id: str(each.seq).upper() for each in SeqIO.parse(io.StringIO(text), "fasta")}


def test_genometools_accepts_the_gff3_with_every_kind_of_orf(folder, annotation):
    assert len({model.orf for model in annotation.models}) == 5
    assert "is valid" in output(folder, "gt", "gff3validator -typecheck so genes.gff3")


@pytest.mark.parametrize("name", ["genes.gff3", "genes.gtf"])
def test_gffread_spells_the_same_rnas_and_proteins(folder, annotation, name):
    for flag, ours in (("-w", "isoforms.fa"), ("-y", "proteins.fa")):
        theirs = output(folder, "gffread", f"{flag} - -g genome.fa {name}")
        assert sequences(theirs) == sequences((folder / ours).read_text())
    assert read_isoforms(folder / name) == [model.isoform for model in annotation.models]


def test_the_gff3_reads_back_with_its_counts(folder, annotation):
    reads = [model.reads for model in read_gff3(folder / "genes.gff3")]
    assert reads == pytest.approx([model.reads for model in annotation.models], abs=0.06)


def test_matches_give_each_exons_place_on_its_transcript():
    reads = Sequences.from_pairs([("a b;c", "A" * 62), ("r", "A" * 62)])
    shared = {
        "cigar": "5S20M2I10M100N20M1D2M3S",
        "start": 10,
        "strand": 1,
        "matches": 47,
        "edits": 3,
    }
    placements = tables.placements_of(shared, shared | {"transcript": 1, "reverse": True})
    write_matches(
        file := io.StringIO(), placements, annotation_of(placements, GENOME), reads, GENOME
    )
    assert [line.split("\t", 2)[2] for line in file.getvalue().splitlines()[1:]] == [
        "cDNA_match\t11\t40\t94.0\t+\t.\tID=match1;Target=a%20b%3Bc 6 37 +",
        "cDNA_match\t141\t163\t94.0\t+\t.\tID=match1;Target=a%20b%3Bc 38 59 +",
        "cDNA_match\t11\t40\t94.0\t+\t.\tID=match2;Target=r 26 57 -",
        "cDNA_match\t141\t163\t94.0\t+\t.\tID=match2;Target=r 4 25 -",
    ]


def test_hints_have_likely_introns_and_the_isoforms_exons(annotation):
    rows = [(0, 10, 90, -1, 7, 0.505, 0.01), (0, 10, 93, -1, 1, 0.9, 0.9)]
    junctions = np.array(rows, JUNCTION_ROW)
    write_hints(file := io.StringIO(), annotation, junctions, GENOME)
    rows = [line.split("\t") for line in file.getvalue().splitlines()]
    introns = [row[3:] for row in rows if row[2] == "intron"]
    assert introns == [["11", "90", "7", "-", ".", "mult=7;pri=4;src=E"]]
    inner = {exon for model in annotation.models for exon in model.isoform.exons[1:-1]}
    assert {(int(row[3]) - 1, int(row[4])) for row in rows if row[2] == "exon"} == inner
