# Align transcripts to a genome by way of splice graphs. config/README.md has the settings.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/inputs.smk"
include: "workflow/rules/graphs.smk"
include: "workflow/rules/align.smk"
include: "workflow/rules/loci.smk"
include: "workflow/rules/annotate.smk"
include: "workflow/rules/outputs.smk"
include: "workflow/rules/genomes.smk"
include: "workflow/rules/evaluate.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/paper.smk"


RESULTS = [
    "alignments.bam",
    *ANNOTATION_FILES,
    "transcripts.gff3",
    "matches.gff3",
    "hints.gff",
    "junctions.bed",
    "junctions.tsv",
    "loci.gfa",
    "graphs.gfa",
    "scores.txt",
    "summary.tsv",
    "library.tsv",
    "events.tsv",
    "score_sets.tsv",
    "roc.tsv",
    "accuracy.tsv",
    "report.html",
    "provenance.json",
]


rule all:
    default_target: True
    input:
        expand(map(result, RESULTS), sample=SAMPLES),
        index_marks,
        expand(rules.annotate_jointly.output, joint=JOINT),
        expand(rules.merge_pair.output + rules.evaluate_pair.output, pair=PAIRS),
    message:
        "All steps are done"


onstart:
    with without_traceback():
        lock_outdir(SETTINGS["outdir"])
