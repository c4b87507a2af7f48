"""Learn what the library adds to a transcript, and find that in each."""

from spliceweave.formats import store
from spliceweave.pipeline.chain import prepare_reads
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running
from spliceweave.reads.library import LibrarySettings

with running(snakemake) as job:
    transcripts = load_sequences(snakemake.input.transcripts)
    settings = LibrarySettings(**snakemake.params.library)
    tails = prepare_reads(transcripts, settings, threads=snakemake.threads).tails
    store.save(snakemake.output.tails, tails)
    job.say(f"adapters and leaders: {len(tails.library.adapters) or 'none'}")
