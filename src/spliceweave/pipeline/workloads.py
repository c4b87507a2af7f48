"""Loading what the aligning rules work on, from a rule's inputs and params."""

from typing import Any

from spliceweave.formats import store
from spliceweave.pipeline.indexes import load_index
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.shards import StoredGraphs
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.aligner import Workload
from spliceweave.splicing.settings import IndexedGenome, SplicingSettings


def load_reads(files: Any) -> Reads:
    """Map the inputs `transcripts` and `clusters`."""
    return Reads(load_sequences(files.transcripts), store.load(files.clusters)[0])


def load_workload(snakemake: Any, graphs: StoredGraphs) -> Workload:
    """Map the reads and the inputs `genome`, `index` and `guides`, for the param `search`."""
    files = snakemake.input
    genome = store.load(files.genome)
    known = store.load(files.guides).known_junctions(genome.sequences)
    return Workload(
        graphs,
        load_reads(files),
        IndexedGenome(genome.sequences, load_index(files.index, genome)),
        SplicingSettings(**snakemake.params.search, known_junctions=known),
    )
