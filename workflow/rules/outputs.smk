# The files that a user takes away.


rule write_bam:
    input:
        transcripts=result("work/transcripts.store"),
        genome=of_genome("genome.store"),
        placements=result("work/placements.store"),
    output:
        bam=result("alignments.bam"),
    log:
        result("logs/write_bam.log"),
    benchmark:
        result("benchmarks/write_bam.tsv")
    conda:
        ENVIRONMENT
    threads: writing_threads
    resources:
        mem_mb=memory(500, per_mb=1.2, per_thread=30),
        runtime=runtime(10, per_gb=10),
    params:
        code=script_digest("write_bam"),
    message:
        "{wildcards.sample}: writing alignments.bam"
    script:
        "../scripts/write_bam.py"


rule index_bam:
    """Snakemake dates a job's outputs when it ends, so only a later job can leave a newer index.

    A mark stands for the index, whose name depends on the genome.
    """
    input:
        bam=result("alignments.bam"),
    output:
        touch(result("work/alignments.indexed")),
    log:
        result("logs/index_bam.log"),
    benchmark:
        result("benchmarks/index_bam.tsv")
    conda:
        ENVIRONMENT
    threads: writing_threads
    resources:
        mem_mb=memory(500),
        runtime=runtime(10, per_gb=2),
    params:
        code=script_digest("index_bam"),
    message:
        "{wildcards.sample}: indexing alignments.bam"
    script:
        "../scripts/index_bam.py"


rule write_tables:
    input:
        transcripts=result("work/transcripts.store"),
        genome=of_genome("genome.store"),
        placements=result("work/placements.store"),
        junctions=result("work/junctions.store"),
        annotation=result("work/annotation.store"),
        cluster_names=result("work/cluster_names.store"),
    output:
        genes=result("transcripts.gff3"),
        junctions=result("junctions.bed"),
        junction_table=result("junctions.tsv"),
        loci=result("loci.gfa"),
        matches=result("matches.gff3"),
        hints=result("hints.gff"),
        summary=result("summary.tsv"),
    log:
        result("logs/write_tables.log"),
    benchmark:
        result("benchmarks/write_tables.tsv")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(500, per_mb=1),
        runtime=runtime(10, per_gb=10),
    params:
        code=script_digest("write_tables"),
    message:
        "{wildcards.sample}: writing junctions, loci, evidence and the summary"
    script:
        "../scripts/write_tables.py"


rule write_graphs:
    input:
        graphs=of_each_shard("work/graphs.{shard}.store"),
    output:
        gfa=result("graphs.gfa"),
    log:
        result("logs/write_graphs.log"),
    benchmark:
        result("benchmarks/write_graphs.tsv")
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(500, per_mb=1),
        runtime=runtime(10, per_gb=30),
    params:
        code=script_digest("write_graphs"),
    message:
        "{wildcards.sample}: writing graphs.gfa"
    script:
        "../scripts/write_graphs.py"


rule record_provenance:
    input:
        unpack(given_inputs),
        shards=of_each_shard("work/realigned.{shard}.store"),
    output:
        record=result("provenance.json"),
    log:
        result("logs/record_provenance.log"),
    benchmark:
        result("benchmarks/record_provenance.tsv")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(500),
        runtime=runtime(10, per_gb=2),
    params:
        settings={key: SETTINGS[key] for key in SETTINGS if key not in ("samples", "outdir")},
        files=given_files,
        name=lambda wildcards: SAMPLES[wildcards.sample].sample,
        code=script_digest("record_provenance"),
    message:
        "{wildcards.sample}: recording versions and checksums"
    script:
        "../scripts/record_provenance.py"
