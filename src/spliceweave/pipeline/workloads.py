"""Loading what the aligning rules work on, from a rule's inputs and params."""

from collections.abc import Sequence
from typing import Any

from spliceweave.core.sequences import Sequences
from spliceweave.formats import store
from spliceweave.graph.graph import Graph
from spliceweave.pipeline.indexes import load_index
from spliceweave.pipeline.inputs import load_sequences
from spliceweave.reads.trimmed import Reads
from spliceweave.splicing.aligner import Workload
from spliceweave.splicing.settings import IndexedGenome, SplicingSettings


def load_reads(files: Any) -> Reads:
    """Map the inputs `transcripts` and `clusters`."""
    return Reads(load_sequences(files.transcripts), store.load(files.clusters)[0])


def load_settings(snakemake: Any, genome: Sequences) -> SplicingSettings:
    """Join the param `search` with the known junctions of the input `guides`."""
    known = store.load(snakemake.input.guides).known_junctions(genome)
    return SplicingSettings(**snakemake.params.search, known_junctions=known)


def load_workload(snakemake: Any, graphs: Sequence[Graph] = ()) -> Workload:
    """Map the reads, the settings, and the inputs `genome` and `index`."""
    files = snakemake.input
    genome = store.load(files.genome)
    reference = IndexedGenome(genome.sequences, load_index(files.index, genome))
    return Workload(
        graphs, load_reads(files), reference, load_settings(snakemake, genome.sequences)
    )
