"""Every file format that spliceweave reads or writes, a module for each.

Readers return the library's own types, such as `Sequences`, `Graph` and `Isoform`, or a
`ScoreFile`. `store` is the binary format between jobs, and `frames` makes pandas data frames.
"""
