"""Reads on their way from FASTQ or BAM, through a store, into our BAM."""

import random
import subprocess

import pysam
import pytest

from spliceweave.core.bases import decode
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats import bgzf
from spliceweave.formats.bam import write_bam
from spliceweave.formats.sequences import read_sequences
from spliceweave.pipeline.inputs import prepare_transcripts
from spliceweave.splicing.placements import Status
from tests.graph.support import turned
from tests.programs import need
from tests.splicing.tables import placements_of, row

SAM = (
    "@HD\tVN:1.6\n@SQ\tSN:c\tLN:99\n"
    "u\t4\t*\t0\t0\t*\t*\t0\t0\tAACG\t!+5~\n"
    "r\t16\tc\t1\t0\t4M\t*\t0\t0\tAACR\t1234\n"
    "r\t2048\tc\t9\t0\t2H2M\t*\t0\t0\tAA\t*\n"
    "r\t256\tc\t9\t0\t4M\t*\t0\t0\t*\t*\n"
    "p\t77\t*\t0\t0\t*\t*\t0\t0\tCC\t*\n"
    "p\t141\t*\t0\t0\t*\t*\t0\t0\tGG\tII\n"
)


def as_bam(text, path):
    (sam := path.with_suffix(".sam")).write_text(text)
    with pysam.AlignmentFile(sam) as source, pysam.AlignmentFile(path, "wb", source) as target:
        for record in source:
            target.write(record)
    return path


def random_alignment(rng, contig, position):
    read = cigar = ""
    for operation in rng.choices("MMMIDN", k=rng.randint(0, 8)):
        length = rng.choice([1, 2, 11, 130])
        cigar += f"{length}{operation}"
        if operation in "MI":
            bases = contig[position : position + length].upper().replace("R", "A")
            read += "".join(b if rng.random() < 0.97 else rng.choice("ACGTN") for b in bases)
        position += length * (operation != "I")
    return f"GG{read}T", f"2S{cigar}1M"


def test_records_are_those_that_htslib_makes_of_the_same_sam(tmp_path):
    """With a CIGAR too long for its field, an empty contig, and every letter on both strands."""
    long, letters = "1M1I" * 40_000 + "1M", "ACGTNRYSWKMBDHV"
    reads = Sequences.from_pairs(
        [("long", "A" * 80_001), ("r@", letters), ("f", letters[:14].lower()), ("none", "")]
    )
    genome = Sequences.from_pairs([("empty", ""), ("c", "A" * 200_000)])
    placements = placements_of(
        row(transcript=0, contig=1, start=9, cigar=long, edits=40_000, score=-70_000),
        row(transcript=1, contig=1, start=16_383, cigar="13S2M", reverse=True, strand=1, mapq=7),
        row(transcript=2, contig=1, start=131_071, cigar="1M9N1M12S", q_value=0.012345),
        row(transcript=3, contig=-1, status=Status.EMPTY),
    )
    write_bam(tmp_path / "ours.bam", placements, reads, genome)
    lines = [
        "@SQ SN:c LN:200000",
        f"long 0 c 10 0 {long} * 0 0 {'A' * 80_001} * NM:i:40000 MD:Z:40001 AS:i:-70000 qv:f:0",
        "r%40 16 c 16384 7 13S2M * 0 0 BDHVKMWSRYNACGT * NM:i:0 MD:Z:0A0A0 AS:i:0 qv:f:0"
        " XS:A:+ ts:A:-",
        "f 0 c 131072 0 1M9N1M12S * 0 0 ACGTNRYSWKMBDH * NM:i:0 MD:Z:1A0 AS:i:0 qv:f:0.0123",
        "none 4 * 0 0 * * 0 0 * *",
    ]
    theirs = as_bam("".join(f"{line}\n" for line in lines).replace(" ", "\t"), tmp_path / "h.bam")
    ours, expected = (
        [(record.to_string(), record.bin) for record in pysam.AlignmentFile(path)]
        for path in (tmp_path / "ours.bam", theirs)
    )
    assert ours == expected


def test_a_read_without_a_name_gets_a_star(tmp_path):
    reads, genome = Sequences.from_pairs([("", "AC")]), Sequences.from_pairs([("c", "AC")])
    write_bam(tmp_path / "a.bam", placements_of(row(cigar="2M")), reads, genome)
    assert [record.query_name for record in pysam.AlignmentFile(tmp_path / "a.bam")] == ["*"]


