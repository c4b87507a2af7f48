import numpy as np
import pytest
from Bio import AlignIO
from click.testing import CliRunner

from spliceweave.cli.main import main
from spliceweave.core.bases import decode, reverse_complement
from spliceweave.formats.ancestor import read_ancestor
from spliceweave.formats.newick import tree_text
from tests.quantum.evolution import MODEL, TREE, evolve, maf_text, mutate


def run(*arguments, input=None):
    return CliRunner().invoke(main, list(map(str, arguments)), input)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("ancestor"), np.random.default_rng(0)
    root, alignment = evolve(rng, 1500)
    relative = reverse_complement(mutate(rng, MODEL, root, 0.3))
    (folder / "in.maf").write_text(maf_text(alignment))
    (folder / "tree").write_text(tree_text(TREE))
    (folder / "relative.fa").write_text(f">relative\n{decode(relative)}\n")
    assert run("ancestor", folder / "in.maf", folder / "tree", "-o", folder / "q").exit_code == 0
    return folder


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_ancestor_is_piped_in_and_printed_as_its_likeliest_bases(folder, encoding):
    ancestor, output = (folder / "q").read_text().encode(encoding), folder / "out.maf"
    assert run("genomes", folder / "relative.fa", "-", "-o", output, input=ancestor).exit_code == 0
    _, row = AlignIO.read(output, "maf")
    assert (row.id, row.annotations["strand"]) == ("a.1", -1)
    assert row.annotations["size"] > 1450
    fasta = run("ancestor", folder / "in.maf", folder / "tree", "--format=fasta").stdout
    assert str(row.seq.reverse_complement()).replace("-", "") in fasta.replace("\n", "")


def test_a_ball_may_be_a_share_of_the_best_word(folder):
    def hits(ball):
        options = (f"--ball={ball}", "--nogfextend", "--nogapped", "--format=general-")
        return run("genomes", folder / "relative.fa", folder / "q", *options).stdout

    best_word = 12 * read_ancestor(folder / "q").scoring.matrix.max()
    assert "" != hits("75%") == hits(round(0.75 * best_word)) != hits("85%")


def test_a_species_missing_from_the_tree_is_an_error_until_it_is_excluded(folder):
    inputs, tree = ("ancestor", folder / "in.maf", "-"), "((a,b),(c,d));"
    failed = run(*inputs, input=tree)
    assert failed.exit_code == 1
    assert "line 7: the species e (row e.1) is not in the tree" in failed.stderr
    assert "ancestor of a, b, c, d has" in run(*inputs, "--exclude=e", input=tree).stderr


@pytest.mark.parametrize(("query", "option"), [("q", "--match=1"), ("relative.fa", "--ball=900")])
def test_options_for_the_other_kind_of_query_are_refused(folder, query, option):
    result = run("genomes", folder / "relative.fa", folder / query, option)
    assert result.exit_code == 2
    assert option.partition("=")[0] in result.stderr
