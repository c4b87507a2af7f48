"""Ancestral sequences whose bases are probabilities.

A `MultipleAlignment` and a `Tree` give a fitted `RevModel` and an `Ancestor`, which a
`QuantumAligner` aligns to DNA.
"""
