"""Sequence graphs, and how they are built and compared."""
