import re
import tomllib
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner

from spliceweave.cli.main import main
from spliceweave.core.errors import SpliceweaveError
from spliceweave.pipeline.bundle import BUNDLE
from spliceweave.pipeline.config import complete, read_config, schema
from spliceweave.pipeline.samples import Sample, folder_name, load_samples


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    for name in ("data/t.fa", "data/g.fa", "data/both.fa", "both.fa"):
        Path(name).write_text(">a\nACGT\n")


def config_of(text, encoding="utf-8"):
    Path("data/config.yaml").write_bytes(text.encode(encoding))
    return complete(read_config("data/config.yaml"))


def test_values_take_the_types_of_the_schema():
    config = config_of(
        "FDR: 1e-3\r\nmax-intron:\t2e4\r\nuse_graph: No\r\nscores:\r\nshards: '3'\r\n"
        "samples:\r\n  - {sample: 001, transcripts: t.fa, genome: data/g.fa}\r\n",
        "utf-16",
    )
    keys = ("fdr", "max_intron", "use_graph", "scores", "shards", "min_intron")
    assert [config[key] for key in keys] == [0.001, 20000, False, None, 3, 30]
    files = (str(Path("data", name).resolve()) for name in ("t.fa", "g.fa"))
    assert load_samples(config) == {"001": Sample("001", *files)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nsensitivty: 1", "line 2: unknown config key 'sensitivty'. Did you mean sensitivity"),
        ("sensitivity: 0,5", "line 1: sensitivity cannot be '0,5'.*from 0 to 1"),
        ("# é\noutdir: é", "line 2: the value is not UTF-8"),
        ("fdr: nan", "fdr cannot be"),
        ("min_intron: 30.5", "a whole number"),
        ("shards: many", "or auto"),
        ("use_graph: maybe", "true or false"),
        ("fdr: 0.1\nfdr: 0.2", "line 2: fdr is set twice"),
        ("min_intron: 500\nmax_intron: 100", "exceeds max_intron"),
        ("fdr = 0.1", "found no settings"),
        ("fdr: 0.1\n  a: b", "line 2: this is not YAML"),
        ("scores: nowhere", "line 1: no such file for scores"),
        ("scores: both.fa", "could be"),
        ("samples: [{sample: a, genome: g.fa}]", "lacks its transcripts"),
    ],
)
def test_bad_configs_are_refused(text, message):
    with pytest.raises(SpliceweaveError, match=message):
        config_of(text, "cp1252")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,t.fa,g.fa\nA,t.fa,g.fa", "line 3: the samples 'a' and 'A' would share a folder"),
        ("..,t.fa,g.fa", "no letter or digit"),
        ("a,t.fa,lost.fa", "line 2: no such file for genome: lost.fa"),
        ("a,t.fa,../data", "not a file"),
        ("a,t.fa;lost*.fa,g.fa", "no such file for transcripts: lost"),
        ("a,../data,g.fa", "the genome .* is among the transcripts"),
    ],
)
def test_bad_sheets_are_refused(rows, message):
    Path("data/sheet").write_text(f"sample,transcripts,genome\n{rows}\n")
    with pytest.raises(SpliceweaveError, match=message):
        load_samples(complete({"samples": "data/sheet"}))


@pytest.fixture
def reads():
    """A sequencer's folder, and the files in it that hold reads."""
    Path("data/run [1]/failed").mkdir(parents=True)
    wanted = {"odd.name": ">b\nA\n", "r_2.fastq.gz": "", "r_10.fastq.gz": "damaged"}
    others = {".r.fq": "", "r.bam.pbi": "\0\1", "summary.txt": "id\n", "failed/f.fq": ""}
    for name, text in (wanted | others).items():
        Path("data/run [1]", name).write_text(text)
    return tuple(str(Path("data/run [1]", name).resolve()) for name in wanted)


@pytest.mark.parametrize(
    "cell",
    ["run [1]", "run [1]/odd.name; run [1]/*.gz", "run [1]/o*,run [1]/r_2.fastq.gz,run [1]/,"],
)
def test_a_sample_may_have_many_files(cell, reads):
    Path("data/sheet").write_text(f"sample\ttranscripts\tgenome\na\t{cell}\tg.fa\n")
    assert load_samples(complete({"samples": "data/sheet"}))["a"].transcript_files == reads


@pytest.mark.parametrize("is_folder", [True, False])
def test_many_files_may_follow_the_option(is_folder, reads, monkeypatch):
    calls = []
    monkeypatch.setattr("spliceweave.cli.run.launch", lambda *arguments: calls.append(arguments))
    given = ["data/run [1]"] if is_folder else reads[1:]
    CliRunner().invoke(main, ["run", "--transcripts", *given, "all", "--genome", "data/g.fa"])
    ((config, _, arguments, *_),) = calls
    (sample,) = config["samples"]
    expected = ("run_1_", reads) if is_folder else ("r", reads[1:])
    assert (sample["sample"], sample["transcripts"]) == expected and arguments[-1] == "all"


def test_a_name_never_leaves_the_results_folder_or_reaches_a_shell():
    names = ["001", "Été 2", "../../etc", "_genomes", "$(x); {y}", "-rf"]
    assert list(map(folder_name, names)) == ["001", "Été_2", "etc", "genomes", "x_y_", "rf"]


def test_the_default_is_the_example():
    assert list(load_samples(complete({}))) == ["example"]
    assert complete(read_config(BUNDLE / "config/config.yaml")) | {"samples": None} == complete({})


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--genome data/g.fa", 2, "--transcripts and --genome"),
        ("--transcripts - --genome -", 2, "Only one input"),
        ("--transcripts data/t.fa --genome data/g.fa --cores 0", 2, "--cores"),
        ("--transcripts data/t.fa --genome data/g.fa --sensitivity 2", 2, "from 0 to 1"),
        ("--transcripts data/t.fa --genome data/g.fa --config fdr=0.1 frd=1", 1, "mean fdr"),
        ("--transcripts lost.fa --genome data/g.fa", 1, "no such file for transcripts"),
    ],
)
def test_bad_commands_stop_before_anything_is_written(arguments, status, message):
    result = CliRunner().invoke(main, ["run", *arguments.split()])
    assert (result.exit_code, message in result.output) == (status, True), result.output
    assert not Path("results").exists()


def test_the_reference_names_every_setting_and_column():
    text = (BUNDLE / "config/README.md").read_text()
    first_cells = "".join(line.split("|")[1] for line in text.splitlines() if line.startswith("|"))
    for name in ("config", "samples"):
        assert all(f"`{key}`" in first_cells for key in schema(name)["properties"])
    assert list(schema("samples")["properties"]) == list(Sample._fields)


def test_the_environments_are_in_step_with_pyproject():
    project = tomllib.loads((BUNDLE / "pyproject.toml").read_text())["project"]
    wanted = {re.sub(r"\[.*\]", "", each) for each in project["dependencies"]}
    conda = yaml.safe_load((BUNDLE / "envs/spliceweave.yaml").read_text())["dependencies"]
    assert {re.sub("-base|^python-", "", each) for each in conda} == {
        f"python{project['requires-python']}",
        *wanted,
    }
    pinned = (BUNDLE / "envs/constraints.txt").read_text().lower()
    assert all(f"\n{re.split('[<>=]', each)[0]}==" in pinned for each in wanted)
