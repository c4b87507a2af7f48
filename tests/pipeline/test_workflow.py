"""The whole workflow, on planted genes."""

import contextlib
import csv
import gzip
import hashlib
import json
import os
import resource
import shutil
import signal
import subprocess
import time

import psutil
import pysam
import pytest

import spliceweave as sw
from spliceweave.core.bases import decode
from spliceweave.formats.annotations import read_isoforms, read_junctions
from spliceweave.pipeline.bundle import BUNDLE
from spliceweave.simulation.sampling import Recipe, simulate_transcripts
from tests.pipeline.running import (
    SNAKEMAKE,
    SPLICEWEAVE,
    execute,
    pending_rules,
    records_of,
    results_of,
    run,
)
from tests.programs import need

PLANTED = simulate_transcripts(Recipe(genes=8, transcripts=120, errors=0.01, intron_length=300))
ODD_NAMES = ["0", "NA", "gi|123|", "a;b=c", "=cmd()", "$(exit)", "é"]
NAMES = dict(zip(PLANTED.transcripts.names, ODD_NAMES, strict=False))
TRANSCRIPTS = {NAMES.get(name, name): decode(codes) for name, codes in PLANTED.transcripts.items()}
TRANSCRIPTS |= {"empty": "", "unknown": "N" * 80}
TRUTH = {NAMES.get(isoform.name, isoform.name): isoform for isoform in PLANTED.truth}
SHEET = ["--samples", "in [é] {x}/sheet.csv", "--outdir", "out {y}", "--cores", "2"]


