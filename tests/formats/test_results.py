import csv
import io
import subprocess

import numpy as np
import pysam
import pytest

from spliceweave.core.bases import encode
from spliceweave.core.sequences import Sequences
from spliceweave.formats import results
from spliceweave.formats.annotations import read_isoforms, read_junctions
from spliceweave.formats.bam import write_bam
from spliceweave.splicing.placements import Status
from tests.evaluation.planted import annotation_of
from tests.programs import need
from tests.splicing.tables import placements_of, row

GENOME = Sequences.from_pairs(
    [("=c(1)", "AAAAGTCCAGAAAA" + "T" * 86), ("none", ""), ("d", "C" * 99)]
)
TRANSCRIPTS = Sequences.from_pairs(
    [("=1+1", "AAAAAAAA"), ("a;b", "TTTTTTGG"), ("both", "CCCCTTTTT"), ("0", ""), ("NA", "ACGT")]
)
PLACEMENTS = placements_of(
    row(transcript=0, cigar="4M6N4M", strand=1, matches=8, score=80, mapq=60, q_value=0.001),
    row(transcript=1, cigar="2S2M6N4M", start=2, strand=1, reverse=True, matches=6),
    row(transcript=2, cigar="4S5M", start=50, mapq=7),
    row(transcript=2, cigar="4M5S", start=9, contig=2, supplementary=True, edits=1),
    row(transcript=3, status=Status.EMPTY, contig=-1, cluster=-1),
    row(transcript=4, cigar="4M", status=Status.ABOVE_FDR),
)
NOTHING = placements_of(*(row(transcript=n, status=Status.NO_SEEDS, contig=-1) for n in range(5)))


def written(writer, *arguments):
    writer(file := io.StringIO(), *arguments)
    return file.getvalue()


def rows_of(placements, genome=GENOME):
    return results.PlacedRows.of(placements, annotation_of(placements, genome))


def test_bam(tmp_path):
    write_bam(path := tmp_path / "a.bam", PLACEMENTS, TRANSCRIPTS, GENOME)
    with pysam.AlignmentFile(path) as file:
        records = list(file.fetch(until_eof=True))
        assert file.references == ("%3Dc%281%29", "d") and file.count("d") == 1
    assert [(r.query_name, r.flag, r.query_sequence) for r in records] == [
        ("=1+1", 0, "AAAAAAAA"),
        ("a;b", 16, "CCAAAAAA"),
        ("both", 0, "CCCCTTTTT"),
        ("both", 2048, "CCCCTTTTT"),
        ("0", 4, None),
        ("NA", 4, "ACGT"),
    ]
    tags = {"NM": 0, "MD": "8", "AS": 80, "XS": "+", "ts": "+", "qv": pytest.approx(0.001)}
    assert dict(records[0].get_tags()) == tags and records[1].get_tag("ts") == "-"
    assert records[2].get_tag("SA") == "d,10,+,4M5S,0,1;"
    assert records[3].get_tag("SA") == "%3Dc%281%29,51,+,4S5M,7,0;"


def test_a_long_chromosome_gets_csi_and_no_stale_index_stays(tmp_path):
    write_bam(path := tmp_path / "a.bam", NOTHING, TRANSCRIPTS, GENOME)
    offsets = np.array([0, 2**31 - 1])
    genome = Sequences(["long"], np.broadcast_to(encode("A"), offsets[1]), offsets)
    write_bam(path, placements_of(row(cigar="8M", start=2**31 - 20)), TRANSCRIPTS, genome)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.bam", "a.bam.csi"]
    with pysam.AlignmentFile(path) as file:
        assert file.count("long", 2**31 - 30, 2**31 - 1) == 1


