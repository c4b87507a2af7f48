# The config and the samples, checked, and the functions that resolve a rule's paths.

import os
from contextlib import suppress
from functools import partial
from pathlib import Path

from spliceweave.pipeline.config import MOST_PARALOGS, complete, read_config
from spliceweave.pipeline.launch import without_traceback
from spliceweave.pipeline.outdir import lock_outdir
from spliceweave.pipeline.pair_sheet import load_pairs
from spliceweave.pipeline.plan import (
    as_input,
    file_stamp,
    memory,
    runtime,
    script_digest,
    shard_count,
    thread_count,
)
from spliceweave.pipeline.samples import load_samples

ENVIRONMENT = "../../envs/spliceweave.yaml"
CONFIG_FILE = Path("config", "config.yaml")

with without_traceback():
    # `spliceweave run` and a workflow that uses this one as a module bring a whole config.
    is_whole = "samples" in config and not isinstance(config["samples"], str)
    is_whole |= workflow.modifier.skip_configfile
    from_file = read_config(CONFIG_FILE) if CONFIG_FILE.exists() and not is_whole else {}
    SETTINGS = complete({**from_file, **config})
    SAMPLES, PAIRS = load_samples(SETTINGS), load_pairs(SETTINGS)

SAMPLES_WITH_TRUTH = [name for name, sample in SAMPLES.items() if sample.truth]
GENOMES = {sample.genome_key: sample.genome for sample in SAMPLES.values()}
THREADS = SETTINGS["threads"]
SEARCH = {key: SETTINGS[key] for key in ("sensitivity", "min_intron", "max_intron", "use_graph")}
SEARCH["use_codons"] = SETTINGS["use_codons"] and SETTINGS["genetic_code"] == 1
POOLING = {key: SETTINGS[key] for key in ("use_locus_graph", "secondary")}
if SETTINGS["paralogs"]:
    POOLING["secondary"] = SETTINGS["secondary"] or MOST_PARALOGS


wildcard_constraints:
    sample=r"[^\W_][\w.+-]*",
    genome=r"[0-9a-f]{12}",
    joint=r"[^\W_][\w.+-]*",
    shard=r"\d+",


def result(name):
    """The path of a file in a sample's folder."""
    return str(Path(SETTINGS["outdir"], "{sample}", name))


def shown(name, title):
    """An output: a file in a sample's folder that `--report` includes."""
    return report(result(name), category="{sample}", labels={"result": title})


def genome_file(name):
    """The path of a file in a genome's folder."""
    return str(Path(SETTINGS["outdir"], "_genomes", "{genome}", name))


def of_genome(name):
    """An input: a file in the folder of the sample's genome."""
    return lambda wildcards: genome_file(name).format(genome=SAMPLES[wildcards.sample].genome_key)


def given(column):
    """An input: the file in a column of the sample sheet, or none."""
    return lambda wildcards: given_inputs(wildcards).get(column, [])


def stamps(*columns):
    """A param that changes with the files in these columns."""
    return lambda wildcards: [
        for_each(file_stamp, getattr(SAMPLES[wildcards.sample], column)) for column in columns
    ]


def for_each(function, cell):
    """Apply a function to the file in a cell of the sample sheet, or to each of its files."""
    return [function(path) for path in cell] if isinstance(cell, tuple) else function(cell)


def given_files(wildcards):
    """All the files of a sample, by column."""
    cells = SAMPLES[wildcards.sample]._asdict()
    return {column: path for column, path in cells.items() if path and column != "sample"}


def given_inputs(wildcards):
    """The same, as a rule's inputs."""
    linked = partial(as_input, outdir=SETTINGS["outdir"])
    return {column: for_each(linked, cell) for column, cell in given_files(wildcards).items()}


def job_threads(wildcards):
    """The `threads` of a job that can use several: as many as its sample, pair or shard needs."""
    names = wildcards.keys()
    source = (
        PAIRS[wildcards.pair].query if "pair" in names else SAMPLES[wildcards.sample].transcripts
    )
    parts = shard_count(SETTINGS["shards"], source) if "shard" in names else 1
    return thread_count(THREADS, source, parts)


