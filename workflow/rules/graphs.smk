# From transcripts to splice graphs, without the genome.


rule trim_reads:
    input:
        transcripts=result("work/transcripts.store"),
    output:
        tails=result("work/tails.store"),
    log:
        result("logs/trim_reads.log"),
    benchmark:
        result("benchmarks/trim_reads.tsv")
    conda:
        ENVIRONMENT
    threads: threads_beside_index(share=0.25)
    resources:
        mem_mb=memory(500, per_mb=1.2),
        runtime=runtime(10, per_gb=10),
    params:
        library={key: SETTINGS[key] for key in ("adapters", "orientation")},
        code=script_digest("trim_reads"),
    message:
        "{wildcards.sample}: finding adapters and tails"
    script:
        "../scripts/trim_reads.py"


rule cluster:
    input:
        transcripts=result("work/transcripts.store"),
        tails=result("work/tails.store"),
        table=given("clusters"),
    output:
        clusters=result("work/clusters.store"),
        names=result("work/cluster_names.store"),
    log:
        result("logs/cluster.log"),
    benchmark:
        result("benchmarks/cluster.tsv")
    conda:
        ENVIRONMENT
    threads: threads_beside_index(share=1)
    resources:
        mem_mb=memory(1000, per_mb=8, per_thread=50),
        runtime=runtime(15, per_gb=60),
    params:
        stamp=stamps("clusters"),
        code=script_digest("cluster"),
    message:
        "{wildcards.sample}: clustering"
    script:
        "../scripts/cluster.py"


rule build_graphs:
    input:
        transcripts=result("work/transcripts.store"),
        clusters=result("work/clusters.store"),
        names=result("work/cluster_names.store"),
    output:
        graphs=result("work/graphs.{shard}.store"),
    log:
        result("logs/build_graphs.{shard}.log"),
    benchmark:
        result("benchmarks/build_graphs.{shard}.tsv")
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        mem_mb=memory(2000, per_thread=200),
        runtime=runtime(30),
    params:
        shards=shards,
        code=script_digest("build_graphs"),
    message:
        "{wildcards.sample}, shard {wildcards.shard}: building graphs"
    script:
        "../scripts/build_graphs.py"
