"""Every simulator. Each returns its sequences together with the truth about them.

A `Recipe` gives a `Simulation` of genes and their transcripts, a `LongReadRecipe` a
`LongReadSimulator`, and a `PairModel` a `SimulatedPair` of genomes.
"""