def threads_beside_index(share):
    """Leave a core to the index, which is built meanwhile, if the genome's file is large enough.

    That is from this share of the size of the transcripts' files.
    """

    def threads(wildcards):
        sample, cores = SAMPLES[wildcards.sample], workflow.resource_settings.cores or THREADS
        size = sum(map(os.path.getsize, sample.transcript_files))
        spare = os.path.getsize(sample.genome) > share * size
        return max(1, min(job_threads(wildcards), cores - spare))

    return threads


def writing_threads(wildcards):
    """A thread for each 100 MB or so. A smaller sample's cores are better left to other outputs."""
    return min(THREADS, shard_count("auto", SAMPLES[wildcards.sample].transcripts))


def truth_inputs(wildcards):
    """What only a sample with a truth waits for."""
    if wildcards.sample not in SAMPLES_WITH_TRUTH:
        return {}
    return {
        "checked": result("work/truth.checked").format(sample=wildcards.sample),
        "placements": result("work/placements.store").format(sample=wildcards.sample),
        "annotation": result("work/annotation.store").format(sample=wildcards.sample),
    }


def shards(wildcards):
    return shard_count(SETTINGS["shards"], SAMPLES[wildcards.sample].transcripts)


def of_each_shard(name):
    """An input: one file from each of the sample's shards, which count from 1."""
    return lambda wildcards: expand(
        result(name), sample=wildcards.sample, shard=range(1, shards(wildcards) + 1)
    )


def index_marks(wildcards):
    """An input: what stands for each sample's BAM index. It goes if the index was deleted."""
    marks = expand(result("work/alignments.indexed"), sample=SAMPLES)
    for mark, bam in zip(marks, expand(result("alignments.bam"), sample=SAMPLES)):
        if not any(os.path.exists(f"{bam}.{kind}") for kind in ("bai", "csi")):
            with suppress(OSError):
                os.remove(mark)
    return marks


def joint_file(name):
    """The path of a file in the folder of the samples that share a genome."""
    return str(Path(SETTINGS["outdir"], "_joint", "{joint}", name))


def annotation_inputs(folders):
    """What the annotation of some samples is made from. The first with a truth gives its labels."""
    sample = SAMPLES[folders[0]]
    with_truth = [folder for folder in folders if folder in SAMPLES_WITH_TRUTH][:1]
    return {
        "genome": genome_file("genome.store").format(genome=sample.genome_key),
        "placements": expand(result("work/placements.store"), sample=folders),
        "junctions": expand(result("work/junctions.store"), sample=folders),
        "inferences": expand(result("work/inference.store"), sample=folders),
        "reads": expand(result("work/transcripts.store"), sample=folders),
        "truth": [as_input(SAMPLES[folder].truth, SETTINGS["outdir"]) for folder in with_truth],
        "checked": expand(result("work/truth.checked"), sample=with_truth),
        "transcripts": expand(result("work/transcripts.store"), sample=with_truth),
    }


def pair_file(name):
    """The path of a file in a pair's folder."""
    return str(Path(SETTINGS["outdir"], "_pairs", "{pair}", name))


def of_pair(column):
    """An input: the file in a column of the sheet of pairs, or none."""
    return lambda wildcards: getattr(PAIRS[wildcards.pair], column) or []


def pair_stamps(*columns):
    """A param that changes with the files in these columns."""
    return lambda wildcards: [file_stamp(getattr(PAIRS[wildcards.pair], c)) for c in columns]


def pair_shards(wildcards):
    return shard_count(SETTINGS["shards"], PAIRS[wildcards.pair].query)


def aligned(way):
    """An input: each shard's alignments of the real or the backward query."""
    return lambda wildcards: expand(
        pair_file("work/{way}.{shard}.store"),
        pair=wildcards.pair,
        way=way,
        shard=range(1, pair_shards(wildcards) + 1),
    )
