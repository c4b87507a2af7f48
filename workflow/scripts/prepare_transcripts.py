"""Read the transcripts into a store."""

from spliceweave.pipeline.inputs import describe, prepare_transcripts
from spliceweave.pipeline.job import running

with running(snakemake) as job:
    transcripts = prepare_transcripts(snakemake.input.source, snakemake.output.transcripts)
    job.say(describe(transcripts, "transcript"))
