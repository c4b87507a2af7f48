"""Read the transcripts into a store."""

from spliceweave.pipeline.inputs import describe, prepare_transcripts
from spliceweave.pipeline.job import running

with running(snakemake) as job:
    files = list(snakemake.input)
    transcripts = prepare_transcripts(files, snakemake.output.transcripts)
    origin = f", from {len(files):,} files" if len(files) > 1 else ""
    job.say(describe(transcripts, "transcript") + origin)
