import gzip
import io
import re
from collections import defaultdict

import numpy as np
import pysam
import pytest
from Bio import Align, AlignIO
from Bio.Align import substitution_matrices
from Bio.Seq import reverse_complement
from click.testing import CliRunner

from spliceweave.cli.main import main
from spliceweave.core.bases import decode
from spliceweave.formats.scores import read_scores
from spliceweave.simulation.pairs import PairModel, simulate_pair

PAIR = simulate_pair(PairModel(0.78), segments=24)
_TARGET, _QUERY = decode(PAIR.target.codes), decode(PAIR.query.codes)
GENOMES = {
    "t1": _TARGET[:3000] + _TARGET[3000:3300].lower() + _TARGET[3300:20_000],
    "$t_2$": _TARGET[20_000:],
    "q1": reverse_complement(_QUERY[:500] + "NNN" + _QUERY[503:9000]),
    "q2": _QUERY[9000:],
}
HOXD70 = substitution_matrices.load("HOXD70")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    records = [f">{name}\n{bases}\n" for name, bases in GENOMES.items()]
    (tmp_path / "t.fa").write_text("".join(records[:2]))
    (tmp_path / "q.fa").write_text("".join(records[2:]))
    (tmp_path / "q.gz").write_bytes(gzip.compress("".join(records[2:]).encode()))


def run(*arguments, status=0):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.stderr if status else result.stdout


def genomes(*options, status=0):
    return run("genomes", *options, "t.fa", "q.gz", status=status)


def columns_of(maf):
    columns = set()
    for block in AlignIO.parse(io.StringIO(maf), "maf"):
        filled = [np.array(list(str(row.seq))) != "-" for row in block]
        places = [r.annotations["start"] + np.cumsum(f) for r, f in zip(block, filled, strict=True)]
        pair = (block[0].id, block[1].id, block[1].annotations["strand"])
        columns |= {(*pair, *at) for at in np.transpose(places)[filled[0] & filled[1]].tolist()}
    return columns


@pytest.mark.parametrize("options", [[], ["--nogapped"], ["--inner=2200", "--chain"]])
def test_maf_rows_are_cut_from_the_input_and_give_their_score(options):
    maf = genomes(*options)
    blocks = list(AlignIO.parse(io.StringIO(maf), "maf"))
    assert {block[1].annotations["strand"] for block in blocks} == {1, -1}
    for block, other in zip(blocks, Align.parse(io.StringIO(maf), "maf"), strict=True):
        for row in block:
            start, size, strand, total = row.annotations.values()
            source = GENOMES[row.id] if strand > 0 else reverse_complement(GENOMES[row.id])
            assert (str(row.seq).replace("-", ""), total) == (source[start:][:size], len(source))
        rows = [str(row.seq).upper() for row in block]
        pairs = [pair for pair in zip(*rows, strict=True) if "-" not in pair]
        gaps = re.findall("-+", " ".join(rows))
        score = sum(-100 if "N" in pair else HOXD70[pair] for pair in pairs)
        assert other.score == score - sum(400 + 30 * len(gap) for gap in gaps)


def test_all_formats_tell_the_same(tmp_path):
    told = defaultdict(list)
    for block in Align.parse(io.StringIO(genomes()), "maf"):
        (t, t_end), query = block.coordinates[0, [0, -1]], block.coordinates[1, [0, -1]]
        strand = "+-"[int(query[0] > query[1])]
        told["maf"].append((t, t_end, *sorted(query), strand, block.score))
    for head in re.findall(r"^\d+ \S+ (.*)", genomes("--format=axt"), re.MULTILINE):
        t, t_end, name, q, q_end, strand, score = head.split()
        span = np.array([int(q) - 1, int(q_end)])
        span = span if strand == "+" else len(GENOMES[name]) - span[::-1]
        told["axt"].append((int(t) - 1, int(t_end), *span, strand, int(score)))
    paf = [line.split("\t") for line in genomes("--format=paf").splitlines()]
    told["paf"] = [(*map(int, (*f[7:9], *f[2:4])), f[4], int(f[13][5:])) for f in paf]
    assert told["maf"] == told["axt"] == told["paf"]
    genomes("--format=sam", "-o", "out.sam", "--dotplot", "plot.svg")
    with pysam.AlignmentFile("out.sam") as sam:
        records = list(sam)
    for record, fields in zip(records, paf, strict=True):
        assert re.sub(r"\d+H", "", record.cigarstring) == fields[-1][5:]
        assert (record.reference_start, record.get_tag("NM")) == (
            int(fields[7]),
            int(fields[12][5:]),
        )
    assert sum(not record.is_supplementary for record in records) == 2
    assert "$t_2$" in (tmp_path / "plot.svg").read_text()


