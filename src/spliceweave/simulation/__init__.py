"""Every simulator. Each returns its sequences together with the truth about them.

A `Recipe` gives a `Simulation` of genes and their transcripts, and a `PairModel` gives a
`SimulatedPair` of genomes.
"""
