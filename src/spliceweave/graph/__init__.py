"""Acyclic graphs of sequences.

A `Graph` has nodes of bases, and the `Paths` that it was made from. An `ExpandedGraph` has a vertex
for each base, and a `GraphComparison` aligns two graphs. `poa` builds graphs from sequences.
"""
