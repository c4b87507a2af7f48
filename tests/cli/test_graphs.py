"""`graph`, `merge` and `map`, as a user runs them."""

import random
import re

import pytest
from click.testing import CliRunner

from spliceweave.cli.main import main
from spliceweave.formats import store
from tests.graph.support import dna, noisy, turned


def run(*arguments, input=None):
    return CliRunner().invoke(main, list(map(str, arguments)), input)


def fasta(texts):
    return "".join(f">t{number}\n{text}\n" for number, text in enumerate(texts))


def records(text, kind):
    return [line.split("\t")[1:] for line in text.splitlines() if line[0] == kind]


def spell(gfa, steps):
    segments = {fields[0]: fields[1] for fields in records(gfa, "S")}
    return "".join(turned(segments[name]) if back else segments[name] for name, back in steps)


def check_gaf_line(gfa, line, read):
    """Rescore a line from its path, offsets and CIGAR alone, and return its score."""
    fields = line.split("\t")
    tags = {tag[:2]: tag[5:] for tag in fields[12:]}
    path = spell(gfa, [(name, way == "<") for way, name in re.findall(r"(.)([^<>]+)", fields[5])])
    assert fields[1:5] == [str(len(read)), "0", str(len(read)), "+"] and int(fields[6]) == len(path)
    at, along, score, matches, columns = 0, int(fields[7]), 0, 0, 0
    for count, operation in re.findall(r"(\d+)(\D)", tags["cg"]):
        count, columns = int(count), columns + int(count)
        if operation == "M":
            same = sum(read[at + n] == path[along + n] for n in range(count))
            score, matches = score + same - 4 * (count - same), matches + same
        else:
            score -= 6 + count
        at, along = at + count * (operation != "D"), along + count * (operation != "I")
    assert [along, matches, columns] == list(map(int, fields[8:11]))
    assert (at, score, columns - matches) == (len(read), int(tags["AS"]), int(tags["NM"]))
    return score


@pytest.fixture
def haplotypes(tmp_path):
    rng = random.Random(0)
    source = dna(rng, 1500)
    texts = [noisy(rng, strand, 0.02) for strand in (source, turned(source), source)]
    assert run("merge", "-", "-o", tmp_path / "g.gfa", input=fasta(texts)).exit_code == 0
    return tmp_path / "g.gfa", texts


def test_graph_writes_a_path_for_each_usable_transcript():
    a, b, c, other = dna(random.Random(1), 200, 80, 200, 300)
    result = run("graph", "-", input=fasta([a + b + c, other, turned(a + c), "NNNN", a + c]))
    assert [path[:2] for path in records(result.stdout, "P")] == [
        ["t0", "cluster1.n1+,cluster1.n2+,cluster1.n3+"],
        ["t2", "cluster1.n3-,cluster1.n1-"],
        ["t4", "cluster1.n1+,cluster1.n3+"],
        ["t1", "cluster2.n1+"],
    ]
    assert "'t3'" in result.stderr
    assert run("graph", "-", "--format", "dot", input=result.stdout).stdout.count("->") == 3


def test_graph_names_graphs_after_the_users_clusters(tmp_path):
    gene = dna(random.Random(2), 200)
    (tmp_path / "table").write_text("t0,my gene\nt2,my gene\n")
    result = run("graph", "-", "--clusters", tmp_path / "table", input=fasta([gene] * 3))
    assert [fields[2] for fields in records(result.stdout, "S")] == ["gn:Z:my%20gene", "gn:Z:t1"]


def test_graph_takes_an_alignment_without_gaps_when_told():
    result = run("graph", "-", "--aligned", input=fasta(["ACGT", "AGGT"]))
    assert [fields[1] for fields in records(result.stdout, "S")] == ["A", "C", "G", "GT"]


def test_merge_spells_each_input_by_its_p_line(haplotypes):
    gfa, texts = haplotypes[0].read_text(), haplotypes[1]
    walks = [[(s[:-1], s[-1] == "-") for s in path[1].split(",")] for path in records(gfa, "P")]
    assert [spell(gfa, walk) for walk in walks] == texts


