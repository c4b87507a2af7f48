"""Align one shard of a pair's query, or of that query read backward."""

from spliceweave.evaluation.columns import backward
from spliceweave.formats import store
from spliceweave.formats.scores import read_scores
from spliceweave.genomes.align import GenomeAligner
from spliceweave.pipeline.job import running
from spliceweave.pipeline.pair_shards import PackedAlignments, shard_strands

with running(snakemake) as job:
    target, queries, index = store.load(snakemake.input.pair)
    if snakemake.wildcards.way == "backward":
        queries = backward(queries)
    aligner = GenomeAligner(target, queries, read_scores(snakemake.input.scores), index=index)
    strands = shard_strands(aligner, int(snakemake.wildcards.shard), snakemake.params.shards)
    alignments = aligner.alignments(snakemake.threads, job.progress, strands)
    store.save(snakemake.output.alignments, PackedAlignments.pack(alignments))
    if aligner.skipped:
        job.say(str(aligner.skipped))
