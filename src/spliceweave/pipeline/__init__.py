"""The main chain, and what the Snakemake workflow needs beyond the library.

`chain` has a function for each stage. A `Sample` or a `GenomePair` is a row of the user's sheet,
`Prepared` is an input as a store, and a `Job` is what a rule's script runs in.
"""
