"""The spliced recurrence, which aligns the `Rows` of a graph to the `Columns` of a genome.

`Model` is a `Scoring` laid out for the kernels. `align_exactly` fills the table of a whole genome.
"""
