# How good the score sets and the alignments are: against decoys, and against any truth.


rule evaluate:
    input:
        unpack(truth_inputs),
        truth=given("truth"),
        transcripts=result("work/transcripts.store"),
        genome=of_genome("genome.store"),
        inference=result("work/inference.store"),
    output:
        score_sets=shown("score_sets.tsv", "ROC_n of the score sets"),
        curves=result("roc.tsv"),
        accuracy=shown("accuracy.tsv", "Accuracy"),
        evaluation=result("work/evaluation.store"),
    log:
        result("logs/evaluate.log"),
    benchmark:
        result("benchmarks/evaluate.tsv")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1500, per_mb=3),
        runtime=runtime(10, per_gb=10),
    params:
        stamp=stamps("truth"),
        code=script_digest("evaluate"),
    message:
        "{wildcards.sample}: evaluating"
    script:
        "../scripts/evaluate.py"
