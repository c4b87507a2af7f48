# Pool the shards by locus, let the reads of each locus correct each other, and join the results.


rule pool:
    input:
        transcripts=result("work/transcripts.store"),
        clusters=result("work/clusters.store"),
        genome=of_genome("genome.store"),
        inference=result("work/inference.store"),
        shards=of_each_shard("work/placements.{shard}.store"),
    output:
        pool=result("work/pool.store"),
    log:
        result("logs/pool.log"),
    benchmark:
        result("benchmarks/pool.tsv")
    priority: 2
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(500, per_mb=1.5),
        runtime=runtime(10, per_gb=10),
    params:
        fdr=SETTINGS["fdr"],
        search=SEARCH | POOLING,
        code=script_digest("pool"),
    message:
        "{wildcards.sample}: estimating error rates, and pooling by locus"
    script:
        "../scripts/pool.py"


rule realign:
    input:
        transcripts=result("work/transcripts.store"),
        clusters=result("work/clusters.store"),
        genome=of_genome("genome.store"),
        guides=result("work/guides.store"),
        inference=result("work/inference.store"),
        pool=result("work/pool.store"),
    output:
        realigned=result("work/realigned.{shard}.store"),
    log:
        result("logs/realign.{shard}.log"),
    benchmark:
        result("benchmarks/realign.{shard}.tsv")
    priority: 2
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        mem_mb=memory(1500, per_mb=1, per_thread=200),
        runtime=runtime(60, per_gb=15),
    params:
        shards=shards,
        search=SEARCH | POOLING,
        code=script_digest("realign"),
    message:
        "{wildcards.sample}, shard {wildcards.shard}: realigning to the locus graphs"
    script:
        "../scripts/realign.py"


rule gather:
    input:
        transcripts=result("work/transcripts.store"),
        clusters=result("work/clusters.store"),
        genome=of_genome("genome.store"),
        pool=result("work/pool.store"),
        shards=of_each_shard("work/realigned.{shard}.store"),
    output:
        placements=result("work/placements.store"),
        junctions=result("work/junctions.store"),
    log:
        result("logs/gather.log"),
    benchmark:
        result("benchmarks/gather.tsv")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(500, per_mb=1.3),
        runtime=runtime(10, per_gb=10),
    params:
        code=script_digest("gather"),
    message:
        "{wildcards.sample}: joining the shards"
    script:
        "../scripts/gather.py"
