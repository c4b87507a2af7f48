# Genome pairs: infer the scores, align in shards, merge, and evaluate against the backward query.


wildcard_constraints:
    pair=r"[^\W_][\w.+-]*",
    way="real|backward",


rule prepare_pair:
    input:
        target=of_pair("target"),
        query=of_pair("query"),
    output:
        pair=pair_file("work/pair.store"),
    log:
        pair_file("logs/prepare_pair.log"),
    benchmark:
        pair_file("benchmarks/prepare_pair.tsv")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(800, per_mb=12),
        runtime=runtime(20, per_gb=20),
    params:
        stamps=pair_stamps("target", "query"),
        code=script_digest("prepare_pair"),
    message:
        "{wildcards.pair}: indexing the target"
    script:
        "../scripts/prepare_pair.py"


rule infer_pair:
    input:
        pair=pair_file("work/pair.store"),
        scores=of_pair("scores"),
    output:
        scores=pair_file("scores.txt"),
    log:
        pair_file("logs/infer_pair.log"),
    benchmark:
        pair_file("benchmarks/infer_pair.tsv")
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        mem_mb=memory(1000, per_mb=1, per_thread=100),
        runtime=runtime(30, per_gb=30),
    params:
        stamps=pair_stamps("scores"),
        code=script_digest("infer_pair"),
    message:
        "{wildcards.pair}: choosing the scores"
    script:
        "../scripts/infer_pair.py"


rule align_pair:
    input:
        pair=pair_file("work/pair.store"),
        scores=pair_file("scores.txt"),
    output:
        alignments=pair_file("work/{way}.{shard}.store"),
    log:
        pair_file("logs/align_pair.{way}.{shard}.log"),
    benchmark:
        pair_file("benchmarks/align_pair.{way}.{shard}.tsv")
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        mem_mb=memory(1000, per_mb=1.5, per_thread=100),
        runtime=runtime(60, per_gb=200),
    params:
        shards=pair_shards,
        code=script_digest("align_pair"),
    message:
        "{wildcards.pair}, shard {wildcards.shard}: aligning the {wildcards.way} query"
    script:
        "../scripts/align_pair.py"


rule merge_pair:
    input:
        pair=pair_file("work/pair.store"),
        scores=pair_file("scores.txt"),
        shards=aligned("real"),
    output:
        maf=pair_file("alignments.maf"),
        dotplot=pair_file("dotplot.png"),
    log:
        pair_file("logs/merge_pair.log"),
    benchmark:
        pair_file("benchmarks/merge_pair.tsv")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1000, per_mb=1),
        runtime=runtime(20, per_gb=10),
    params:
        code=script_digest("merge_pair"),
    message:
        "{wildcards.pair}: writing the alignments"
    script:
        "../scripts/merge_pair.py"


rule evaluate_pair:
    input:
        real=aligned("real"),
        backward=aligned("backward"),
    output:
        table=pair_file("evaluation.tsv"),
    log:
        pair_file("logs/evaluate_pair.log"),
    benchmark:
        pair_file("benchmarks/evaluate_pair.tsv")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(500, per_mb=20),
        runtime=runtime(10, per_gb=30),
    params:
        code=script_digest("evaluate_pair"),
    message:
        "{wildcards.pair}: estimating the false columns"
    script:
        "../scripts/evaluate_pair.py"
