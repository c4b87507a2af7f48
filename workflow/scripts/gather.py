"""Join the realigned shards, and settle the ends of the alignments."""

from spliceweave.formats import store
from spliceweave.pipeline.chain import gather_shards
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.job import running
from spliceweave.pipeline.workloads import load_reads

with running(snakemake) as job:
    files = snakemake.input
    reads, genome = load_reads(files), load_sequences(files.genome)
    placements, junctions = gather_shards(
        map(store.load, files.shards), store.load(files.pool), reads, genome
    )
    store.save(snakemake.output.placements, placements)
    store.save(snakemake.output.junctions, junctions)
    placed = placements.placed & ~placements.records["supplementary"]
    job.say(f"placed {placed.sum():,} of {len(reads.sequences):,} transcripts")
    job.say(f"{len(junctions):,} junctions, of which {junctions['p_error'].sum():.1f} may be wrong")
