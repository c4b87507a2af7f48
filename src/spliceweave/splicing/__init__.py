"""The spliced aligner. It takes a `Workload` of graphs and gives `Placements`.

`aligner` is the driver. It calls `locus/` (many sequences together), which calls `query/` (one
sequence in windows), which calls `dp/` (the recurrence). `tunables` holds every constant.
"""
