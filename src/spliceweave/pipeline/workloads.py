"""Loading what the aligning rules work on, from a rule's inputs and params."""

from typing import Any

from spliceweave.core.sequences import Sequences
from spliceweave.formats import store
from spliceweave.pipeline.indexes import load_index
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.pipeline.shards import StoredGraphs
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.aligner import Members, Workload
from spliceweave.splicing.settings import IndexedGenome, SplicingSettings


def load_reads(files: Any) -> Reads:
    """Map the inputs `transcripts` and `clusters`."""
    return Reads(load_sequences(files.transcripts), store.load(files.clusters)[0])


def load_settings(snakemake: Any, genome: Sequences) -> SplicingSettings:
    """Join the param `search` with the known junctions of the input `guides`."""
    known = store.load(snakemake.input.guides).known_junctions(genome)
    return SplicingSettings(**snakemake.params.search, known_junctions=known)


def load_workload(snakemake: Any, graphs: StoredGraphs | None = None) -> Workload:
    """Map the reads of some graphs, or all; the settings; and the inputs `genome` and `index`."""
    files = snakemake.input
    genome, labels = store.load(files.genome), store.load(files.clusters)[1].labels
    return Workload(
        Members.of(labels) if graphs is None else Members.of(labels, graphs.first, len(graphs)),
        graphs or (),
        load_reads(files),
        IndexedGenome(genome.sequences, load_index(files.index, genome)),
        load_settings(snakemake, genome.sequences),
    )
