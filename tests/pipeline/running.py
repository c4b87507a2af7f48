"""Running the workflow as a user does, and reading what it leaves."""

import re
import subprocess
import sys

import pysam

from spliceweave.pipeline.bundle import BUNDLE

SPLICEWEAVE = [sys.executable, "-m", "spliceweave", "run"]
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
EXAMPLE = [
    *("--sample", "example"),
    *("--transcripts", BUNDLE / "resources/example/ests.fa.gz"),
    *("--genome", BUNDLE / "resources/example/genome.fa.gz"),
]
TEXT_FILES = (
    "transcripts.gff3",
    "junctions.bed",
    "junctions.tsv",
    "loci.gfa",
    "graphs.gfa",
    "scores.txt",
    "summary.tsv",
)


def execute(*arguments, status=0, **options):
    """Run a command, check its exit status, and return all that it said."""
    done = subprocess.run(
        list(map(str, arguments)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options
    )
    said = done.stdout.decode(errors="replace")
    assert done.returncode == status and "Traceback" not in said, said
    return said


def run(*arguments, **options):
    return execute(*SPLICEWEAVE, *arguments, **options)


def pending_rules(*arguments, **options):
    """Return the rules that a run would execute."""
    said = run(*arguments, "--dry-run", **options)
    return set(re.findall(r"^(\w+) +\d+$", said, re.MULTILINE)) - {"all", "total"}


def records_of(folder):
    with pysam.AlignmentFile(folder / "alignments.bam") as file:
        assert file.has_index()
        return list(file.fetch(until_eof=True))


def results_of(folder):
    """Return what must not depend on how a sample was run."""
    results = {name: (folder / name).read_text().splitlines() for name in TEXT_FILES}
    results["scores.txt"] = [line for line in results["scores.txt"] if not line.startswith("# ")]
    return results | {"alignments.bam": [record.to_string() for record in records_of(folder)]}
