"""Learning scores from data.

An `Iteration` aligns, counts and derives new scores until they settle. For transcripts it leaves
an `Inference`, with a `ScoreSet` for each try, and for two genomes a `GenomeInference`. Scores can
also come from alignments that are given, each an `Example`.
"""
