"""Letting all reads of a locus correct each other.

The reads' junctions and their likely rivals make a graph on the genome. Each doubtful stretch of
each read gets a likelihood under every path through that graph (`paths`). From those, `selection`
decides which junctions are real, and how surely, and `rewrite` moves each read to its best path.
`driver` has the steps in order. A `PoolModel` holds what they need to know of the whole run.
"""
