"""Reads against a sequence graph.

`IndexedGraphs` holds the graphs' `Vertices` and a `ContextIndex` of them. The search counts
`Losses` from a perfect match, and gives each read a `ReadMapping` or none.
"""