@pytest.mark.parametrize(("name", "problem"), [("c", "2 contigs are named 'c'"), ("", "no name")])
def test_contigs_need_names_of_their_own(tmp_path, name, problem):
    reads = Sequences.from_pairs([("r", "AC")])
    genome = Sequences.from_pairs([("c", "AC"), (name, "GT")])
    with pytest.raises(SpliceweaveError, match=problem):
        write_bam(tmp_path / "a.bam", placements_of(row(cigar="2M")), reads, genome)
    assert not list(tmp_path.iterdir())


def test_blocks_that_do_not_compress_still_fit(tmp_path):
    data = random.Random(0).randbytes(200_000)
    (tmp_path / "a.gz").write_bytes(bgzf.compress(data) + bgzf.END_OF_FILE)
    with pysam.BGZFile(str(tmp_path / "a.gz")) as file:
        assert file.read() == data


def test_md_is_that_of_samtools(tmp_path):
    rng = random.Random(0)
    contigs = ["".join(rng.choices("ACGTacgt" * 20 + "NR", k=2000)) for _ in range(2)]
    reads, rows = [], []
    for number in range(300):
        contig, start, reverse = rng.randrange(2), rng.randrange(900), rng.random() < 0.5
        read, cigar = random_alignment(rng, contigs[contig], start)
        reads.append((f"r{number}", turned(read) if reverse else read))
        rows.append(
            row(transcript=number, cigar=cigar, contig=contig, start=start, reverse=reverse)
        )
    genome = Sequences.from_pairs(zip("ab", contigs, strict=True))
    write_bam(bam := tmp_path / "a.bam", placements_of(*rows), Sequences.from_pairs(reads), genome)
    (fasta := tmp_path / "g.fa").write_text(">a\n{}\n>b\n{}\n".format(*contigs))
    bare = tmp_path / "bare.bam"
    subprocess.run([need("samtools"), "view", "-b", "-x", "MD", "-o", bare, bam], check=True)
    filled = subprocess.run(
        [need("samtools"), "calmd", "-Q", bare, fasta], capture_output=True, text=True
    )
    theirs = [word[5:] for word in filled.stdout.split() if word.startswith("MD:Z:")]
    assert [record.get_tag("MD") for record in pysam.AlignmentFile(bam)] == theirs


def test_qualities_follow_their_reads_through_a_mix_of_files(tmp_path):
    texts = [">a\nACGTA\n", "@b\nAAC\n+\n!5~\n@c\nAC\nG\n+\n@1\n2\n@d\nTT\n+\nAB\n", "", ">e\nGG\n"]
    for number, text in enumerate(texts):
        (tmp_path / str(number)).write_text(text)
    reads = prepare_transcripts([str(tmp_path / name) for name in "0123"], tmp_path / "store")
    placements = placements_of(
        row(transcript=0, cigar="5M"),
        row(transcript=1, cigar="3M"),
        row(transcript=2, cigar="1S2M", reverse=True),
        row(transcript=3, status=Status.NO_SEEDS, contig=-1),
        row(transcript=4, status=Status.NO_SEEDS, contig=-1),
    )
    write_bam(tmp_path / "a.bam", placements, reads, Sequences.from_pairs([("c", "ACGTACGT")]))
    lines = [record.to_string().split("\t") for record in pysam.AlignmentFile(tmp_path / "a.bam")]
    assert [line[10] for line in lines] == ["*", "!5~", "21@", "AB", "*"]
    assert len(reads.qualities) == len(reads.codes)
    assert prepare_transcripts(str(tmp_path / "0"), tmp_path / "plain").qualities is None
    with pytest.raises(SpliceweaveError, match=r"'b' is the name of a record in .*1 too"):
        prepare_transcripts([str(tmp_path / name) for name in "0131"], tmp_path / "twice")


@pytest.mark.parametrize("suffix", [".bam", ".sam"])
def test_each_read_of_a_bam_is_taken_once_as_it_was_sequenced(suffix, tmp_path):
    reads = read_sequences(as_bam(SAM, tmp_path / "a.bam").with_suffix(suffix))
    found = {name: decode(codes) for name, codes in reads.items()}
    assert found == {"u": "AACG", "r": "YGTT", "p/1": "CC", "p/2": "GG"}
    assert reads.qualities.tolist() == [0, 10, 20, 93, 19, 18, 17, 16, 255, 255, 40, 40]


def test_a_bam_that_lacks_bases_is_refused(tmp_path):
    path = as_bam(SAM.replace("2048", "0"), tmp_path / "a.bam")
    with pytest.raises(SpliceweaveError, match="'r' lacks some"):
        read_sequences(path)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(SpliceweaveError, match="truncated"):
        read_sequences(path)
