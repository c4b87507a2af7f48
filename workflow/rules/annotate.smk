# Genes, isoforms, proteins and counts: of each sample, and of all samples that share a genome.

from spliceweave.pipeline.samples import joint_groups

JOINT = joint_groups(SAMPLES)
ANNOTATION_FILES = ["genes.gff3", "genes.gtf", "isoforms.fa", "proteins.fa", "counts.tsv"]
ANNOTATING = {key: SETTINGS[key] for key in ("min_confidence", "genetic_code", "paralogs")}


rule annotate:
    input:
        unpack(lambda wildcards: annotation_inputs([wildcards.sample])),
    output:
        [result(name) for name in ANNOTATION_FILES],
        annotation=result("work/annotation.store"),
    log:
        result("logs/annotate.log"),
    benchmark:
        result("benchmarks/annotate.tsv")
    priority: 2
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(500, per_mb=2),
        runtime=runtime(10, per_gb=10),
    params:
        settings=ANNOTATING,
        samples=[],
        code=script_digest("annotate"),
    message:
        "{wildcards.sample}: finding genes, isoforms and proteins"
    script:
        "../scripts/annotate.py"


rule annotate_jointly:
    input:
        unpack(lambda wildcards: annotation_inputs(JOINT[wildcards.joint])),
    output:
        [joint_file(name) for name in ANNOTATION_FILES],
    log:
        joint_file("logs/annotate.log"),
    benchmark:
        joint_file("benchmarks/annotate.tsv")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(500, per_mb=2),
        runtime=runtime(10, per_gb=10),
    params:
        settings=ANNOTATING,
        samples=lambda wildcards: [SAMPLES[folder].sample for folder in JOINT[wildcards.joint]],
        code=script_digest("annotate"),
    message:
        "{wildcards.joint}: annotating with all its samples"
    script:
        "../scripts/annotate.py"
