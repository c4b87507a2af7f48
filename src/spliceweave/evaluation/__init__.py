"""How right a result is.

A `RocCurve` sets true against false alignments, by decoys or by a truth, and `Accuracy` counts
what agrees with an annotation. An `Evaluation` holds both for a run.
"""
