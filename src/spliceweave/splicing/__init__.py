"""The spliced aligner. It takes a `Workload` of graphs and gives `Placements`.

`aligner` drives the first pass. It calls `locus/` (many sequences together), which calls `query/`
(one sequence in windows), which calls `dp/` (the recurrence). `tunables` holds their constants.
`distant/` is for transcripts of another species.
`realign/` is the second pass, in which the reads of each locus correct each other.
"""
