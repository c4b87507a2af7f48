"""Aligning a transcript of another species: in codons where it codes, and in bases elsewhere.

`frames` cuts it into `Units`, which `UnitScores` scores. `words` and `reseeding` find HSPs,
`corridor` chooses the cells that `recurrence` fills, and `alignment` makes a result of them.
"""
