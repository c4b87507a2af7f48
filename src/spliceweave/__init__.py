"""Align transcripts to a genome by way of splice graphs."""

__version__ = "0.1.0"
