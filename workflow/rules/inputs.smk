# Read each input once, and stop on a bad one before the long work starts.


rule prepare_transcripts:
    input:
        source=given("transcripts"),
    output:
        transcripts=result("work/transcripts.store"),
    log:
        result("logs/prepare_transcripts.log"),
    benchmark:
        result("benchmarks/prepare_transcripts.tsv")
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(500, per_mb=1),
        runtime=runtime(10, per_gb=10),
    params:
        stamp=stamps("transcripts"),
        code=script_digest("prepare_transcripts"),
    message:
        "{wildcards.sample}: reading the transcripts"
    script:
        "../scripts/prepare_transcripts.py"


rule prepare_genome:
    input:
        source=lambda wildcards: as_input(GENOMES[wildcards.genome], SETTINGS["outdir"]),
    output:
        genome=genome_file("genome.store"),
    log:
        genome_file("logs/prepare_genome.log"),
    benchmark:
        genome_file("benchmarks/prepare_genome.tsv")
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1000, per_mb=0.1),
        runtime=runtime(10, per_gb=10),
    params:
        stamp=lambda wildcards: file_stamp(GENOMES[wildcards.genome]),
        code=script_digest("prepare_genome"),
    message:
        "genome: reading {input.source}"
    script:
        "../scripts/prepare_genome.py"


rule check_inputs:
    input:
        transcripts=result("work/transcripts.store"),
        genome=of_genome("genome.store"),
        scores=given("scores"),
        known_junctions=given("known_junctions"),
    output:
        guides=result("work/guides.store"),
    log:
        result("logs/check_inputs.log"),
    benchmark:
        result("benchmarks/check_inputs.tsv")
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(2000),
        runtime=runtime(15),
    params:
        stamp=stamps("scores", "known_junctions"),
        check_motifs=SETTINGS["check_motifs"],
        code=script_digest("check_inputs"),
    message:
        "{wildcards.sample}: checking the inputs"
    script:
        "../scripts/check_inputs.py"


rule check_truth:
    input:
        genome=of_genome("genome.store"),
        truth=given("truth"),
    output:
        touch(result("work/truth.checked")),
    log:
        result("logs/check_truth.log"),
    benchmark:
        result("benchmarks/check_truth.tsv")
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(2000),
        runtime=runtime(15),
    params:
        stamp=stamps("truth"),
        check_motifs=SETTINGS["check_motifs"],
        code=script_digest("check_truth"),
    message:
        "{wildcards.sample}: checking the truth"
    script:
        "../scripts/check_truth.py"


rule index_genome:
    input:
        genome=genome_file("genome.store"),
    output:
        index=genome_file("index.store"),
    log:
        genome_file("logs/index_genome.log"),
    benchmark:
        genome_file("benchmarks/index_genome.tsv")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(1500, per_mb=4),
        runtime=runtime(15, per_gb=15),
    params:
        sensitivity=SETTINGS["sensitivity"],
        code=script_digest("index_genome"),
    message:
        "genome: indexing"
    script:
        "../scripts/index_genome.py"
