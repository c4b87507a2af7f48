"""Reads against a sequence graph."""
