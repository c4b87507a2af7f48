# The page for each sample, and the text that opens Snakemake's own report.

from spliceweave.pipeline.plan import template_digest


report: "../report/workflow.rst"


rule write_report:
    input:
        transcripts=result("work/transcripts.store"),
        clusters=result("work/clusters.store"),
        genome=of_genome("genome.store"),
        placements=result("work/placements.store"),
        annotation=result("work/annotation.store"),
        evaluation=result("work/evaluation.store"),
    output:
        page=shown("report.html", "Report"),
        events=shown("events.tsv", "Splicing events"),
        library=shown("library.tsv", "Adapters and orientation"),
    log:
        result("logs/write_report.log"),
    benchmark:
        result("benchmarks/write_report.tsv")
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(500, per_mb=1),
        runtime=runtime(10, per_gb=10),
    params:
        name=lambda wildcards: SAMPLES[wildcards.sample].sample,
        fdr=SETTINGS["fdr"],
        code=script_digest("write_report"),
        templates=template_digest(),
    message:
        "{wildcards.sample}: writing events.tsv, library.tsv and report.html"
    script:
        "../scripts/write_report.py"
