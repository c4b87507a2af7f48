# `snakemake paper` repeats the experiments of the papers, one job each. See docs/paper.md.

from spliceweave.paper.experiments import EXPERIMENTS, experiment_digest
from spliceweave.paper.settings import Setup

with without_traceback():
    PAPER = Setup.from_config(SETTINGS)

# A sample that is named "paper" keeps its folder.
PAPER_FOLDER = Path(SETTINGS["outdir"], "_paper" if "paper" in SAMPLES else "paper")


rule paper:
    input:
        findings=expand(str(PAPER_FOLDER / "findings" / "{name}.store"), name=EXPERIMENTS),
    output:
        page=PAPER_FOLDER / "report.html",
    log:
        PAPER_FOLDER / "logs" / "report.log",
    benchmark:
        PAPER_FOLDER / "benchmarks" / "report.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=runtime(10),
    params:
        setup=vars(PAPER),
        code=script_digest("write_paper"),
    message:
        "Writing {output.page}"
    script:
        "../scripts/write_paper.py"


rule repeat_experiment:
    input:
        data=[*PAPER.genomes, *PAPER.genes],
    output:
        finding=PAPER_FOLDER / "findings" / "{experiment}.store",
    log:
        PAPER_FOLDER / "logs" / "{experiment}.log",
    benchmark:
        PAPER_FOLDER / "benchmarks" / "{experiment}.tsv"
    wildcard_constraints:
        experiment="|".join(EXPERIMENTS),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(2000, per_mb=100),
        runtime=runtime(PAPER.pick(20, 20, 240)),
    params:
        setup=vars(PAPER),
        code=lambda wildcards: experiment_digest(wildcards.experiment),
    message:
        "Repeating the experiment {wildcards.experiment}"
    script:
        "../scripts/repeat_experiment.py"
