import gzip
import io
import random
import subprocess
from dataclasses import replace

import pytest

from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats.clusters import read_cluster_table
from spliceweave.formats.dot import write_dot
from spliceweave.formats.gfa import write_gfa
from spliceweave.formats.graphs import read_graphs
from spliceweave.graph.poa.merge import merge_sequences
from tests.graph.support import check_graph, dna, nodes_of, noisy, spelled, turned
from tests.programs import need

HOSTILE = ["0", "*", "=a", "a+,b-,c", "%41", 'say "x"\\', "é\t<b>&", "g.n1", "gi|1|"]
BUBBLE = "S a ACG\nS b T\nS c C\nS d GGA\nL a + b + 0M\nL a + c + *\nL b + d + *\nL c + d + 0M\n"
ROWS = {"one": "ACGTTTGA", "two": "ACG---GA", "three": "-CGTATGA"}


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "input"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_graphs(path)

    return read


@pytest.fixture(scope="module")
def hostile():
    rng = random.Random(0)
    gene = dna(rng, 200)
    texts = [noisy(rng, rng.choice([gene, turned(gene)]), 0.03) for _ in HOSTILE]
    graph = merge_sequences(Sequences.from_pairs(zip(HOSTILE, texts, strict=True)))
    return [replace(graph, name=name) for name in ("g", *HOSTILE)], texts


def text_of(write, graphs):
    write(file := io.StringIO(), graphs)
    return file.getvalue()


def test_gfa_survives_a_round_trip_with_hostile_names(read, hostile):
    graphs, texts = hostile
    text = text_of(write_gfa, graphs)
    records = [line.split("\t") for line in text.splitlines()]
    assert text.isascii() and {len(fields) for fields in records if fields[0] == "P"} == {4}
    assert not {r[1] for r in records if r[0] == "P"} & {r[1] for r in records if r[0] == "S"}
    found = read(text)
    assert [graph.name for graph in found] == [graph.name for graph in graphs]
    assert found[-1].paths.names == HOSTILE
    assert [spelled(found[-1], path) for path in range(len(texts))] == texts
    check_graph(found[0], Sequences.from_pairs(zip(HOSTILE, texts, strict=True)))
    assert text_of(write_gfa, found) == text


def test_graphviz_reads_dot_with_hostile_names(hostile):
    graphs, _ = hostile
    text = text_of(write_dot, graphs)
    command = [need("dot"), "-Tplain"]
    done = subprocess.run(command, input=text.encode(), capture_output=True, check=True)
    assert done.stdout.count(b"\nnode ") == sum(graph.node_count for graph in graphs)


def test_dot_counts_the_paths_on_each_edge(read):
    text = text_of(write_dot, read(BUBBLE + "P x a+,b+,d+ *\nP y d-,b- *\n"))
    assert 'g1n2 -> g1n4 [label="2"];' in text and "g1n1 -> g1n3;" in text


@pytest.mark.parametrize(
    "content",
    [
        BUBBLE,
        "# a comment\nH\tVN:Z:1.1\n\n" + BUBBLE.replace(" ", "\t").replace("\n", "\r\n"),
        BUBBLE.replace(" ", "\t").replace("GGA", "gga\tLN:i:3").encode("utf-16"),
        gzip.compress(BUBBLE.encode(), mtime=0),  # A timestamp would change the test's name.
        BUBBLE + "L d - b - *\nL a + b + 0M\n",
        BUBBLE.replace("S b T", "S b A").replace("b +", "b -"),
        BUBBLE.replace("S d GGA", "S d TCC").replace("d +", "d -"),
    ],
)
def test_other_tools_gfa(read, content):
    (graph,) = read(content)
    assert nodes_of(graph) == ["ACG", "T", "C", "GGA"] and graph.segments == list("abcd")
    assert graph.edges.tolist() == [[0, 1], [0, 2], [1, 3], [2, 3]]


