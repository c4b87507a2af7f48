"""Dynamic programming on two sequences.

A `Problem` is the two and a band. The `AffineEngine` fills its table in vectors, and the
`ConvexEngine` under any convex gap cost. `align_pair` halves it until a piece can be solved whole.
"""
