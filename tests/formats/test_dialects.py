"""One gene as many programs write it: exons 130-200 and 300-400, on the minus strand."""

import random

import numpy as np
import pytest

from spliceweave.core.annotation import Junction
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats.annotations import read_isoforms, read_junctions
from spliceweave.pipeline.guides import check_truth, read_guides
from tests.graph.support import dna

EXONS = ((130, 200), (300, 400))


def gff(*lines, source="x"):
    """Expand `kind start end strand attributes`."""
    rows = ([*line.split(" ", 4), ""] for line in lines)
    return "".join(
        f"c\t{source}\t{k}\t{a}\t{b}\t.\t{s}\t.\t{rest[0]}\n" for k, a, b, s, *rest in rows
    )


def exons(kind, attributes, strand="-", source="x"):
    return gff(*(f"{kind} {a + 1} {b} {strand} {attributes}" for a, b in EXONS), source=source)


WITH_EXONS = {
    "PASA": exons("cDNA_match", "ID=chain_1;Target=e1 1 70 +"),
    "GMAP, antisense": exons("cDNA_match", "ID=e1.path1;Dir=antisense;Target=e1 1 70", "+"),
    "GMAP, one line": gff("EST_match 131 400 - ID=p;Target=e1 1 169 -;Gap=M30 D3 M37 N100 I2 M100"),
    "the specification's Gap": gff("EST_match 131 400 - ID=m;Target=e1 1 170;Gap=M70 D100 M100"),
    "MAKER": exons("match_part", "ID=p;Parent=h")
    + gff("expressed_sequence_match 131 400 - ID=h;Name=e1")
    + gff("match_part 1 9 - Parent=b", "match_part 51 59 - Parent=b", source="blastn"),
    "exonerate": "Command line: [exonerate a b]\n\n  1 : ACGT : 4\n# --- START OF GFF DUMP ---\n"
    + gff(
        "gene 131 400 + gene_id 0 ; sequence e1 ; gene_orientation -",
        *("utr5 131 200 +", "exon 131 200 + insertions 0", "exon 301 400 + insertions 0"),
        source="exonerate:est2genome",
    )
    + "# --- END OF GFF DUMP ---\n-- completed exonerate analysis\n",
    "pseudogene": exons("pseudogenic_exon", "Parent=e1"),
    "JGI": exons("exon", 'name "e1"; transcriptId 7') + gff('CDS 151 200 - name "e1"; proteinId 8'),
    "FASTA without a directive": exons("exon", "Parent=e1") + ">c\nACGT\n",
    "GTF from a spreadsheet": "Genes\t\t\n\t\t\n" + exons("exon", '"transcript_id ""e1"";"'),
    "BED12 from a spreadsheet": 'Genes,,\nc,130,400,e1,0,-,0,0,0,2,"70,100","0,170"\n',
}
ONLY_INTRONS = {
    "hints": gff("exon 301 400 - grp=a;src=E", "ep 131 200 . src=E", "intron 201 300 - src=E"),
    "STAR": "c\t201\t300\t2\t2\t0\t12\t0\t38\n",
    "HISAT2": "c\t199\t300\t-\n",
    "TopHat": "track name=junctions\nc\t180\t330\tJ1\t9\t-\t180\t330\t255,0,0\t2\t20,30\t0,120\n",
    "regtools": "chrom start end name\nc 200 301 JUNC1 9 - GT-AG 0 0 0 DA 1 1 1 g t\n",
    "BED6 and more": "c\t200\t300\tj\t9\t-\tGT-AG\t0.9\t5\t3\tknown\tg\n",
    "BED6 and counts": "c\t200\t300\t1\t9\t-\t4\t7\t0\t1\t5\t0\n",
    "quoted": '"c"\t200\t300\t"j"\t9\t"-"\n',
    "from one": "contig\tstart\tend\tstrand\tmotif\nc\t201\t300\t-\tGT-AG\n",
}


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "file").write_text(text)
        return str(tmp_path / "file")

    return save


@pytest.mark.parametrize("dialect", WITH_EXONS | ONLY_INTRONS)
def test_each_dialect_gives_the_intron(dialect, saved):
    text = (WITH_EXONS | ONLY_INTRONS)[dialect]
    assert read_junctions(saved(text)) == [Junction("c", 200, 300, -1)]


@pytest.mark.parametrize("dialect", WITH_EXONS)
def test_each_dialect_gives_the_exons(dialect, saved):
    (isoform,) = read_isoforms(saved(WITH_EXONS[dialect]))
    assert isoform[:4] == ("e1", "c", -1, EXONS)