def test_genes_read_back(tmp_path):
    text = written(results.write_genes, rows_of(PLACEMENTS), TRANSCRIPTS, GENOME)
    (path := tmp_path / "a.gff3").write_text(text)
    assert [(i.gene, i.contig, i.strand, i.exons) for i in read_isoforms(path)] == [
        ("gene1", "=c(1)", 1, ((0, 4), (10, 14))),
        ("gene1", "=c(1)", 1, ((2, 4), (10, 14))),
        ("gene2", "=c(1)", 0, ((50, 55),)),
        ("gene3", "d", 0, ((9, 13),)),
    ]
    assert "Name=%3D1+1;" in text and "Name=a%3Bb;" in text
    subprocess.run([need("gt"), "gff3validator", "-typecheck", "so", path], check=True)


def test_junctions_count_their_support(tmp_path):
    text = written(results.write_junctions, rows_of(PLACEMENTS), GENOME)
    assert text == "%3Dc(1)\t4\t10\tGT-AG\t2\t+\n"
    (path := tmp_path / "a.bed").write_text(text)
    assert read_junctions(path)[0][1:] == (4, 10, 1)


def summary(placements):
    models = rows_of(placements)
    text = written(results.write_summary, placements, models, TRANSCRIPTS, GENOME, ["c"])
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


def test_summary():
    rows = summary(PLACEMENTS)
    assert [line["transcript"] for line in rows] == ["'=1+1", "a;b", "both", "0", "NA"]
    assert [line["coverage"] for line in rows] == ["100.0", "75.0", "55.6", "", ""]
    assert [line["cluster"] for line in rows] == ["c", "c", "c", "", "c"]
    assert [line["parts"] for line in rows] == ["1", "1", "2", "", ""]
    assert [rows[1][key] for key in ("contig", "start", "end")] == ["'=c(1)", "3", "14"]
    assert [bool(line["reason"]) for line in rows] == [False, False, False, True, True]
    assert set(results.REASONS) == set(Status) - {Status.PLACED, Status.SECONDARY}


def test_an_unspliced_read_has_its_genes_strand_and_priming_is_flagged():
    spliced = row(transcript=0, cigar="4M6N4M", strand=-1)
    placements = placements_of(spliced, row(transcript=1, cigar="4M4S", primed=True))
    rows = summary(placements.completed(len(TRANSCRIPTS)))
    assert [line["strand"] for line in rows[:2]] == ["minus", "minus"]
    assert [line["internal_priming"] for line in rows[:3]] == ["no", "yes", ""]


def test_nothing_placed():
    models = rows_of(NOTHING)
    assert written(results.write_genes, models, TRANSCRIPTS, GENOME) == "##gff-version 3\n"
    assert written(results.write_junctions, models, GENOME) == ""
    assert {line["reason"] for line in summary(NOTHING)} == {"no match in the genome"}


@pytest.mark.parametrize("name", ["HG002#1#chr1", "scaffold_1;HRSCAF=2", "tig/1|arrow", "5%"])
def test_other_programs_find_the_contig_in_the_fasta(name, tmp_path):
    genome = Sequences.from_pairs([(name, "AACCGTCCAGGGTT")])
    placements = placements_of(row(cigar="4M6N4M", strand=1))
    models = rows_of(placements, genome)
    (tmp_path / "g.fa").write_text(f">{name}\nAACCGTCCAGGGTT\n")
    (tmp_path / "a.gff3").write_text(written(results.write_genes, models, TRANSCRIPTS, genome))
    (tmp_path / "a.bed").write_text(written(results.write_junctions, models, genome))
    write_bam(tmp_path / "a.bam", placements, TRANSCRIPTS, genome)

    def output(program, arguments):
        return subprocess.check_output([program, *arguments.split()], cwd=tmp_path, text=True)

    assert "AACCGGTT" in output(need("gffread"), "-w - -g g.fa a.gff3")
    assert "GTCCAG" in output(need("bedtools"), "getfasta -fi g.fa -bed a.bed")
    for other in ("a.gff3", "a.bed"):
        assert output(need("bedtools"), f"intersect -bed -a a.bam -b {other}").startswith(name)
    output(need("gt"), "gff3validator a.gff3")
    assert read_isoforms(tmp_path / "a.gff3")[0].contig == name
