"""Learn the scores, or adopt the given or the default ones."""

from spliceweave.formats import store
from spliceweave.formats.scores import ScoreFile, write_scores
from spliceweave.inference.splicing import adopt_scores, learn_scores
from spliceweave.pipeline.indexes import load_index
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running
from spliceweave.pipeline.shards import StoredGraphs
from spliceweave.splicing.settings import SplicingSettings

with running(snakemake) as job:
    files, params = snakemake.input, snakemake.params
    genome, guides = store.load(files.genome), store.load(files.guides)
    tails, _ = store.load(files.clusters)
    settings = SplicingSettings(
        **params.search, known_junctions=guides.known_junctions(genome.sequences)
    )
    data = (StoredGraphs(files.graphs), load_sequences(files.transcripts), tails)
    data += (genome.sequences, load_index(files.index, genome), settings)
    if guides.scores:
        given = guides.scores
        inference = adopt_scores(*data, given.scoring, given.divergence, snakemake.threads)
    elif params.learn:
        inference = learn_scores(*data, params.hill_climb, snakemake.threads)
    else:
        inference = adopt_scores(*data, threads=snakemake.threads)
    store.save(snakemake.output.inference, inference)
    scores = ScoreFile(inference.scoring, inference.divergence)
    write_scores(snakemake.output.scores, scores, [inference.message])
    job.say(inference.message)
