"""Spliced alignment of graphs and transcripts to a genome."""