def fasta(records):
    return "".join(f">{name}\tx\n{bases}\n" for name, bases in records.items())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A finished run of two samples on one genome, of which the second matches nothing."""
    folder = tmp_path_factory.mktemp("workflow")
    (inputs := folder / "in [é] {x}").mkdir()
    (inputs / "ests.fa").write_text(fasta(TRANSCRIPTS))
    (inputs / "none.fa").write_text(fasta({"a": "ACGTTGCA", "b": "GATTACA" * 9}))
    (inputs / "genome.fa").write_text(fasta({n: decode(c) for n, c in PLANTED.genome.items()}))
    (inputs / "groups").write_text("Gene,EST\n=x,a\n=x,b\n")
    (inputs / "known").write_text(f"{PLANTED.genome.names[0]}\t100\t200\n")
    (inputs / "sheet.csv").write_text(
        "My samples;;\n;;\nSample;Genome;Transcripts;Clusters;Known junctions\n"
        "001;genome.fa;ests.fa\nno hits;./genome.fa;none.fa;groups;known\n",
        encoding="utf-16",
    )
    run(*SHEET, cwd=folder)
    return folder


@pytest.fixture
def inputs(folder):
    return folder / "in [é] {x}"


@pytest.fixture
def sample(folder):
    return folder / "out {y}" / "001"


def summary(sample):
    with open(sample / "summary.tsv") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_planted_exon_boundaries_are_found(sample):
    found = {isoform.name: isoform for isoform in read_isoforms(sample / "transcripts.gff3")}
    assert found.keys() == TRUTH.keys()
    right = [name for name in found if found[name].introns == TRUTH[name].introns]
    assert len(right) >= 0.95 * len(TRUTH)
    assert all(found[name].strand == TRUTH[name].strand for name in right if found[name].introns)
    junctions = {(each.start, each.end) for each in read_junctions(sample / "junctions.bed")}
    assert junctions == {intron for isoform in found.values() for intron in isoform.introns}
    assert junctions <= {intron for isoform in PLANTED.isoforms for intron in isoform.introns}


def test_each_transcript_has_one_record_and_one_row(sample):
    assert len({record.query_name for record in records_of(sample)}) == len(TRANSCRIPTS)
    assert sum(not record.is_supplementary for record in records_of(sample)) == len(TRANSCRIPTS)
    rows = summary(sample)
    assert [row["transcript"].removeprefix("'") for row in rows] == list(TRANSCRIPTS)
    assert [row["reason"] for row in rows[-3:]] == ["", "no usable bases", "no usable bases"]


def test_other_tools_accept_the_files(sample, inputs, tmp_path):
    genome = shutil.copy(inputs / "genome.fa", tmp_path)
    (tmp_path / "a.sam").write_text(pysam.calmd(str(sample / "alignments.bam"), genome))
    with pysam.AlignmentFile(tmp_path / "a.sam") as file:
        for theirs, ours in zip(file, records_of(sample), strict=True):
            assert ours.is_unmapped or ours.get_tag("NM") == theirs.get_tag("NM")


def table(path):
    with open(path) as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_the_annotation_is_true_and_every_file_has_its_genes(sample):
    models = read_isoforms(sample / "genes.gff3")
    true = {intron for isoform in PLANTED.isoforms for intron in isoform.introns}
    assert {intron for each in models for intron in each.introns} <= true
    assert {each.introns for each in models} & {each.introns for each in PLANTED.isoforms}
    introns = {(each.gene, f"{a + 1}..{b}") for each in models for a, b in each.introns}
    aligned = read_isoforms(sample / "transcripts.gff3")
    assert introns <= {(each.gene, f"{a + 1}..{b}") for each in aligned for a, b in each.introns}


def test_the_api_and_the_joint_annotation_agree_with_the_sample(sample, inputs):
    sequences = (sw.read_sequences(inputs / name) for name in ("ests.fa", "genome.fa"))
    annotation, _ = sw.annotate_genome(*sequences)
    assert [model.isoform for model in annotation.models] == read_isoforms(sample / "genes.gff3")
    matrix, frame = table(sample.parent / "_joint/genome/counts.tsv"), annotation.to_frame()
    assert [row["isoform"] for row in matrix] == frame.isoform.tolist()
    assert [float(row["001"]) for row in matrix] == pytest.approx(frame.reads.tolist(), abs=0.01)
    assert {row["no hits"] for row in matrix} == {"0.00"}


def test_genometools_accepts_the_gff3(sample):
    execute(need("gt"), "gff3validator", sample / "transcripts.gff3")


def test_a_sample_without_hits_has_valid_outputs_and_shares_the_index(sample):
    other = sample.with_name("no_hits")
    assert [record.is_unmapped for record in records_of(other)] == [True, True]
    assert all(row["reason"] and row["cluster"] == "'=x" for row in summary(other))
    assert (other / "transcripts.gff3").read_text() == "##gff-version 3\n"
    assert len(list(sample.parent.rglob("index.store"))) == 1


def test_the_index_is_no_older_than_the_bam_and_is_remade(folder, sample):
    bam, index = sample / "alignments.bam", sample / "alignments.bam.bai"
    written = bam.stat().st_mtime_ns
    assert index.stat().st_mtime_ns >= written
    index.unlink()
    run(*SHEET, cwd=folder)
    assert index.stat().st_mtime_ns >= bam.stat().st_mtime_ns == written


def test_the_run_is_recorded(sample, inputs):
    record = json.loads((sample / "provenance.json").read_text())
    checksum = hashlib.sha256((inputs / "ests.fa").read_bytes()).hexdigest()
    assert record["inputs"]["transcripts"]["sha256"] == checksum
    assert (record["sample"], record["config"]["fdr"]) == ("001", 0.01)
    assert {"spliceweave", "numba", "snakemake"} <= record["versions"].keys()


def test_a_change_reruns_what_depends_on_it_and_no_more(folder, inputs):
    assert pending_rules(*SHEET, "--cores", "1", cwd=folder) == set()
    rules = pending_rules(*SHEET, "--fdr", "0.05", cwd=folder)
    assert {"gather", "write_bam"} <= rules and not rules & {"align", "write_graphs"}
    rules = pending_rules(*SHEET, "--config", "use_locus_graph=false", cwd=folder)
    assert "align" in rules and "seed_and_chain" not in rules
    genome, saved = inputs / "genome.fa", inputs / "saved"
    genome.rename(saved)
    try:
        genome.write_text(saved.read_text() + ">more\nACGT\n")
        os.utime(genome, (0, 0))  # As `cp -p` of an old file leaves it.
        rules = pending_rules(*SHEET, cwd=folder)
    finally:
        saved.replace(genome)
    assert {"index_genome", "align"} <= rules and not rules & {"cluster", "build_graphs"}


def test_as_a_module_with_other_shards_cores_and_file_forms(sample, inputs, tmp_path):
    lower = fasta({name: bases.lower() for name, bases in TRANSCRIPTS.items()})
    (tmp_path / "ests").write_bytes(gzip.compress(lower.replace("\n", "\r").encode("utf-16")))
    shutil.copy(inputs / "genome.fa", tmp_path)
    (tmp_path / "sheet").write_text("sample,transcripts,genome\ns,ests,genome.fa\n")
    (host := tmp_path / "host.smk").write_text(
        f"module weave:\n    snakefile: {str(BUNDLE / 'Snakefile')!r}\n"
        "    config: {'samples': 'sheet', 'shards': 3}\n\nuse rule * from weave as weave_*\n"
    )
    execute(*SNAKEMAKE, "--snakefile", host, "--directory", tmp_path, "--cores", "1")
    assert results_of(tmp_path / "results" / "s") == results_of(sample)


def test_the_same_command_finishes_after_a_full_disk_and_a_kill(sample, inputs, tmp_path):
    """The learned scores are given back, which must change nothing either."""
    arguments = ["--transcripts", "-", "--genome", inputs / "genome.fa", "--outdir", tmp_path]
    arguments += ["--scores", sample / "scores.txt"]
    ests = (inputs / "ests.fa").read_bytes()
    room = (next(sample.parent.rglob("index.store")).stat().st_size // 2,) * 2

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, room)

    assert "free space" in run(*arguments, input=ests, preexec_fn=fill_disk, status=1)
    assert not [*tmp_path.rglob("index.store"), *tmp_path.rglob("*.partial.*")]
    with (
        open(inputs / "ests.fa") as stdin,
        subprocess.Popen(
            [*SPLICEWEAVE, *arguments], stdin=stdin, stderr=subprocess.PIPE, start_new_session=True
        ) as process,
    ):
        next(line for line in process.stderr if b"placed" in line)
        os.killpg(process.pid, signal.SIGKILL)
    assert "genome: indexing" not in run(*arguments, input=ests)
    assert results_of(tmp_path / "sample") == results_of(sample)


@pytest.mark.parametrize(
    ("number", "to_job", "message"),
    [
        (signal.SIGTERM, False, "Interrupted. The same command finishes the run."),
        (signal.SIGKILL, True, "was killed, perhaps for lack of memory"),
    ],
)
def test_a_signal_is_explained_in_one_line(inputs, tmp_path, number, to_job, message):
    files = ["--transcripts", inputs / "ests.fa", "--genome", inputs / "genome.fa"]
    command = [*SPLICEWEAVE, *files, "--outdir", tmp_path, "--cores", "1"]
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None:  # A job may end before the signal reaches it.
            if jobs := scripts_under(process):
                with contextlib.suppress(psutil.NoSuchProcess):
                    (jobs[-1] if to_job else process).send_signal(number)
                if not to_job:
                    break
            time.sleep(0.02)
        said = process.stderr.read()
    assert process.returncode == 1 and message in said.splitlines()[-1] and "Error" not in said


def scripts_under(process):
    """Find the jobs, which alone have a log open."""
    with contextlib.suppress(psutil.Error):
        children = process.children(recursive=True)
        return [each for each in children if any("/logs/" in f.path for f in each.open_files())]


def test_a_finished_run_says_so(folder):
    assert run(*SHEET, cwd=folder).startswith("Nothing to be done")


def test_bad_input_stops_the_run_with_one_message(inputs, tmp_path):
    swapped = ["--transcripts", inputs / "genome.fa", "--genome", inputs / "ests.fa"]
    said = run(*swapped, "--outdir", tmp_path, status=1)
    assert said.count("Error") == 1 and "swapped" in said and "aligning" not in said


def test_the_api_gives_the_same_records(sample, inputs, tmp_path):
    transcripts, genome = (sw.read_sequences(inputs / name) for name in ("ests.fa", "genome.fa"))
    placements, _ = sw.align_transcripts(transcripts, genome)
    sw.write_bam(tmp_path / "alignments.bam", placements, transcripts, genome)
    assert records_of(tmp_path) == records_of(sample)


def test_explain_tells_a_transcript_from_its_chains_to_its_junctions(sample):
    name = next(name for name, home in TRUTH.items() if home.introns)
    said = execute(*SPLICEWEAVE[:-1], "explain", sample, name)
    start, end = TRUTH[name].introns[0]
    assert all(part in said for part in ("Chains of", "Candidates", "MAPQ 60", "p_error"))
    assert f"{TRUTH[name].contig}:{start + 1}-{end}: G" in said
    said = execute(*SPLICEWEAVE[:-1], "explain", sample, "empty")
    assert "trimming leaves none" in said and "no usable bases" in said
    assert "Unplaced" in execute(*SPLICEWEAVE[:-1], "explain", sample.with_name("no_hits"), "b")
    assert "summary.tsv" in execute(*SPLICEWEAVE[:-1], "explain", sample, "nobody", status=1)
