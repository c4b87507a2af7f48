"""Spaced seeds, the seed index, gap-free extension and chaining."""
