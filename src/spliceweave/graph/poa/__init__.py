"""Building a `Graph` by partial-order alignment, one sequence at a time.

`build_graphs` makes the splice graph of each cluster, and `merge_sequences` a graph of haplotypes.
"""
