"""From placed transcripts to genes, isoforms, proteins, counts and splicing events.

`annotate.py` has the stages in order, and gives an `Annotation` of `GeneModel`s. On the way, reads
are `Evidence`, then `Piece`s, then `Path`s. A `Background` tells each feature from the run's noise.
For another species, `relatives.py` then gives the models their transcripts' frames.
"""
