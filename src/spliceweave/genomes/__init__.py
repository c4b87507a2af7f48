"""Alignment of genome to genome, by LASTZ's method.

A `GenomeAligner` goes from seed hits to gapped alignments as its `GenomeSettings` say, and
`Statistics` gives their E-values.
"""