def test_map_writes_one_line_for_each_read_that_rescores(haplotypes):
    (path, texts), rng = haplotypes, random.Random(3)
    reads = [noisy(rng, text[at : at + 150], 0.005) for text in texts for at in range(0, 1300, 100)]
    fastq = "".join(f"@r{n}\n{r}\n+\n{'I' * len(r)}\n" for n, r in enumerate([*reads, "ACGT" * 30]))
    *lines, last = run("map", path, "-", "--threads", 2, input=fastq).stdout.splitlines()
    for line, read in zip(lines, reads, strict=True):
        assert check_gaf_line(path.read_text(), line, read) >= len(read) - 30
    assert last.split("\t")[4:6] == ["*", "*"] and len(last.split("\t")) == 12


def test_map_follows_an_inversion_and_counts_its_two_strands_once(tmp_path):
    a, b, c = dna(random.Random(4), 100, 40, 100)
    gfa = f"S a {a}\nS b {b}\nS c {turned(c)}\nL a + b + *\nL a + b - *\nL b + c - *\nL b - c - *\n"
    (tmp_path / "g.gfa").write_text(gfa := gfa.replace(" ", "\t"))
    reads = [a[50:] + turned(b) + c[:50], turned(a[50:] + b + c[:50])]
    lines = run("map", tmp_path / "g.gfa", "-", input=fasta(reads)).stdout.splitlines()
    assert [line.split("\t")[5:12:6] for line in lines] == [[">a<b<c", "60"], [">c<b<a", "60"]]
    assert [check_gaf_line(gfa, *pair) for pair in zip(lines, reads, strict=True)] == [140, 140]


def test_map_runs_round_cycles_with_a_saved_index(tmp_path):
    a, unit, c = dna(random.Random(5), 300, 11, 300)
    gfa = f"S a {a}\nS u {unit}\nS c {c}\nL a + u + *\nL u + u + *\nL u + c + *\nL c + a + *\n"
    (path := tmp_path / "g.gfa").write_text(gfa := (gfa + "P p a+,u+,u+ *\n").replace(" ", "\t"))

    def mapped(*reads):
        return run("map", path, "-", "--index", tmp_path / "index", input=fasta(reads))

    reads = [a[-99:] + unit * 20 + c[:99], turned(c[-40:] + a[:40]), a[20:120]]
    lines = mapped(*reads).stdout.splitlines()
    paths = [">a" + ">u" * 20 + ">c", "<a<c", ">a"]
    assert [line.split("\t")[5:12:6] for line in lines] == [[path, "60"] for path in paths]
    assert [check_gaf_line(gfa, *pair) for pair in zip(lines, reads, strict=True)] == [418, 80, 100]
    assert "AS:i:100" in mapped(reads[2]).stdout
    assert "unrolled for shorter reads" in mapped(unit * 200).stderr


def test_map_takes_interleaved_pairs(haplotypes):
    path, texts = haplotypes
    mates = texts[0][100:200], turned(texts[0][400:480])
    pair = "".join(f"@r {n}:N\n{read}\n+\n{'I' * len(read)}\n" for n, read in enumerate(mates, 1))
    lines = [line.split("\t") for line in run("map", path, "-", input=pair).stdout.splitlines()]
    assert [(line[0], line[9]) for line in lines] == [("r", "100"), ("r", "80")]


def test_a_saved_index_is_reused_only_for_its_graph_and_version(haplotypes, tmp_path):
    (path, texts), index = haplotypes, tmp_path / "index"
    (tmp_path / "reads").write_text(fasta([texts[1][200:350]]))
    arguments = (tmp_path / "reads", "--index", index)
    first, made = run("map", path, *arguments), index.stat().st_mtime_ns
    assert run("map", path, *arguments).stdout == first.stdout and "AS:i:150" in first.stdout
    assert index.stat().st_mtime_ns == made
    assert "another graph" in run("map", tmp_path / "reads", *arguments).stderr
    assert "not 20" in run("map", path, *arguments, "--context-length", 20).stderr
    store.save(index, store.load(index)._replace(version=0))
    result = run("map", path, *arguments)
    assert result.exit_code == 1 and "format 0" in result.stderr
