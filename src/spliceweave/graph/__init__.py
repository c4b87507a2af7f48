"""Sequence graphs, and how transcripts are clustered and woven into them."""