def test_genes_are_the_truth_and_their_evidence_adds_junctions(saved):
    path = saved(
        gff("exon 1 9 + Parent=t", "exon 51 59 + Parent=t", "match 601 900 + ID=snap")
        + gff("match_part 601 700 + Parent=snap", "match_part 801 900 + Parent=snap")
        + WITH_EXONS["MAKER"]
    )
    assert [isoform.name for isoform in read_isoforms(path)] == ["t"]
    assert [junction[1:3] for junction in read_junctions(path)] == [(9, 50), (200, 300)]


@pytest.mark.parametrize(
    "text",
    [
        gff(
            *(
                f'CDS {n}01 {n}90 + gene_id "g{n}"; transcript_id "unknown_transcript_1";'
                for n in (1, 3)
            )
        ),
        exons("exon", 'gene_id ""; transcript_id "unknown_transcript_1"; exon_number "1";'),
        gff("gene 1 500 + ID=g", *(f"CDS {n}01 {n}90 + Parent=g;protein_id=P{n}" for n in (1, 3))),
        gff("region 1 1000 + ID=c;Is_circular=true", "CDS 901 1200 + Parent=t"),
        gff("CDS 1 90 + Parent=t", "CDS 92 190 + Parent=t;exception=ribosomal slippage"),
        exons("exon", "Parent=t;exception=trans-splicing"),
        gff("frobnication 201 300 + ID=x"),
    ],
)
def test_no_intron_is_made_up_and_a_file_without_any_is_refused(text, saved):
    with pytest.raises(SpliceweaveError, match="features but no junction"):
        read_junctions(saved(text))


def test_a_feature_may_cross_the_origin(saved):
    path = saved(gff("region 1 1000 + ID=c;Is_circular=true", "CDS 901 1200 + Parent=t"))
    assert [isoform.coding for isoform in read_isoforms(path)] == [((0, 200),), ((900, 1000),)]


@pytest.mark.parametrize("name", ["abc-201", "ENST01", "ENST01.2", "ENST01.2|ENSG01.1|170|"])
@pytest.mark.parametrize(
    "text",
    [
        gff("mRNA 131 400 - ID=transcript:ENST01;Name=abc-201;transcript_id=ENST01;version=2")
        + exons("exon", "Parent=transcript:ENST01"),
        exons("exon", 'transcript_id "ENST01"; transcript_version "2"; transcript_name "abc-201";'),
        exons("exon", 'transcript_id "ENST01.2"; transcript_name "abc-201";'),
    ],
)
def test_a_transcript_is_known_by_each_of_its_names(text, name, saved):
    (isoform,) = read_isoforms(saved(text), names=[name, "ENST01.3"])
    assert isoform.name == name


def genome_with(donor="GT", acceptor="AG"):
    """Twenty introns, from 100 to 200 in every 300 bases."""
    rng = random.Random(0)
    text = "".join(
        dna(rng, 100) + donor + dna(rng, 96) + acceptor + dna(rng, 100) for _ in range(20)
    )
    return Sequences.from_pairs([("c", text)])


def table(start, end, rest="j 0 +", count=20):
    return "".join(
        f"c {300 * n + 100 + start} {300 * n + 200 + end} {rest}\n" for n in range(count)
    )


@pytest.mark.parametrize(
    "text",
    [table(0, 0), table(0, 0, "j 0 -"), table(-1, 0, "+"), table(1, 0, "+"), table(0, 0, "+")],
)
def test_the_genome_settles_the_strand_and_how_four_columns_count(text, saved):
    junctions = read_guides(None, saved(text), genome_with()).junctions
    assert np.array_equal(junctions, [(0, 300 * n + 100, 300 * n + 200, 1) for n in range(20)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(1, 0), "0% of its 20 .* start shifted by -1 and its end by [+]0, 100%"),
        (table(1, 1, count=1), "start shifted by -1 and its end by -1"),
        (table(-7, 4), "start shifted by [+]7 and its end by -4"),
        (table(40, 40), "of this assembly"),
    ],
)
def test_junctions_without_motifs_are_refused(text, message, saved):
    with pytest.raises(SpliceweaveError, match=message):
        read_guides(None, saved(text), genome_with())
    assert len(read_guides(None, saved(text), genome_with(), check_motifs=False).junctions)


def test_a_genome_may_have_a_motif_of_its_own(saved):
    assert len(read_guides(None, saved(table(0, 0)), genome_with("AA", "TG")).junctions) == 20


def test_a_shifted_truth_is_refused(saved):
    assert check_truth(
        saved(gff("exon 1 100 + Parent=t", "exon 201 250 + Parent=t")), genome_with()
    )
    with pytest.raises(SpliceweaveError, match=r"its end by \+1"):
        check_truth(saved(gff("exon 1 100 + Parent=t", "exon 200 250 + Parent=t")), genome_with())
