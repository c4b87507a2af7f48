"""The tags by which a store names classes, so that code can move without breaking a file.

A tag never changes, and neither does a field's name. A new field needs a default.
"""

from importlib import import_module
from typing import Any

# Where each class is now. Only these can be stored, so a file can call nothing else.
_CLASSES = {
    "accuracy": "evaluation.accuracy.Accuracy",
    "adapter": "reads.library.Adapter",
    "annotation": "annotation.models.Annotation",
    "chain table": "splicing.locus.chain_table.ChainTable",
    "clusters": "cluster.clusters.Clusters",
    "codon scoring": "core.scoring.CodonScoring",
    "context index": "mapping.contexts.ContextIndex",
    "contexts": "mapping.contexts.Contexts",
    "error model": "splicing.realign.errors.ErrorModel",
    "evaluation": "evaluation.score_sets.Evaluation",
    "gap cost": "core.scoring.GapCost",
    "gap model": "splicing.realign.errors.GapModel",
    "gene model": "annotation.models.GeneModel",
    "guides": "pipeline.guides.Guides",
    "inference": "inference.history.Inference",
    "intron prior": "splicing.realign.priors.IntronPrior",
    "intron scoring": "core.scoring.IntronScoring",
    "isoform": "core.annotation.Isoform",
    "length piece": "core.scoring.LengthPiece",
    "library": "reads.library.Library",
    "motif costs": "core.scoring.MotifCosts",
    "packed alignments": "pipeline.pair_shards.PackedAlignments",
    "packed graphs": "pipeline.shards.PackedGraphs",
    "packed names": "formats.store.PackedNames",
    "paper chart": "paper.findings.Chart",
    "paper comparison": "paper.findings.SideBySide",
    "paper finding": "paper.findings.Replication",
    "paper series": "paper.findings.Series",
    "placements": "splicing.placements.Placements",
    "pool": "splicing.realign.pool.Pool",
    "prepared pair": "pipeline.pair_shards.PreparedPair",
    "prepared sequences": "pipeline.inputs.Prepared",
    "realigned": "splicing.junction_table.Realigned",
    "roc comparison": "evaluation.score_sets.Comparison",
    "roc curve": "evaluation.roc.RocCurve",
    "saved index": "pipeline.indexes.SavedIndex",
    "score file": "formats.scores.ScoreFile",
    "score set": "inference.history.ScoreSet",
    "scoring": "core.scoring.Scoring",
    "seed": "seeding.pattern.Seed",
    "seed index": "seeding.index.SeedIndex",
    "sequences": "core.sequences.Sequences",
    "shard chains": "splicing.locus.chain_table.ShardChains",
    "splice counts": "inference.history.SpliceCounts",
    "status": "splicing.placements.Status",
    "tails": "reads.tails.Tails",
}
_TAGS = {f"spliceweave.{path}": tag for tag, path in _CLASSES.items()}

# Version 1 named a class by the path that it had then. This table never changes.
_VERSION_1 = {
    "core.scoring.GapCost": "gap cost",
    "core.scoring.IntronScoring": "intron scoring",
    "core.scoring.LengthPiece": "length piece",
    "core.scoring.MotifCosts": "motif costs",
    "core.scoring.Scoring": "scoring",
    "core.sequences.Sequences": "sequences",
    "evaluation.accuracy.Accuracy": "accuracy",
    "evaluation.roc.RocCurve": "roc curve",
    "evaluation.score_sets.Comparison": "roc comparison",
    "evaluation.score_sets.Evaluation": "evaluation",
    "formats.scores.ScoreFile": "score file",
    "formats.store.PackedNames": "packed names",
    "graph.cluster.Clusters": "clusters",
    "graph.tails.Tails": "tails",
    "inference.history.Inference": "inference",
    "inference.history.ScoreSet": "score set",
    "inference.history.SpliceCounts": "splice counts",
    "mapping.contexts.ContextIndex": "context index",
    "mapping.contexts.Contexts": "contexts",
    "paper.findings.Chart": "paper chart",
    "paper.findings.Comparison": "paper comparison",
    "paper.findings.Finding": "paper finding",
    "paper.findings.Series": "paper series",
    "pipeline.guides.Guides": "guides",
    "pipeline.indexes.SavedIndex": "saved index",
    "pipeline.inputs.Prepared": "prepared sequences",
    "pipeline.pair_shards.PackedAlignments": "packed alignments",
    "pipeline.pair_shards.PreparedPair": "prepared pair",
    "pipeline.shards.PackedGraphs": "packed graphs",
    "seeding.index.SeedIndex": "seed index",
    "seeding.pattern.Seed": "seed",
    "splicing.placements.Placements": "placements",
    "splicing.placements.Status": "status",
}


def tag_of(kind: type) -> str:
    """Return the tag of a class that may be stored."""
    path = f"{kind.__module__}.{kind.__name__}"
    if path not in _TAGS:
        raise TypeError(f"{path} cannot be stored until it has a tag in {__name__}")
    return _TAGS[path]


def tag_in_version_1(module: str, name: str) -> str:
    """Return the tag of a class that a file of version 1 names."""
    return _VERSION_1[f"{module}.{name}".removeprefix("spliceweave.")]


def class_of(tag: str) -> Any:
    """Import the class that has this tag."""
    module, _, name = _CLASSES[tag].rpartition(".")
    return getattr(import_module(f"spliceweave.{module}"), name)
