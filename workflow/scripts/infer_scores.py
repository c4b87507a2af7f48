"""Learn the scores, or adopt the given or the default ones."""

from spliceweave.formats import store
from spliceweave.formats.scores import ScoreFile, write_scores
from spliceweave.pipeline.chain import choose_scores
from spliceweave.pipeline.job import running
from spliceweave.pipeline.workloads import load_workload

with running(snakemake) as job:
    inference = choose_scores(
        load_workload(snakemake),
        store.load(snakemake.input.guides).scores,
        learn=snakemake.params.learn,
        hill_climb=snakemake.params.hill_climb,
        threads=snakemake.threads,
    )
    store.save(snakemake.output.inference, inference)
    scores = ScoreFile(inference.scoring, inference.divergence)
    write_scores(snakemake.output.scores, scores, [inference.message])
    job.say(inference.message)
