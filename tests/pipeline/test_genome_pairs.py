"""The workflow for genome pairs."""

import pytest

from spliceweave.core.errors import SpliceweaveError
from spliceweave.pipeline.pair_sheet import load_pairs
from tests.pipeline.running import SPLICEWEAVE, execute, run


def test_sharded_results_equal_those_of_the_commands(tmp_path):
    def command(*arguments):
        return execute(*SPLICEWEAVE[:-1], *arguments, cwd=tmp_path)

    command("simulate", "genomes", "-o", ".", "--segments=20")
    (tmp_path / "pairs.csv").write_text("pair,target,query\na b,target.fa,query.fa\n")
    run("--genome-pairs=pairs.csv", "--cores=1", "--config", "shards=2", cwd=tmp_path)
    folder = tmp_path / "results/_pairs/a_b"
    alone = command("genomes", "target.fa", "query.fa", "--scores", folder / "scores.txt")
    assert (folder / "alignments.maf").read_text() == alone
    _, columns, backward, _ = (folder / "evaluation.tsv").read_text().splitlines()[-1].split("\t")
    assert int(columns) > 15_000 > 200 > int(backward)
    assert not (tmp_path / "results/example").exists()


def test_a_missing_genome_is_named_with_its_line(tmp_path):
    (sheet := tmp_path / "pairs.tsv").write_text("pair\ttarget\tquery\nx\tpairs.tsv\tlost.fa\n")
    with pytest.raises(SpliceweaveError, match="line 2: no such file for query"):
        load_pairs({"genome_pairs": str(sheet)})