def sam_records(*options):
    genomes("--format=sam", "-o", "out.sam", *options)
    with pysam.AlignmentFile("out.sam") as sam:
        return list(sam)


def sa_entry(record):
    cigar, strand = record.cigarstring.replace("H", "S"), "+-"[record.is_reverse]
    place = f"{record.reference_name},{record.reference_start + 1},{strand}"
    return f"{place},{cigar},{record.mapping_quality},{record.get_tag('NM')}"


def test_sa_lists_a_querys_other_alignments_with_the_primary_first():
    records = sam_records()
    for record in records:
        others = [r for r in records if r.query_name == record.query_name and r is not record]
        *listed, rest = record.get_tag("SA").split(";")
        assert sorted(listed) == sorted(map(sa_entry, others)) and not rest
        if record.is_supplementary:
            assert [listed[0]] == [sa_entry(r) for r in others if not r.is_supplementary]


def test_sa_is_bounded_and_absent_for_a_lone_alignment():
    many = sam_records("--nogapped", "--hspthresh=1500")
    assert len(many) > 100 and max(r.get_tag("SA").count(";") for r in many) == 32
    assert [record.has_tag("SA") for record in sam_records("--queryhspbest=1")] == [False] * 2


def test_the_evalue_threshold():
    def exponents(*options):
        return [int(n) for n in re.findall(r"evalue=\S+e(\S+)", genomes("--nogapped", *options))]

    assert exponents("--evalue=1e-12") == [n for n in exponents() if n < -12] != exponents()


def test_inferred_scores_align_and_carry_their_path(tmp_path):
    run("simulate", "genomes", "-o", ".", "--segments=20", "--identity=0.9", "--power=1.6")
    run("infer", "target.fa", "query.fa", "-o", "scores")
    assert read_scores("scores").matrix.max() == pytest.approx(100)
    assert "# gaps1" in (tmp_path / "scores").read_text()
    truth = columns_of((tmp_path / "truth.maf").read_text())
    found = columns_of(run("genomes", "target.fa", "query.fa", "--scores=scores"))
    assert len(found & truth) > 0.9 * len(truth)


def test_a_score_file_sets_thresholds_and_options_override_them(tmp_path):
    matrix = "A C G T\n" + "".join(
        f"{x} {' '.join(str(HOXD70[x, y]) for y in 'ACGT')}\n" for x in "ACGT"
    )
    (tmp_path / "scores").write_text("hsp_threshold = 99999\n" + matrix)
    assert "a score" not in genomes("--scores=scores")
    assert genomes("--scores=scores", "--hspthresh=3000") == genomes()


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--seed=1102", 2, "'2' at place 4"),
        ("--gap=1,2,3", 2, "[OPEN,]EXTEND"),
        ("--twins=9..1", 2, "runs backwards"),
        ("--evalue=nan", 2, "not from"),
        ("--dotplot=plot.doc", 2, ".png"),
        ("--inner=5 --nogapped", 2, "needs gapped"),
        ("--scores=t.fa", 1, "t.fa, line 1"),
        ("--match=9,1", 1, "negative average"),
    ],
)
def test_faults_are_named(options, status, message):
    assert message in genomes(*options.split(), status=status)


def test_the_seed_command():
    assert run("seed", "111011", "--length=20").splitlines()[1] == "111011\t5\t6\t0.7987\tgiven"
