"""Sorting transcripts into likely genes without a genome.

`find_overlaps` ties each transcript to longer ones, and `Clusters` is the result: a label and an
orientation for each transcript.
"""
