"""Align transcripts to a genome by way of splice graphs.

These names are the public API. Each is imported on first use, so `import spliceweave` is quick.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_EXPORTS = {
    "core.alignment": ("Alignment", "cigar_text"),
    "core.annotation": ("Junction",),
    "core.bases": ("decode", "encode"),
    "core.errors": ("SpliceweaveError",),
    "core.scoring": ("GapCost", "Scoring"),
    "core.sequences": ("Sequences",),
    "formats.bam": ("write_bam",),
    "formats.gfa": ("write_gfa",),
    "formats.graphs": ("read_graphs",),
    "formats.multiple": ("read_multiple_alignment",),
    "formats.newick": ("read_tree",),
    "formats.scores": ("read_scores", "write_scores"),
    "formats.sequences": ("read_sequences",),
    "genefinding.finder": ("find_genes",),
    "genomes.align": ("align_genomes",),
    "genomes.settings": ("GenomeSettings",),
    "graph.compare": ("compare_graphs",),
    "graph.graph": ("Graph",),
    "graph.homologs": ("find_homologs",),
    "graph.poa.merge": ("merge_sequences",),
    "inference.discriminator": ("linear_discriminator",),
    "inference.examples": ("Example",),
    "inference.genomes": ("infer_genome_scores",),
    "inference.inverse": ("inverse_alignment",),
    "mapping.reads": ("IndexedGraphs", "map_reads"),
    "pairwise.align": ("align_pair", "longest_common_subsequence", "score_pair"),
    "pipeline.chain": ("align_transcripts", "weave_graphs"),
    "quantum.ancestor": ("reconstruct_ancestor",),
    "splicing.defaults": ("classic_scoring", "default_scoring"),
    "splicing.dp.exact": ("align_exactly",),
    "splicing.placements": ("Placements", "Status"),
    "splicing.settings": ("SplicingSettings",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'spliceweave' has no attribute {name!r}")
    return getattr(import_module(f"spliceweave.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
