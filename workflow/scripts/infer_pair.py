"""Infer the scores of a genome pair, unless the sheet gives some."""

from spliceweave.formats import store
from spliceweave.formats.scores import ScoreFile, read_scores, write_scores
from spliceweave.inference.genomes import infer_genome_scores
from spliceweave.pipeline.job import running

with running(snakemake) as job:
    if snakemake.input.scores:
        write_scores(snakemake.output.scores, read_scores(snakemake.input.scores))
    else:
        target, queries, index = store.load(snakemake.input.pair)
        found = infer_genome_scores(target, queries, threads=snakemake.threads, index=index)
        for warning in found.warnings():
            job.say(warning)
        scores = ScoreFile(found.scoring, found.divergence)
        write_scores(snakemake.output.scores, scores, found.notes())