def test_links_may_come_first_and_components_are_graphs(read):
    first, second = read("L 9 + 2 + *\nS 2 C\nS 5 G\nS 9 A\nW h 1 chr 0 2 <2<9\n")
    assert (nodes_of(first), nodes_of(second)) == (["A", "C"], ["G"])
    assert (first.paths.names, spelled(first, 0)) == (["h#1#chr"], "GT")


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("S e A\nL d + e + *\nL d + d + *", "line 4: segment 'd' lies on a cycle"),
        ("L d + b + *", "segment '[bd]' lies on a cycle"),
        ("L a + d + 2M", "line 9: segment 'a' overlaps segment 'd' by 2M"),
        ("L a + z + *", "line 9: segment 'z' has no S line"),
        ("L a x d + *", "orientation 'x'"),
        ("L a +", "has 3 fields"),
        ("S a T", "two segments are named 'a'"),
        ("S e * LN:i:5", "segment 'e' has no sequence"),
        ("S e ACEF", "line 9: segment 'e' holds 'E'"),
        ("P p a+,d+ *", "line 9: path 'p' steps between"),
        ("P p a+,b- *", "path 'p' steps between"),
        ("H VN:Z:2.0", "GFA 2"),
    ],
)
def test_a_bad_gfa_is_refused_with_its_place(read, extra, message):
    with pytest.raises(SpliceweaveError, match=message):
        read(BUBBLE + extra)


@pytest.mark.parametrize(
    "content",
    [
        "".join(f">{name} a-b\n{row[:4]}\n{row[4:].lower()}\n" for name, row in ROWS.items()),
        "".join(f">{name}\n{row.replace('-', '.')}\n" for name, row in ROWS.items()),
        "CLUSTAL W (1.83)\n\n"
        + "".join(f"{name}  {row[:5]} 5\n" for name, row in ROWS.items())
        + "      **\n\n"
        + "".join(f"{name}  {row[5:]}\n" for name, row in ROWS.items()),
    ],
)
def test_an_alignment_becomes_a_graph_that_spells_its_rows(read, content):
    (graph,) = read(content)
    assert nodes_of(graph) == ["A", "CG", "T", "A", "T", "T", "GA"]
    check_graph(graph, Sequences.from_pairs((n, row.replace("-", "")) for n, row in ROWS.items()))
    assert [spelled(graph, path) for path in range(3)] == ["ACGTTTGA", "ACGGA", "CGTATGA"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (">a\nAC-T\n>b\nACT\n", "line 3: row 'b' has 3 columns"),
        (">a\nAC-T\n>a\nACTT\n", "two rows are named 'a'"),
        (">a\nAC-T\n>b\n----\n", "row 'b' has no base"),
        (">a\nME-L\n", "holds 'E'"),
        ("CLUSTAL\n\n", "no rows"),
        ("CLUSTAL\n\x0c\n", "no rows"),
        ("\n", "is empty. Give GFA"),
        (">a\n", "every sequence is empty"),
    ],
)
def test_a_bad_alignment_is_refused(read, content, message):
    with pytest.raises(SpliceweaveError, match=message):
        read(content)


def test_plain_sequences_are_a_graph_each(read):
    graphs = read(">a-1 x-y\nACGT\n; a-b\n>b\nacRT\n")
    assert [(g.name, nodes_of(g)) for g in graphs] == [("a-1", ["ACGT"]), ("b", ["ACNT"])]


@pytest.mark.parametrize(
    "content", ["001\tNA\nb\tNA\n", "Gene;Transcript\nNA;001\n;\nNA;b\nNA;b\n"]
)
def test_a_cluster_table_leaves_other_transcripts_alone(tmp_path, content):
    (tmp_path / "table").write_text(content)
    groups, titles = read_cluster_table(tmp_path / "table", ["001", "NA", "b"])
    assert (groups.tolist(), titles) == ([0, 1, 0], ["NA", "NA_"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,x\nc,x\n", "line 2: there is no transcript 'c'"),
        ("x,a\n", "Put the transcript first"),
        ("a,x\na,y\n", "line 2: transcript 'a' is in two clusters"),
    ],
)
def test_a_bad_cluster_table_is_refused(tmp_path, content, message):
    (tmp_path / "table").write_text(content)
    with pytest.raises(SpliceweaveError, match=message):
        read_cluster_table(tmp_path / "table", ["a", "b"])
