# Learn the scores on a sample, and then find and align the graphs of every shard.
# The main chain has priority, so that small jobs wait until it leaves a core idle.


rule infer_scores:
    input:
        transcripts=result("work/transcripts.store"),
        clusters=result("work/clusters.store"),
        genome=of_genome("genome.store"),
        index=of_genome("index.store"),
        guides=result("work/guides.store"),
    output:
        scores=result("scores.txt"),
        inference=result("work/inference.store"),
    log:
        result("logs/infer_scores.log"),
    benchmark:
        result("benchmarks/infer_scores.tsv")
    priority: 2
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        mem_mb=memory(1500, per_mb=1, per_thread=200),
        runtime=runtime(60, per_gb=10),
    params:
        search=SEARCH,
        learn=SETTINGS["learn_scores"],
        hill_climb=SETTINGS["hill_climb"],
        code=script_digest("infer_scores"),
    message:
        "{wildcards.sample}: choosing the scores"
    script:
        "../scripts/infer_scores.py"


rule seed_and_chain:
    input:
        transcripts=result("work/transcripts.store"),
        clusters=result("work/clusters.store"),
        genome=of_genome("genome.store"),
        graphs=result("work/graphs.{shard}.store"),
        index=of_genome("index.store"),
        guides=result("work/guides.store"),
        inference=result("work/inference.store"),
    output:
        chains=result("work/chains.{shard}.store"),
    log:
        result("logs/seed_and_chain.{shard}.log"),
    benchmark:
        result("benchmarks/seed_and_chain.{shard}.tsv")
    priority: 2
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        mem_mb=memory(1500, per_mb=1, per_thread=200),
        runtime=runtime(60, per_gb=15),
    params:
        search=SEARCH,
        code=script_digest("seed_and_chain"),
    message:
        "{wildcards.sample}, shard {wildcards.shard}: seeding and chaining"
    script:
        "../scripts/seed_and_chain.py"


rule align:
    input:
        transcripts=result("work/transcripts.store"),
        clusters=result("work/clusters.store"),
        graphs=result("work/graphs.{shard}.store"),
        genome=of_genome("genome.store"),
        index=of_genome("index.store"),
        guides=result("work/guides.store"),
        inference=result("work/inference.store"),
        chains=result("work/chains.{shard}.store"),
        all_chains=of_each_shard("work/chains.{shard}.store"),
    output:
        placements=result("work/placements.{shard}.store"),
    log:
        result("logs/align.{shard}.log"),
    benchmark:
        result("benchmarks/align.{shard}.tsv")
    priority: 2
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        mem_mb=memory(1500, per_mb=1, per_thread=200),
        runtime=runtime(120, per_gb=30),
    params:
        search=SEARCH | {"use_locus_graph": SETTINGS["use_locus_graph"]},
        code=script_digest("align"),
    message:
        "{wildcards.sample}, shard {wildcards.shard}: aligning"
    script:
        "../scripts/align.py"
